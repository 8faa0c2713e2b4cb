"""Browses the catalogue in its fixed orders: a series by number, the lists of headings, and the shelf."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from msgspec import json
from msgspec.structs import replace

from mokuroku.choices import HEADING_KINDS
from mokuroku.documents.model import Document, Holding
from mokuroku.errors import QueryError
from mokuroku.index.engine import Index
from mokuroku.index.entry import HEADING_END, NUMBER_ORDERS, Kind
from mokuroku.index.plan import Condition, Hit, Hits, Plan, Position, Terms, all_of, not_
from mokuroku.index.sort_keys import heading_prefix
from mokuroku.keys.folding import fold
from mokuroku.keys.readings import generate_reading
from mokuroku.keys.scripts import has_kanji
from mokuroku.keys.sorting import heading_key, shelf_key, sort_key
from mokuroku.search import cursor
from mokuroku.search.conditions import terms
from mokuroku.search.filters import filter_condition, in_series
from mokuroku.search.results import HeadingCount, Headings, Shelf
from mokuroku.search.words import printable

_MAX_LISTED = 1000
_IS_HELD = Terms("held", ("true",))
_HAS_SEVERAL_CALL_NUMBERS = Terms("several_labels", ("true",))


class Searchable(Protocol):
    """Runs plans, as an index does."""

    def search(self, kind: Kind, plan: Plan) -> Hits: ...


# Volumes and series


def in_volume_order(books: Iterable[Document]) -> list[Document]:
    """Return the books of one work in order of volume, and then of date."""
    return sorted(books, key=lambda book: (book.volume_sort, book.year or 0, book.month or 0, book.id))


class _InNumberOrder:
    """Wraps an index so that `sort=series` is by a book's number in the chosen series.

    A book has a sort key for its first series, another for its second, and so on. So the books that have the chosen
    series at each position are searched for separately, and the pages are merged.
    """

    def __init__(self, index: Index, names: Sequence[str]) -> None:
        self._index = index
        self._names = names

    def search(self, kind: Kind, plan: Plan) -> Hits:
        if plan.sort != "series" or not plan.limit:
            return self._index.search(kind, plan)
        counted = self._index.search(kind, replace(plan, limit=0, after=None))
        if not counted.total:
            return counted
        hits: list[Hit] = []
        for position, order in enumerate(NUMBER_ORDERS):
            match = all_of(plan.match, in_series(self._names, position))
            found = self._index.search(kind, replace(plan, match=match, sort=order, facets=()))
            hits += found.hits
            if len(self._names) == 1 and found.total == counted.total:
                break
        first_by_id: dict[str, Hit] = {}
        for hit in sorted(hits, key=lambda hit: hit.position):
            first_by_id.setdefault(hit.position.id, hit)
        return replace(counted, hits=list(first_by_id.values())[: plan.limit])


def with_series_order(index: Index, filters: Mapping[str, Sequence[str]]) -> Searchable:
    """Return the index, made to sort by number within the series that the filters choose, if they choose any."""
    names = filters.get("series")
    return _InNumberOrder(index, names) if names else index


# Headings


def authorities_from(start: str) -> str:
    """Return the cursor at which the authorities, in order of reading, reach `start`."""
    # Without its end mark and accent weights, the key comes before every reading that begins with it.
    primary = bytes.fromhex(sort_key(generate_reading(start) or start)).partition(b"\x01")[0].hex()
    return cursor.encode(Position(0, primary, ""))


def _term_before_page(prefix: str, start: str, after: str | None) -> str:
    """Return the term that a page of headings follows: the cursor's, or else the filing key of `start`."""
    if position := cursor.decode(after):
        return max(prefix, position.key)
    return prefix + heading_key(generate_reading(start) if has_kanji(start) else start)


def _count_headings(listed: list[tuple[str, int]], *, as_written: bool) -> list[HeadingCount]:
    """Add up the terms of each heading, and show it in its commonest form.

    A heading with two readings has two terms. Unless headings are told apart `as_written`, so has one that is
    punctuated in two ways: 夏目, 漱石 is 夏目／漱石, as it is in the filter that it leads to.
    """
    forms_by_heading: dict[str, Counter[str]] = defaultdict(Counter)
    for term, count in listed:
        text = term.rpartition(HEADING_END)[2]
        heading = text if as_written else fold(text) or text
        forms_by_heading[heading][text] += count
    return [HeadingCount(forms.most_common(1)[0][0], forms.total()) for forms in forms_by_heading.values()]


def headings(index: Index, kind: str, start: str, under: str, limit: int, after: str | None) -> Headings:
    """List the books' headings in gojūon order from `start`, or the subdivisions or sub-series `under` one."""
    if kind not in HEADING_KINDS:
        raise QueryError(f"kind is one of {', '.join(HEADING_KINDS)}, not {kind!r}")
    if not 0 <= limit <= _MAX_LISTED:
        raise QueryError(f"the limit is {limit}; it must be from 0 to {_MAX_LISTED:,}")
    prefix = heading_prefix(kind, printable(under))
    listed = index.headings(prefix, _term_before_page(prefix, "" if under else printable(start), after), limit + 1)
    page = listed[:limit]
    next_page = None
    if page and len(listed) > limit:
        last_term, _ = page[-1]
        next_page = cursor.encode(Position(0, last_term, ""))
    return Headings(_count_headings(page, as_written=kind == "subject" or bool(under)), next_page)


# The shelf


def _shelf_keys(copies: Iterable[Holding]) -> list[str]:
    """Return the keys of the copies' call numbers, in order."""
    return sorted(key for copy in copies if (key := shelf_key(copy.call_number)))


def _stands_with(copy: Holding, other: Holding) -> bool:
    """Return whether the other copy is in this one's branch and location, as far as this one has them."""
    return copy.branch in ("", other.branch) and copy.location in ("", other.location)


def _place_on_shelf(hits: list[Hit], copy: Holding) -> list[tuple[Position, Document]]:
    """Return the books in order, each at its first call number in the place where this copy stands.

    The index files a book by its first call number of all, which may be that of a copy somewhere else.
    """
    placed = []
    for hit in hits:
        book = json.decode(hit.body, type=Document)
        if keys_here := _shelf_keys(other for other in book.held_copies if _stands_with(copy, other)):
            tie_breaker = hit.position.key.removeprefix(_shelf_keys(book.held_copies)[0])
            placed.append((Position(0, keys_here[0] + tie_breaker, book.id), book))
    return sorted(placed, key=lambda pair: pair[0])


def _by_call_number(match: Condition) -> Plan:
    return Plan(match, sort="call_number", limit=_MAX_LISTED)


def _shelf_position(index: Index, document: Document) -> Position | None:
    """Return the position at which the index files a book by call number, if it has the book."""
    hits = index.search("bib", _by_call_number(all_of(terms("work", [document.work]), _IS_HELD))).hits
    return next((hit.position for hit in hits if hit.position.id == document.id), None)


def _possible_neighbours(index: Index, copy: Holding, position: Position, limit: int) -> list[Hit]:
    """Return the books filed on either side of a position, and those that may be filed by another call number."""
    place = {"branch": copy.branch, "location": copy.location}
    is_there = filter_condition({name: [value] for name, value in place.items() if value})
    following = _by_call_number(all_of(is_there, _IS_HELD, not_(_HAS_SEVERAL_CALL_NUMBERS)))
    following = replace(following, limit=limit, after=position)
    preceding = replace(following, backwards=True)
    filed_elsewhere = _by_call_number(all_of(is_there, _HAS_SEVERAL_CALL_NUMBERS))
    return [hit for plan in (following, preceding, filed_elsewhere) for hit in index.search("bib", plan).hits]


def shelf(index: Index, document: Document, limit: int) -> Shelf:
    """Return the books on either side of a book's copy with the first call number, in its branch and location."""
    copies = [copy for copy in document.held_copies if shelf_key(copy.call_number)]
    own_position = _shelf_position(index, document) if copies else None
    if not own_position or limit <= 0:
        return Shelf([], [])
    limit = min(limit, _MAX_LISTED)
    first_copy = min(copies, key=lambda copy: shelf_key(copy.call_number))
    placed = _place_on_shelf(_possible_neighbours(index, first_copy, own_position, limit), first_copy)
    before = [book for position, book in placed if position < own_position]
    after = [book for position, book in placed if position > own_position]
    return Shelf(before[-limit:], after[:limit])
