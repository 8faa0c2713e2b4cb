"""The searches themselves."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from msgspec import json
from msgspec.structs import replace

from mokuroku.choices import SORTS, Sort
from mokuroku.documents.model import REPLACED, Authority, Document, Fact
from mokuroku.errors import NoIndexError, QueryError
from mokuroku.formats.ids import entity_id
from mokuroku.index.engine import Index
from mokuroku.index.entry import Kind
from mokuroku.index.plan import NOTHING, TIER_SIZE, Hit, Hits, Plan, Position, Terms, all_of, any_of, not_
from mokuroku.keys.identifiers import isbn13, number_key
from mokuroku.keys.readings import generate_reading
from mokuroku.keys.sorting import sort_key
from mokuroku.search import browsing, cursor, facet_counts
from mokuroku.search.conditions import terms
from mokuroku.search.filters import filter_condition
from mokuroku.search.grouping import grouped_page
from mokuroku.search.highlights import highlights
from mokuroku.search.labels import Labels
from mokuroku.search.merging import merged_page
from mokuroku.search.near import near
from mokuroku.search.query import Clause, Query, is_called, understand
from mokuroku.search.ranking import STEPS
from mokuroku.search.results import AuthorityResults, FacetValue, Results, Suggestion
from mokuroku.search.sought import Sought

MOST_HITS = 1000
MAX_OFFSET = 1000
"""The engines page by cursor, so an offset is reached by reading every hit before it."""
_SKIPPED_AT_ONCE = 250
"""Merging reads 1,000 records for a page, which must be enough for every source's records of its books."""


class Search(NamedTuple):
    clauses: Sequence[Clause] = ()
    filters: Mapping[str, Sequence[str]] = {}
    sort: Sort = "relevance"
    limit: int = 20
    after: str | None = None
    facets: Sequence[str] = ()
    merge: bool = False
    highlight: bool = False
    suggest: bool = False
    group: bool = False
    language: str = "ja"
    """That of the facets' labels."""
    offset: int = 0
    """How many hits to skip. With `group` or `merge`, a work or a book counts once."""

    @property
    def is_for_everything(self) -> bool:
        return not (any(each.text.strip() for each in self.clauses) or self.filters) and self.sort == "relevance"

    def check(self) -> None:
        if not 0 <= self.limit <= MOST_HITS:
            raise QueryError(f"the limit is {self.limit}; it must be from 0 to {MOST_HITS:,}")
        if not 0 <= self.offset <= MAX_OFFSET:
            raise QueryError(
                f"the offset is {self.offset:,}; it must be from 0 to {MAX_OFFSET:,}. "
                "To go further, pass a page's `next` as `after`"
            )
        if self.offset and self.after:
            raise QueryError("give `offset` or `after`, not both: `after` already says where the page starts")
        if self.sort not in SORTS:
            raise QueryError(f"sort is one of {', '.join(SORTS)}, not {self.sort!r}")
        if unknown := [name for name in self.facets if name not in facet_counts.COUNTABLE]:
            raise QueryError(f"no facet {unknown[0]!r}; the facets are {', '.join(facet_counts.COUNTABLE)}")
        filter_condition(self.filters)


def _plan(search: Search, query: Query, spare: int) -> Plan:
    match = all_of(query.match, filter_condition(search.filters))
    counted = facet_counts.engine_facets(search.facets, search.filters)
    tiers = (*query.tiers, *query.respelt_tiers)
    return Plan(match, tiers, search.sort, search.limit + spare, cursor.decode(search.after), counted)


def _skip(index: browsing.Searchable, kind: Kind, search: Search, plan: Plan) -> Plan:
    """Return the plan with the search's offset as a cursor, which is found by paging through the hits before it."""
    for skipped in range(0, search.offset, _SKIPPED_AT_ONCE):
        page = replace(plan, limit=min(search.offset - skipped, _SKIPPED_AT_ONCE), facets=())
        found = index.search(kind, page)
        hits = found.hits
        if search.group:
            _, hits, _ = grouped_page(index, page, found.total)
        elif search.merge:
            _, hits, _ = merged_page(index, page, found.total)
        if not hits:
            break
        plan = replace(plan, after=hits[-1].position)
    return plan


def _is_respelt(index: Index, query: Query, plan: Plan, hits: list[Hit]) -> bool:
    """Whether only another spelling found some of this page. An order by relevance shows that by itself."""
    if not hits or not any(sought.is_respelt for _, sought in query.sought):
        return False
    if plan.sort == "relevance":
        return hits[-1].position.number >= len(query.tiers) * TIER_SIZE
    as_typed = any_of(*(tier.condition for tier in query.tiers))
    return index.search("bib", Plan(all_of(plan.match, not_(as_typed)), limit=0)).total > 0


def _also_searched(query: Query) -> list[str]:
    others = [each for _, sought in query.sought for each in sought.respellings]
    return list(
        dict.fromkeys(text for each in others for text in each.spellings + [sound.kana for sound in each.sounds[:1]])
    )


def _next(hits: list[Hit], limit: int) -> str | None:
    """One more hit than the page holds was asked for, so that the last page is known to be the last."""
    return cursor.encode(hits[limit - 1].position) if 0 < limit < len(hits) else None


def _documents(hits: list[Hit]) -> list[Document]:
    return [json.decode(hit.body, type=Document) for hit in hits]


def _authorities(hits: list[Hit]) -> list[Authority]:
    return [json.decode(hit.body, type=Authority) for hit in hits]


class Searcher:
    def __init__(self, index: Index, labels: Labels | None = None) -> None:
        self.index, self.labels = index, labels or Labels()

    def _understand(self, kind: Kind, search: Search) -> Query:
        search.check()
        return understand(search.clauses, lambda condition: self.index.search(kind, Plan(condition, limit=0)).total > 0)

    def plan(self, search: Search) -> Plan:
        return _plan(search, self._understand("bib", search), spare=0)

    def search(self, search: Search) -> Results:
        plan = _plan(search, query := self._understand("bib", search), spare=1)
        series = search.filters.get("series")
        index = browsing.InNumberOrder(self.index, series) if series and search.sort == "series" else self.index
        plan = _skip(index, "bib", search, plan)
        found = index.search("bib", plan)
        total, hits = found.total, found.hits
        duplicates: dict[str, list[str]] = {}
        groups: dict[str, list[Document]] = {}
        if search.group:
            total, hits, groups = grouped_page(index, plan, total)
        elif search.merge:
            total, hits, duplicates = merged_page(index, plan, total)
        documents = _documents(hits[: search.limit])
        results = Results(
            total,
            documents,
            _next(hits, search.limit),
            self._facets(search, plan, found),
            self._suggestions(search.clauses) if search.suggest else [],
            {each.id: highlights(each, query.sought) for each in documents if search.highlight},
            {each.id: duplicates[each.id] for each in documents if each.id in duplicates},
            _also_searched(query) if _is_respelt(self.index, query, plan, hits[: search.limit]) else [],
            groups={each.id: groups[each.id] for each in documents if each.id in groups},
        )
        if not total and query.is_plain and search.limit:
            self._add_near(results, search, query)
        return results

    def every(self, search: Search) -> Iterator[Document]:
        """All the hits, a page at a time. A search that cannot be run fails here, before any is asked for."""
        search = Search(search.clauses, search.filters, search.sort, MOST_HITS)

        def from_page(page: Results) -> Iterator[Document]:
            yield from page.hits
            while page.next:
                page = self.search(search._replace(after=page.next))
                yield from page.hits

        return from_page(self.search(search))

    def _facets(self, search: Search, plan: Plan, found: Hits) -> dict[str, list[FacetValue]]:
        counts = facet_counts.arrange(
            self.index, plan.match, found.facets, search.facets, search.filters.get("ndc", ())
        )
        return {
            name: [FacetValue(value, count, self.labels.of(name, value, search.language)) for value, count in values]
            for name, values in counts.items()
        }

    def _add_near(self, results: Results, search: Search, query: Query) -> None:
        text = " ".join(sought.text for _, sought in query.sought)
        field = query.sought[0][0] if len(query.sought) == 1 else "any"
        results.near, results.near_words = near(self.index, text, field, filter_condition(search.filters), search.limit)
        if search.highlight and results.near:
            sought = Sought(" ".join(results.near_words), "words", finds_numbers=False)
            results.highlights = {each.id: highlights(each, [("any", sought)]) for each in results.near}

    def _suggestions(self, clauses: Sequence[Clause]) -> list[Suggestion]:
        """The other names of whoever or whatever the query is a name of."""
        named = any_of(*(is_called(clause.text) for clause in clauses if clause.field in STEPS))
        entities = []
        with suppress(NoIndexError):  # the books are still worth having
            entities = (
                _authorities(self.index.search("authority", Plan(named, limit=5)).hits) if named != NOTHING else []
            )
        return list({(each.id, each.text): each for entity in entities for each in self.see_also(entity)}.values())

    def see_also(self, authority: Authority) -> list[Suggestion]:
        """A link joins two entities whichever of them records it."""
        ids = [each.id for each in authority.see_also if each.id][:MOST_HITS]
        known = {
            each: json.decode(stored.body, type=Authority) for each, stored in self.index.get("authority", ids).items()
        }
        found = [
            Suggestion(known[link.id].name if link.id in known else link.title, link.kind, link.id)
            for link in authority.see_also
        ]
        inward = self.index.search("authority", Plan(Terms("see_also", (authority.id,)), limit=100)).hits
        found += [Suggestion(each.name, "see_also", each.id) for each in _authorities(inward) if each.id not in ids]
        return [each for each in found if each.text]

    def _body(self, kind: Kind, record_id: str) -> bytes | None:
        stored = self.index.get(kind, [record_id]) if record_id.isprintable() and len(record_id) < 200 else {}
        return stored[record_id].body if stored else None

    def record(self, record_id: str) -> Document | None:
        """The document, or the one that replaced it."""
        if body := self._body("bib", record_id):
            return json.decode(body, type=Document)
        survivors = Terms("replaces", (record_id[:200],)) if record_id.isprintable() else NOTHING
        return next(iter(_documents(self.index.search("bib", Plan(survivors, limit=1)).hits)), None)

    def by_isbn(self, isbn: str) -> Document | None:
        """Of several records, one that the library holds."""
        found = _documents(self.index.search("bib", Plan(terms("isbn", [isbn13(isbn)]))).hits)
        return min(found, key=lambda each: (not each.held_copies, each.status != "published", each.id), default=None)

    def authority(self, record_id: str) -> Authority | None:
        """The authority, or the one that replaced it."""
        if body := self._body("authority", entity_id(record_id)):
            return json.decode(body, type=Authority)
        survivors = Terms("number", (number_key(record_id[:200]),)) if record_id.isprintable() else NOTHING
        found = _authorities(self.index.search("authority", Plan(survivors)).hits)
        return next((each for each in found if Fact(REPLACED, record_id) in each.identifiers), None)

    def works(self, authority_id: str, limit: int, after: str | None, offset: int = 0) -> Results:
        filters = {"authority": [authority_id]}
        return self.search(Search(filters=filters, sort="date", limit=limit, after=after, offset=offset))

    def authorities(self, search: Search) -> AuthorityResults:
        plan = _plan(search, self._understand("authority", search), spare=1)
        found = self.index.search("authority", _skip(self.index, "authority", search, plan))
        return AuthorityResults(found.total, _authorities(found.hits[: search.limit]), _next(found.hits, search.limit))

    def browse(self, start: str, kinds: Sequence[str], limit: int, after: str | None) -> AuthorityResults:
        """Headings in gojūon order, from the first that does not come before `start`."""
        # Without its end mark and accent weights, the key comes before every reading that begins with it.
        primary = bytes.fromhex(sort_key(generate_reading(start) or start)).partition(b"\x01")[0].hex()
        position = after or cursor.encode(Position(0, primary, ""))
        return self.authorities(Search(filters={"kind": kinds}, sort="reading", limit=limit, after=position))

    def complete(self, typed: str, limit: int) -> list[Suggestion]:
        """Titles and headings that begin with what has been typed so far, in kanji, kana or romaji."""
        if not typed.strip():
            return []
        search = Search([Clause(typed, "title", "prefix")], limit=limit)
        names = [Suggestion(each.name, each.kind, each.id) for each in self.authorities(search).hits]
        documents = self.search(search._replace(limit=limit * 2)).hits
        titles = [Suggestion(title, "title") for title in dict.fromkeys(each.title for each in documents)]
        return (names[: max(limit // 2, limit - len(titles))] + titles)[:limit]
