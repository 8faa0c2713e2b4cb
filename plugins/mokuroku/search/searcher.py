"""Runs a search step by step: parse, match and rank, collapse, count facets, and add near matches."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec import json

from mokuroku.choices import SORTS, Sort
from mokuroku.documents.model import Authority, Document
from mokuroku.errors import QueryError
from mokuroku.index.engine import Index
from mokuroku.index.entry import Kind
from mokuroku.index.plan import TIER_SIZE, Hit, Plan, all_of, any_of, not_
from mokuroku.search import browsing, cursor, facet_counts, see_also
from mokuroku.search.collapse import Unit, collapse
from mokuroku.search.facet_counts import Counts
from mokuroku.search.filters import filter_condition
from mokuroku.search.highlights import highlights
from mokuroku.search.labels import Labels
from mokuroku.search.near import near_matches
from mokuroku.search.query import Clause, Query, understand
from mokuroku.search.results import AuthorityResults, FacetValue, Results
from mokuroku.search.sought import Sought

MOST_HITS = 1000
MAX_OFFSET = 1000
"""The engines page by cursor, so an offset is reached by reading every hit before it."""


class Search(NamedTuple):
    """Says what to search for, and which page of the hits is wanted."""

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
        has_words = any(clause.text.strip() for clause in self.clauses)
        return not has_words and not self.filters and self.sort == "relevance"

    @property
    def unit(self) -> Unit:
        """What counts as one hit. A work includes every source's records of its books."""
        if self.group:
            return "work"
        return "book" if self.merge else "record"

    def check(self) -> None:
        """Raise a `QueryError` if the search cannot be run."""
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


def _plan(search: Search, query: Query, limit: int) -> Plan:
    match = all_of(query.match, filter_condition(search.filters))
    counted = facet_counts.engine_facets(search.facets, search.filters)
    tiers = (*query.tiers, *query.respelt_tiers)
    return Plan(match, tiers, search.sort, limit, cursor.decode(search.after), counted)


def _hits_needed(search: Search) -> int:
    """Return how many hits to ask for: those to skip, the page, and one that shows whether there is a next page."""
    return search.offset + search.limit + 1 if search.limit else 0


def _page(search: Search, hits: list[Hit]) -> tuple[list[Hit], str | None]:
    """Return the hits of the page, and the cursor of the next page if there is one."""
    end = search.offset + search.limit
    page = hits[search.offset : end]
    return page, cursor.encode(page[-1].position) if page and len(hits) > end else None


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


class Searcher:
    """Searches the books or the authorities of one index."""

    def __init__(self, index: Index, labels: Labels | None = None) -> None:
        self.index = index
        self.labels = labels or Labels()

    def _understand(self, kind: Kind, search: Search) -> Query:
        search.check()
        return understand(search.clauses, lambda condition: self.index.search(kind, Plan(condition, limit=0)).total > 0)

    def plan(self, search: Search) -> Plan:
        """Return the plan of a search, for a caller that sends it to an engine itself."""
        return _plan(search, self._understand("bib", search), search.limit)

    def search(self, search: Search) -> Results:
        """Return a page of books."""
        query = self._understand("bib", search)
        plan = _plan(search, query, _hits_needed(search))
        found = collapse(browsing.with_series_order(self.index, search.filters), plan, search.unit)
        hits, next_page = _page(search, found.hits)
        books = [json.decode(hit.body, type=Document) for hit in hits]
        results = Results(
            total=found.total,
            hits=books,
            next=next_page,
            facets=self._facets(search, plan, found.facets),
            groups={book.id: found.groups[book.id] for book in books if book.id in found.groups},
            duplicates={book.id: found.duplicates[book.id] for book in books if book.id in found.duplicates},
        )
        if search.suggest:
            results.see_also = see_also.of_query(self.index, search.clauses)
        if search.highlight:
            results.highlights = {book.id: highlights(book, query.sought) for book in books}
        if _is_respelt(self.index, query, plan, hits):
            results.also_searched = _also_searched(query)
        if not found.total and query.is_plain and search.limit:
            self._add_near(results, search, query)
        return results

    def authorities(self, search: Search) -> AuthorityResults:
        """Return a page of authorities."""
        plan = _plan(search, self._understand("authority", search), _hits_needed(search))
        found = self.index.search("authority", plan)
        hits, next_page = _page(search, found.hits)
        return AuthorityResults(found.total, [json.decode(hit.body, type=Authority) for hit in hits], next_page)

    def every(self, search: Search) -> Iterator[Document]:
        """Yield all the hits, a page at a time. A search that cannot be run fails here, before any is asked for."""
        search = Search(search.clauses, search.filters, search.sort, MOST_HITS)

        def from_page(page: Results) -> Iterator[Document]:
            yield from page.hits
            while page.next:
                page = self.search(search._replace(after=page.next))
                yield from page.hits

        return from_page(self.search(search))

    def _facets(self, search: Search, plan: Plan, counted: dict[str, Counts]) -> dict[str, list[FacetValue]]:
        counts = facet_counts.arrange(self.index, plan.match, counted, search.facets, search.filters.get("ndc", ()))
        return {
            name: [FacetValue(value, count, self.labels.of(name, value, search.language)) for value, count in values]
            for name, values in counts.items()
        }

    def _add_near(self, results: Results, search: Search, query: Query) -> None:
        text = " ".join(sought.text for _, sought in query.sought)
        field = query.sought[0][0] if len(query.sought) == 1 else "any"
        filters = filter_condition(search.filters)
        results.near, results.near_words = near_matches(self.index, text, field, filters, search.limit)
        if search.highlight and results.near:
            sought = Sought(" ".join(results.near_words), "words", finds_numbers=False)
            results.highlights = {each.id: highlights(each, [("any", sought)]) for each in results.near}
