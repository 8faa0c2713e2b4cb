"""The records that belong together: a work's volumes and editions, and a NACSIS-CAT parent's children."""

from mokuroku.documents.model import Document
from mokuroku.search.filters import MOST_VALUES
from mokuroku.search.results import Results
from mokuroku.search.searcher import MOST_HITS, Search, Searcher


def volumes(searcher: Searcher, work: str) -> Results:
    """In order of volume and date, as beneath a grouped hit."""
    found = searcher.search(Search(filters={"work": [work]}, sort="reading", limit=MOST_HITS))
    found.hits.sort(key=lambda each: (each.volume_sort, each.year or 0, each.month or 0, each.id))
    return found


def names_for(parent_id: str, children: list[Document]) -> list[str]:
    """What these children call their parent."""
    names = (series.shown for child in children for series in child.series if series.parent_id == parent_id)
    return list(dict.fromkeys(filter(None, names)))[:MOST_VALUES]


def children(searcher: Searcher, parent_id: str, limit: int, after: str | None = None) -> Results:
    """In number order. That goes by a series' name, so it is given up if it would lose a child of another name."""
    linked = Search(filters={"authority": [parent_id]}, sort="series", limit=limit)
    first = searcher.search(linked)
    if not first.total:
        return first
    named = linked._replace(filters={**linked.filters, "series": names_for(parent_id, first.hits)}, after=after)
    in_order = searcher.search(named)
    return in_order if in_order.total == first.total else searcher.search(linked._replace(after=after))
