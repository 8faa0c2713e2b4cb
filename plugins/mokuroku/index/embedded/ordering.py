"""Hits in a plan's order: by tier, then by a number, then by reading and id. Tantivy sorts by one field at a time."""

import re
from collections.abc import Iterator

import tantivy
from tantivy import DocAddress, FieldType, Order, Query

from mokuroku.index.embedded import schema
from mokuroku.index.embedded.facets import Facets
from mokuroku.index.embedded.queries import every, query
from mokuroku.index.embedded.schema import DIVIDER, SCHEMA
from mokuroku.index.plan import TIER_SIZE, Hit, Plan

_NUMBER = {"relevance": "length", "date": "age"}
_PLAIN = re.compile(rf"[\w:.{DIVIDER}-]*")


def _numbered(field: str, lowest: int, highest: int | None = None) -> Query:
    return Query.range_query(SCHEMA, field, FieldType.Integer, lowest, highest)


class View:
    """An index as of one commit."""

    def __init__(self, index: tantivy.Index) -> None:
        self._index, self.searcher = index, index.searcher()
        self.facets = Facets(self.searcher)

    def by_reading(self, match: Query, limit: int, after: str = "") -> list[tuple[str, DocAddress]]:
        """The first hits whose `order` is beyond `after`."""
        # Only the query parser makes a range of text. It is given no more of the bound than cannot be syntax.
        if (plain := _PLAIN.match(after)) and plain[0].strip(":.-"):
            match = every(match, self._index.parse_query(f"order:[{plain[0]} TO *]"))
        wanted = limit + 1
        while True:
            hits = self.searcher.search(match, wanted, count=False, order_by_field="order", order=Order.Asc).hits
            if len(beyond := [hit for hit in hits if hit[0] > after]) >= limit or len(hits) < wanted:
                return beyond[:limit]
            wanted *= 4

    def _by_number(self, match: Query, field: str, limit: int) -> list[tuple[int, DocAddress]]:
        """The first hits, in any order. Where the limit falls among hits of one number, their readings choose."""
        hits = self.searcher.search(match, limit + 1, count=False, order_by_field=field, order=Order.Asc).hits
        if len(hits) <= limit or hits[limit - 1][0] < (last := hits[limit][0]):
            return hits[:limit]
        below = [hit for hit in hits if hit[0] < last]
        tied = self.by_reading(every(_numbered(field, last, last), match), limit - len(below))
        return below + [(last, address) for _, address in tied]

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

    def _tiers(self, match: Query, plan: Plan) -> Iterator[tuple[int, Query]]:
        """Each tier's number, and the hits that rank there. A tier is worked out only when it is asked for."""
        tiers = plan.tiers if plan.sort == "relevance" else ()
        earlier: list[Query] = []
        for number, tier in enumerate(map(query, tiers)):
            yield number, every(tier, match, but=earlier)
            earlier.append(tier)
        yield len(tiers), every(match, but=earlier)

    def page(self, match: Query, plan: Plan, total: int) -> list[Hit]:
        number, reading, record_id = plan.after or (0, "", "")
        resumes_in, number = divmod(number, TIER_SIZE) if plan.sort == "relevance" else (0, number)
        hits: list[Hit] = []
        for tier, ranked in self._tiers(match, plan):
            if (wanted := min(plan.limit, total) - len(hits)) <= 0:
                break
            if tier >= resumes_in:
                after = (number, f"{reading}{DIVIDER}{record_id}") if plan.after and tier == resumes_in else None
                for value, address in self._first(ranked, _NUMBER.get(plan.sort, ""), wanted, after):
                    kept = schema.kept(self.searcher, address)
                    its_reading, _, its_id = kept.order.rpartition(DIVIDER)
                    hits.append(Hit((tier * TIER_SIZE + value, its_reading, its_id), kept.body))
        return sorted(hits, key=lambda hit: hit.position)
