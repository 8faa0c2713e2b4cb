"""Ways through the catalogue other than searching: its headings, a series in its order, and the shelf."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Protocol

from msgspec import json
from msgspec.structs import replace

from mokuroku.choices import HEADING_KINDS
from mokuroku.documents.model import Document, Holding
from mokuroku.errors import QueryError
from mokuroku.index.engine import Index
from mokuroku.index.entry import HEADING_END, NUMBER_ORDERS, Kind
from mokuroku.index.plan import Hit, Hits, Plan, Position, Terms, all_of, not_
from mokuroku.index.sort_keys import heading_prefix
from mokuroku.keys.readings import generate_reading
from mokuroku.keys.scripts import has_kanji
from mokuroku.keys.sorting import heading_key, plain_key, shelf_key, sort_key
from mokuroku.search import cursor
from mokuroku.search.conditions import terms
from mokuroku.search.filters import filter_condition, in_series
from mokuroku.search.results import HeadingCount, Headings, Shelf
from mokuroku.search.words import printable

_MOST = 1000


class Searchable(Protocol):
    def search(self, kind: Kind, plan: Plan) -> Hits: ...


class InNumberOrder:
    """Orders one series by number. A book has a number in each of its series, so each place is searched apart."""

    def __init__(self, index: Index, names: Sequence[str]) -> None:
        self._index, self._names = index, names

    def search(self, kind: Kind, plan: Plan) -> Hits:
        if plan.sort != "series":
            return self._index.search(kind, plan)
        counted = self._index.search(kind, replace(plan, limit=0, after=None))
        hits = [
            hit
            for place, order in enumerate(NUMBER_ORDERS if plan.limit else ())
            for narrowed in [replace(plan, match=all_of(plan.match, in_series(self._names, place)), facets=())]
            for hit in self._index.search(kind, replace(narrowed, sort=order)).hits
        ]
        once_each = {hit.position.id: hit for hit in sorted(hits, key=lambda hit: hit.position, reverse=True)}
        return replace(counted, hits=sorted(once_each.values(), key=lambda hit: hit.position)[: plan.limit])


def with_series_order(index: Index, filters: Mapping[str, Sequence[str]]) -> Searchable:
    """Return the index, made to sort by number within the series that the filters choose, if they choose any."""
    series = filters.get("series")
    return InNumberOrder(index, series) if series else index


def authorities_from(start: str) -> str:
    """Return the cursor at which the authorities, in order of reading, reach `start`."""
    # Without its end mark and accent weights, the key comes before every reading that begins with it.
    primary = bytes.fromhex(sort_key(generate_reading(start) or start)).partition(b"\x01")[0].hex()
    return cursor.encode(Position(0, primary, ""))


def headings(index: Index, kind: str, start: str, under: str, limit: int, after: str | None) -> Headings:
    """Those that the books have, in gojūon order from `start`; or the subdivisions or sub-series `under` one."""
    if kind not in HEADING_KINDS:
        raise QueryError(f"kind is one of {', '.join(HEADING_KINDS)}, not {kind!r}")
    if not 0 <= limit <= _MOST:
        raise QueryError(f"the limit is {limit}; it must be from 0 to {_MOST:,}")
    prefix, start = heading_prefix(kind, printable(under)), printable(start)
    key = heading_key(generate_reading(start) if has_kanji(start) else start)
    position = cursor.decode(after)
    listed = index.headings(prefix, max(prefix, position.key if position else prefix + key * (not under)), limit + 1)
    forms: dict[str, Counter[str]] = defaultdict(Counter)
    for term, count in listed[:limit]:  # a heading with two readings has two terms
        text = term.rpartition(HEADING_END)[2]
        # As in the filter that it leads to, 夏目, 漱石 is 夏目／漱石. A subject is matched as written.
        forms[text if kind == "subject" or under else plain_key(text) or text][text] += count
    following = cursor.encode(Position(0, listed[limit - 1][0], "")) if 0 < limit < len(listed) else None
    return Headings([HeadingCount(each.most_common(1)[0][0], each.total()) for each in forms.values()], following)


def _labels(document: Document, copy: Holding | None = None) -> list[str]:
    """The keys of its call numbers, or of those that stand where this copy does."""
    there = (
        each
        for each in document.held_copies
        if not copy or (copy.branch in ("", each.branch) and copy.location in ("", each.location))
    )
    return sorted(filter(None, (shelf_key(each.call_number) for each in there)))


def _on_the_shelf(hits: list[Hit], copy: Holding) -> list[tuple[Position, Document]]:
    """The index files a book by its first call number, which may be that of a copy somewhere else."""
    placed = []
    for hit in hits:
        document, (_, key, _) = json.decode(hit.body, type=Document), hit.position
        if here := _labels(document, copy):
            placed.append((Position(0, here[0] + key.removeprefix(_labels(document)[0]), document.id), document))
    return placed


def shelf(index: Index, document: Document, limit: int) -> Shelf:
    """The books on either side of its copy with the first call number, in the same branch and location."""
    if not (copies := [each for each in document.held_copies if shelf_key(each.call_number)]):
        return Shelf([], [])
    copy, limit = min(copies, key=lambda each: shelf_key(each.call_number)), min(max(limit, 0), _MOST)
    place = filter_condition(
        {"branch": [copy.branch] * bool(copy.branch), "location": [copy.location] * bool(copy.location)}
    )
    held, several = Terms("held", ("true",)), Terms("several_labels", ("true",))
    of_its_work = index.search("bib", Plan(all_of(terms("work", [document.work]), held), (), "call_number", _MOST)).hits
    if not (own := next((hit.position for hit in of_its_work if hit.position.id == document.id), None)):
        return Shelf([], [])
    beside = Plan(all_of(place, held, not_(several)), (), "call_number", limit, own)
    plans = beside, replace(beside, backwards=True), Plan(all_of(place, several), (), "call_number", _MOST)
    placed = sorted(
        _on_the_shelf([hit for plan in plans for hit in index.search("bib", plan).hits], copy), key=itemgetter(0)
    )
    before = [each for position, each in placed if position < own]
    return Shelf(before[max(len(before) - limit, 0) :], [each for position, each in placed if position > own][:limit])
