"""Hits in a plan's order: by tier, then by a number, then by reading and id. Tantivy sorts by one field at a time."""

import re

import tantivy
from tantivy import DocAddress, FieldType, Order, Query

from mokuroku.index.embedded import schema
from mokuroku.index.embedded.facets import Facets
from mokuroku.index.embedded.queries import among, every, query
from mokuroku.index.embedded.schema import DIVIDER, SCHEMA
from mokuroku.index.embedded.tokens import length_field
from mokuroku.index.entry import ORDERS
from mokuroku.index.plan import EVERYTHING, TIER_SIZE, Hit, Plan, Tier

_PLAIN = re.compile(rf"[\w:.{DIVIDER}-]*")
_SPARE = 150
"""So many hits beyond a page are asked for, as a tie that ends among them needs no second search."""
_LAST_LETTER = "\U0003134a"


def _numbered(field: str, lowest: int, highest: int | None = None) -> Query:
    return Query.range_query(SCHEMA, field, FieldType.Integer, lowest, highest)


class View:
    """An index as of one commit."""

    def __init__(self, index: tantivy.Index) -> None:
        self._index, self.searcher = index, index.searcher()
        self.facets = Facets(self.searcher)

    def by_reading(
        self, match: Query, limit: int, after: str = "", field: str = "order", *, backwards: bool = False
    ) -> list[tuple[str, DocAddress]]:
        """The first hits whose text in `field` is beyond `after`."""
        # Only the query parser makes a range of text. It is given no more of the bound than cannot be syntax.
        if (plain := _PLAIN.match(after)) and plain[0].strip(":.-") and plain[0][0] != "-":
            bounds = f"* TO {plain[0]}{_LAST_LETTER}" if backwards else f"{plain[0]} TO *"
            match = every(match, self._index.parse_query(f"{field}:[{bounds}]"))
        wanted, order = limit + 1, Order.Desc if backwards else Order.Asc
        while True:
            hits = self.searcher.search(match, wanted, count=False, order_by_field=field, order=order).hits
            beyond = [hit for hit in hits if (hit[0] < after if backwards else hit[0] > after)]
            if len(beyond) >= limit or len(hits) < wanted:
                return beyond[:limit]
            wanted *= 4

    def _in_order(self, match: Query, plan: Plan) -> list[Hit]:
        """Those that have a key in one of the `ORDERS`, and then the rest by reading."""
        field, hits = schema.order_field(plan.sort), list[Hit]()
        keyed = Query.exists_query(field)
        resumes_in, key, record_id = plan.after or (0, "", "")
        steps = [(every(keyed, match), field), (every(match, but=[keyed]), "order")]
        for number, (meets, by) in enumerate(steps[:1] if plan.backwards else steps):
            if number >= resumes_in and (wanted := plan.limit - len(hits)):
                after = f"{key}{DIVIDER}{record_id}" if plan.after and number == resumes_in else ""
                for order, address in self.by_reading(meets, wanted, after, by, backwards=plan.backwards):
                    its_key, _, its_id = order.rpartition(DIVIDER)
                    hits.append(Hit((number, its_key, its_id), schema.kept(self.searcher, address).body))
        return hits

    def _by_number(self, match: Query, field: str, limit: int) -> list[tuple[int, DocAddress]]:
        """The first hits, in any order. Where the limit falls among hits of one number, their readings choose."""
        hits = self.searcher.search(match, limit + _SPARE, count=False, order_by_field=field, order=Order.Asc).hits
        if len(hits) <= limit or hits[limit - 1][0] < (last := hits[limit][0]):
            return hits[:limit]
        below = [hit for hit in hits if hit[0] < last]
        if len(hits) < limit + _SPARE or hits[-1][0] > last:
            tied = sorted((schema.kept(self.searcher, at).order, at) for number, at in hits if number == last)
        else:
            tied = self.by_reading(every(_numbered(field, last, last), match), limit - len(below))
        return below + [(last, address) for _, address in tied[: limit - len(below)]]

    def _first(
        self, match: Query, field: str, limit: int, after: tuple[int, str] | None
    ) -> list[tuple[int, DocAddress]]:
        if not field:
            return [(0, address) for _, address in self.by_reading(match, limit, after[1] if after else "")]
        found = []
        if after:
            number, order = after
            same = self.by_reading(every(_numbered(field, number, number), match), limit, order)
            found, match = [(number, address) for _, address in same], every(match, _numbered(field, number + 1))
        return found + (self._by_number(match, field, limit - len(found)) if len(found) < limit else [])

    def page(self, match: Query, plan: Plan, total: int) -> list[Hit]:
        """A tier is worked out only if those before it have not filled the page."""
        if plan.sort in ORDERS:
            return self._in_order(match, plan)
        by_relevance = plan.sort == "relevance"
        number, reading, record_id = plan.after or (0, "", "")
        resumes_in, number = divmod(number, TIER_SIZE) if by_relevance else (0, number)
        hits: list[Hit] = []
        passed: list[Query] = []
        for rank, tier in enumerate([*(plan.tiers if by_relevance else ()), Tier(EVERYTHING)]):
            if (wanted := min(plan.limit, total) - len(hits)) <= 0:
                break
            meets, found = query(tier.condition), []
            after = (number, f"{reading}{DIVIDER}{record_id}") if plan.after and rank == resumes_in else None
            if rank >= resumes_in:
                field = schema.AGES.get(plan.sort) or (tier.measure and length_field(tier.measure))
                # A tier that left room on the page has all its hits there, and their ids are quicker to leave out.
                listed = [among("id", (hit.position[2] for hit in hits))] if hits else []
                found = self._first(every(meets, match, but=passed + listed), field, wanted, after)
            if after or rank < resumes_in:
                passed.append(meets)
            for value, address in found:
                kept = schema.kept(self.searcher, address)
                its_reading, _, its_id = kept.order.rpartition(DIVIDER)
                hits.append(Hit((rank * TIER_SIZE + value, its_reading, its_id), kept.body))
        return sorted(hits, key=lambda hit: hit.position)
