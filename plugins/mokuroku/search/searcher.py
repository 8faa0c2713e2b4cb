"""Runs a search step by step: parse, match and rank, collapse, count facets, and add near matches."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec import json

from mokuroku.choices import SORTS, Sort
from mokuroku.documents.model import Authority, Document
from mokuroku.errors import QueryError
from mokuroku.index.engine import Index
from mokuroku.index.facets import FILTERS, Filter
from mokuroku.index.plan import Hit, Plan, all_of, any_of, not_
from mokuroku.search import browsing, cursor, facet_counts, see_also
from mokuroku.search.collapse import Collapsed, Unit, collapse
from mokuroku.search.filters import filter_condition
from mokuroku.search.highlights import highlights
from mokuroku.search.labels import Labels
from mokuroku.search.near import near_matches
from mokuroku.search.parsing import parse_query
from mokuroku.search.query import Clause, Query, build_query
from mokuroku.search.ranking import EXPANDED_TIERS
from mokuroku.search.results import AuthorityResults, FacetValue, Results

MOST_HITS = 1000
MAX_OFFSET = 1000
"""The engines page by cursor, so an offset is reached by reading every hit before it."""
FEW_HITS = 3
"""Near matches are offered beside this many hits or fewer, since a poor hit may hide the right book."""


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
    explain: bool = False
    """Whether to say which ranking tier placed each hit."""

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

    def check(self, table: tuple[Filter, ...]) -> None:
        """Raise a `QueryError` if the search cannot be run with this table of filters."""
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
        countable = facet_counts.countable(table)
        if unknown := [name for name in self.facets if name not in countable]:
            raise QueryError(f"no facet {unknown[0]!r}; the facets are {', '.join(countable)}")
        filter_condition(self.filters, table)


def _hits_needed(search: Search) -> int:
    """Return how many hits to ask for: those to skip, the page, and one that shows whether there is a next page.

    If the hits are few they are all fetched, so that none is offered again as a near match.
    """
    return max(search.offset + search.limit + 1, FEW_HITS) if search.limit else 0


def _page(search: Search, hits: list[Hit]) -> tuple[list[Hit], str | None]:
    """Return the hits of the page, and the cursor of the next page if there is one."""
    end = search.offset + search.limit
    page = hits[search.offset : end]
    return page, cursor.encode(page[-1].position) if page and len(hits) > end else None


def _has_expanded_hits(index: Index, query: Query, plan: Plan, hits: list[Hit]) -> bool:
    """Return whether some hits may have the query only in another spelling. By relevance, their tiers show that."""
    if not hits or not any(parsed.is_expanded for parsed in query.parsed):
        return False
    if plan.sort == "relevance":
        return any(plan.tier_name(hit) in EXPANDED_TIERS for hit in hits)
    as_typed = any_of(*(tier.condition for tier in query.tiers if tier.name not in EXPANDED_TIERS))
    return index.search("bib", Plan(all_of(plan.match, not_(as_typed)), limit=0)).total > 0


def _other_spellings(query: Query) -> list[str]:
    """Return the spellings that the query's words were expanded to, and the likeliest reading of each."""
    spellings: list[str] = []
    for parsed in query.parsed:
        for expansion in parsed.expansions:
            spellings += expansion.spellings
            spellings += [reading.kana for reading in expansion.all_readings[:1]]
    return list(dict.fromkeys(spellings))


class Searcher:
    """Searches the books or the authorities of one index."""

    def __init__(self, index: Index, labels: Labels | None = None, filters: tuple[Filter, ...] = FILTERS) -> None:
        self.index = index
        self.labels = labels or Labels()
        self.filters = filters

    def plan(self, search: Search) -> Plan:
        """Return the plan of a search, for a caller that sends it to an engine itself."""
        return self._plan(search, self._checked_query(search), search.limit)

    def search(self, search: Search) -> Results:
        """Return a page of books."""
        query = self._checked_query(search)
        plan = self._plan(search, query, _hits_needed(search))
        found = collapse(browsing.with_series_order(self.index, search.filters), plan, search.unit)
        hits, next_page = _page(search, found.hits)
        books = [json.decode(hit.body, type=Document) for hit in hits]
        results = Results(
            total=found.total,
            hits=books,
            next=next_page,
            facets=self._facets(search, plan, found),
            groups={book.id: found.groups[book.id] for book in books if book.id in found.groups},
            duplicates={book.id: found.duplicates[book.id] for book in books if book.id in found.duplicates},
        )
        if search.suggest:
            results.see_also = see_also.of_query(self.index, search.clauses)
        if search.highlight:
            results.highlights = {book.id: highlights(book, query.parsed) for book in books}
        if search.explain:
            results.tiers = {hit.position.id: name for hit in hits if (name := plan.tier_name(hit))}
        if _has_expanded_hits(self.index, query, plan, hits):
            results.also_searched = _other_spellings(query)
        if found.total <= FEW_HITS and query.is_plain and search.limit and not search.after:
            self._add_near(results, search, query, found)
        return results

    def authorities(self, search: Search) -> AuthorityResults:
        """Return a page of authorities."""
        plan = self._plan(search, self._checked_query(search), _hits_needed(search))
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

    def _checked_query(self, search: Search) -> Query:
        search.check(self.filters)
        return build_query(search.clauses)

    def _plan(self, search: Search, query: Query, limit: int) -> Plan:
        match = all_of(query.match, filter_condition(search.filters, self.filters))
        counted = facet_counts.engine_facets(search.facets, search.filters)
        return Plan(match, query.tiers, search.sort, limit, cursor.decode(search.after), counted)

    def _facets(self, search: Search, plan: Plan, found: Collapsed) -> dict[str, list[FacetValue]]:
        counts = facet_counts.arrange(self.index, plan.match, found, search.facets, search.filters.get("ndc", ()))
        return {
            name: [FacetValue(value, count, self.labels.of(name, value, search.language)) for value, count in values]
            for name, values in counts.items()
        }

    def _add_near(self, results: Results, search: Search, query: Query, found: Collapsed) -> None:
        """Add the near matches, leaving out the hits and the records that are collapsed into them."""
        text = " ".join(parsed.text for parsed in query.parsed)
        field = query.parsed[0].field if len(query.parsed) == 1 else "any"
        hit_ids = {hit.position.id for hit in found.hits}
        hit_ids.update(book.id for group in found.groups.values() for book in group)
        hit_ids.update(*found.duplicates.values())
        filters = filter_condition(search.filters, self.filters)
        results.near, results.near_words = near_matches(self.index, text, field, filters, search.limit, hit_ids)
        if search.highlight and results.near:
            near_query = parse_query(" ".join(results.near_words))
            results.highlights |= {book.id: highlights(book, [near_query]) for book in results.near}
