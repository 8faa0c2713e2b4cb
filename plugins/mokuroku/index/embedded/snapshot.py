"""Reads sorted pages of hits from one commit of a Tantivy index.

A plan orders its hits by tier, then by a number, then by reading and id. Tantivy sorts by only one field at a time, so
the tiers are searched one after another, and a tie on the number is broken by a further search.
"""

import re

import tantivy
from tantivy import DocAddress, FieldType, Order, Query

from mokuroku.index.embedded import schema
from mokuroku.index.embedded.aggregations import FacetCounter
from mokuroku.index.embedded.queries import must, term_set, to_query
from mokuroku.index.embedded.schema import SCHEMA, SEPARATOR
from mokuroku.index.embedded.tokens import measure_field
from mokuroku.index.entry import ORDERS
from mokuroku.index.plan import EVERYTHING, TIER_SIZE, Hit, Plan, Position, Tier

_SAFE_PREFIX = re.compile(rf"[\w:.{SEPARATOR}-]*")
"""Matches the start of a sort value, up to the first character that the query parser could take for syntax."""
_EXTRA_HITS = 150
"""This many hits beyond a page are fetched, because a tie that ends among them needs no second search."""
_HIGHEST_LETTER = "\U0003134a"
_START = Position(0, "", "")


def _number_range(field: str, lowest: int, highest: int | None = None) -> Query:
    return Query.range_query(SCHEMA, field, FieldType.Integer, lowest, highest)


def _number_field(sort: str, tier: Tier) -> str:
    """Return the numeric field that orders the hits of a tier, or "" if only their readings do."""
    if sort in schema.DATE_FIELDS:
        return schema.DATE_FIELDS[sort]
    return measure_field(tier.measure) if tier.measure else ""


class Snapshot:
    """An index as of one commit."""

    def __init__(self, index: tantivy.Index) -> None:
        self._index, self.searcher = index, index.searcher()
        self.facets = FacetCounter(self.searcher)

    def stored(self, address: DocAddress) -> schema.StoredFields:
        return schema.stored_fields(self.searcher, address)

    def page(self, match: Query, plan: Plan, total: int) -> list[Hit]:
        """Return the page that a plan asks for, from the `total` hits of `match`."""
        return self._page_by_key(match, plan) if plan.sort in ORDERS else self._page_by_tier(match, plan, total)

    def sorted_by_text(
        self, match: Query, limit: int, after: str = "", field: str = "order", *, backwards: bool = False
    ) -> list[tuple[str, DocAddress]]:
        """Return the first hits whose sort value in `field` is beyond `after`. By default, that is reading and id."""
        # Only the query parser can make a range of text. It is given the safe part of the bound, which lets some
        # earlier hits through, and those are dropped below.
        safe = prefix[0] if (prefix := _SAFE_PREFIX.match(after)) else ""
        if safe.strip(":.-") and not safe.startswith("-"):
            bounds = f"* TO {safe}{_HIGHEST_LETTER}" if backwards else f"{safe} TO *"
            match = must(match, self._index.parse_query(f"{field}:[{bounds}]"))
        size, order = limit + 1, Order.Desc if backwards else Order.Asc
        while True:
            hits = self.searcher.search(match, size, count=False, order_by_field=field, order=order).hits
            beyond = [(value, address) for value, address in hits if (value < after if backwards else value > after)]
            if len(beyond) >= limit or len(hits) < size:
                return beyond[:limit]
            size *= 4

    def _page_by_key(self, match: Query, plan: Plan) -> list[Hit]:
        """Return a page in one of the `ORDERS`: the hits that have a key in it, and then the rest by reading."""
        key_field = schema.order_field(plan.sort)
        has_key = Query.exists_query(key_field)
        groups = [(must(has_key, match), key_field)]
        if not plan.backwards:
            groups.append((must(match, must_not=[has_key]), "order"))
        start = plan.after or _START
        hits: list[Hit] = []
        for number, (query, field) in enumerate(groups):
            room = plan.limit - len(hits)
            if number < start.number or not room:
                continue
            after = schema.sort_value(start.key, start.id) if plan.after and number == start.number else ""
            for value, address in self.sorted_by_text(query, room, after, field, backwards=plan.backwards):
                key, record_id = schema.split_sort_value(value)
                hits.append(Hit(Position(number, key, record_id), self.stored(address).body))
        return hits

    def _page_by_tier(self, match: Query, plan: Plan, total: int) -> list[Hit]:
        """Return a page by relevance, date or reading. A tier is searched only if those before it left room."""
        start = plan.after or _START
        if plan.sort == "relevance":
            tiers = [*plan.tiers, Tier(EVERYTHING)]
            first_rank, first_number = divmod(start.number, TIER_SIZE)
        else:
            tiers = [Tier(EVERYTHING)]
            first_rank, first_number = 0, start.number
        hits: list[Hit] = []
        earlier_tiers: list[Query] = []  # those with hits on earlier pages
        for rank, tier in enumerate(tiers):
            room = min(plan.limit, total) - len(hits)
            if room <= 0:
                break
            in_tier = to_query(tier.condition)
            if rank < first_rank:
                earlier_tiers.append(in_tier)
                continue
            # Any other tier before this one has all its hits on the page, and their ids are quicker to exclude.
            on_page = [term_set("id", [hit.position.id for hit in hits])] if hits else []
            query = must(in_tier, match, must_not=earlier_tiers + on_page)
            after = None
            if plan.after and rank == first_rank:
                after = (first_number, schema.sort_value(start.key, start.id))
                earlier_tiers.append(in_tier)
            for number, address in self._tier_hits(query, _number_field(plan.sort, tier), room, after):
                stored = self.stored(address)
                reading, record_id = schema.split_sort_value(stored.order)
                hits.append(Hit(Position(rank * TIER_SIZE + number, reading, record_id), stored.body))
        return sorted(hits, key=lambda hit: hit.position)

    def _tier_hits(
        self, match: Query, field: str, limit: int, after: tuple[int, str] | None
    ) -> list[tuple[int, DocAddress]]:
        """Return one tier's first hits, each with its number in `field`, beyond a number and a sort value."""
        last_number, last_value = after or (0, "")
        if not field:
            return [(0, address) for _, address in self.sorted_by_text(match, limit, last_value)]
        hits: list[tuple[int, DocAddress]] = []
        if after:
            tied = self.sorted_by_text(must(_number_range(field, last_number, last_number), match), limit, last_value)
            hits = [(last_number, address) for _, address in tied]
            match = must(match, _number_range(field, last_number + 1))
        if len(hits) < limit:
            hits += self._lowest_by_number(match, field, limit - len(hits))
        return hits

    def _lowest_by_number(self, match: Query, field: str, limit: int) -> list[tuple[int, DocAddress]]:
        """Return the hits with the lowest numbers. If the limit falls within a tie, readings decide which are kept."""
        size = limit + _EXTRA_HITS
        hits = self.searcher.search(match, size, count=False, order_by_field=field, order=Order.Asc).hits
        numbers = [number for number, _ in hits]
        if len(hits) <= limit or numbers[limit - 1] < numbers[limit]:
            return hits[:limit]
        boundary = numbers[limit]
        below = [(number, address) for number, address in hits if number < boundary]
        room = limit - len(below)
        has_whole_tie = len(hits) < size or numbers[-1] > boundary
        if has_whole_tie:
            tied = sorted((self.stored(address).order, address) for number, address in hits if number == boundary)
        else:
            tied = self.sorted_by_text(must(_number_range(field, boundary, boundary), match), room)
        return below + [(boundary, address) for _, address in tied[:room]]
