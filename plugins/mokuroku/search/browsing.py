"""Ways through the catalogue other than searching: its headings, a series in its order, and the shelf."""

from collections import Counter
from collections.abc import Sequence
from typing import Protocol

from msgspec import json
from msgspec.structs import replace

from mokuroku.choices import HEADING_KINDS
from mokuroku.documents.model import Document
from mokuroku.errors import QueryError
from mokuroku.index.engine import Index
from mokuroku.index.entry import HEADING_END, NUMBER_ORDERS, Kind
from mokuroku.index.orders import heading_prefix
from mokuroku.index.plan import Hits, Plan, Terms, all_of
from mokuroku.keys.filing import heading_key, shelf_key
from mokuroku.keys.kana import has_kanji
from mokuroku.keys.readings import generate_reading
from mokuroku.search import cursor
from mokuroku.search.conditions import terms
from mokuroku.search.filters import in_series, narrowing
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
            for narrowed in [replace(plan, match=all_of(plan.match, in_series(self._names, [place])), facets=())]
            for hit in self._index.search(kind, replace(narrowed, sort=order)).hits
        ]
        once_each = {hit.position[2]: hit for hit in sorted(hits, key=lambda hit: hit.position, reverse=True)}
        return replace(counted, hits=sorted(once_each.values(), key=lambda hit: hit.position)[: plan.limit])


def headings(index: Index, kind: str, start: str, under: str, limit: int, after: str | None) -> Headings:
    """Those that the books have, in gojūon order from `start`; or the subdivisions or sub-series `under` one."""
    if kind not in HEADING_KINDS:
        raise QueryError(f"kind is one of {', '.join(HEADING_KINDS)}, not {kind!r}")
    if not 0 <= limit <= _MOST:
        raise QueryError(f"the limit is {limit}; it must be from 0 to {_MOST:,}")
    prefix, start = heading_prefix(kind, printable(under)), printable(start)
    key = heading_key(generate_reading(start) if has_kanji(start) else start)
    position = cursor.decode(after)
    listed = index.headings(prefix, max(prefix, position[1] if position else prefix + key * (not under)), limit + 1)
    counts: Counter[str] = Counter()
    for term, count in listed[:limit]:  # a heading with two readings has two terms
        counts[term.rpartition(HEADING_END)[2]] += count
    following = cursor.encode((0, listed[limit - 1][0], "")) if 0 < limit < len(listed) else None
    return Headings([HeadingCount(text, count) for text, count in counts.items()], following)


def shelf(index: Index, document: Document, limit: int) -> Shelf:
    """The books on either side of its copy with the first call number, in the same branch and location."""
    if not (copies := [each for each in document.holdings if shelf_key(each.call_number)]):
        return Shelf([], [])
    copy = min(copies, key=lambda each: shelf_key(each.call_number))
    place = narrowing({"branch": [copy.branch] * bool(copy.branch), "location": [copy.location] * bool(copy.location)})
    itself = all_of(terms("work", [document.work]), Terms("held", ("true",)))
    positions = [hit.position for hit in index.search("bib", Plan(itself, sort="call_number", limit=_MOST)).hits]
    own = next((each for each in positions if each[2] == document.id), None)

    def beside(*, backwards: bool) -> list[Document]:
        plan = Plan(
            all_of(place, Terms("held", ("true",))),
            sort="call_number",
            limit=min(max(limit, 0), _MOST),
            after=own,
            backwards=backwards,
        )
        hits = index.search("bib", plan).hits if own else []
        return [json.decode(hit.body, type=Document) for hit in hits if not hit.position[0]]

    return Shelf(beside(backwards=True)[::-1], beside(backwards=False))
