"""Finds the records that belong together: a work's volumes and editions, and a NACSIS-CAT parent's children."""

from mokuroku.documents.model import Document
from mokuroku.search import browsing, lookups
from mokuroku.search.filters import MAX_FILTER_VALUES
from mokuroku.search.results import Results
from mokuroku.search.searcher import MOST_HITS, Search, Searcher

_MAX_LINKS_CHECKED = 100


def volumes(searcher: Searcher, work: str) -> Results:
    """Return a work's records in order of volume and date, as they are listed beneath a grouped hit."""
    results = searcher.search(Search(filters={"work": [work]}, sort="reading", limit=MOST_HITS))
    results.hits = browsing.in_volume_order(results.hits)
    return results


def parent_names(parent_id: str, children: list[Document]) -> list[str]:
    """Return the series names by which these children refer to their parent (親書誌)."""
    names = (series.shown for child in children for series in child.series if series.parent_id == parent_id)
    return list(dict.fromkeys(filter(None, names)))[:MAX_FILTER_VALUES]


def children(searcher: Searcher, parent_id: str, limit: int, after: str | None = None) -> Results:
    """Return a page of a parent's children, in order of their numbers where that is possible.

    Sorting by number needs a filter by the series' name. If that filter would lose a child that uses another name,
    the children are returned in the plain series order.
    """
    by_link = Search(filters={"authority": [parent_id]}, sort="series", limit=limit)
    first_page = searcher.search(by_link)
    if not first_page.total:
        return first_page
    filters = {**by_link.filters, "series": parent_names(parent_id, first_page.hits)}
    by_number = searcher.search(by_link._replace(filters=filters, after=after))
    return by_number if by_number.total == first_page.total else searcher.search(by_link._replace(after=after))


def linked_records(searcher: Searcher, document: Document) -> set[str]:
    """Return the ids of the document's parents and related records that are in the catalogue."""
    ids = [series.parent_id for series in document.series] + [related.id for related in document.related]
    distinct = list(dict.fromkeys(ids))[:_MAX_LINKS_CHECKED]
    return {record_id for record_id in distinct if record_id and lookups.record(searcher.index, record_id)}
