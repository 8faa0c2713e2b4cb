"""Runs a plan on FTS5."""

import sqlite3
from collections import Counter
from collections.abc import Iterator

from mokuroku.index.embedded import rows
from mokuroku.index.entry import Kind, pairs
from mokuroku.index.plan import (
    EVERYTHING,
    FACET_VALUES,
    TIER_SIZE,
    AllOf,
    Condition,
    Hit,
    Hits,
    Phrase,
    Plan,
    Terms,
    is_nothing,
)

_NUMBER = {"relevance": "length", "date": "-sort_date", "reading": "0"}


def expression(condition: Condition) -> str:
    """Keys hold only letters and digits, so nothing in them can end a quoted string."""
    if isinstance(condition, Phrase):
        phrase = f'"{pairs(condition.key)}"' if len(condition.key) > 1 else f'"{condition.key}"*'
        return f"{{{' '.join(condition.columns)}}}:{phrase}"
    if isinstance(condition, Terms):
        return "({})".format(" OR ".join(f'"{rows.term_token(condition.name, each)}"' for each in condition.values))
    return f"({(' AND ' if isinstance(condition, AllOf) else ' OR ').join(map(expression, condition.parts))})"


class _Search:
    def __init__(self, connection: sqlite3.Connection, kind: Kind, plan: Plan) -> None:
        self.execute, self.kind, self.plan = connection.execute, kind, plan
        self.match = "" if plan.match == EVERYTHING else expression(plan.match)

    def _matching(self, table: str, match: str) -> str:
        """FROM and WHERE for the rows of a table that meet `:match`."""
        kind = self.kind
        if not match:
            return f"FROM {kind}_{table} WHERE 1"
        return f"FROM {kind}_keys k CROSS JOIN {kind}_{table} ON row = k.rowid WHERE {kind}_keys MATCH :match"

    def total(self) -> int:
        source = f"{self.kind}_keys(:match)" if self.match else f"{self.kind}_order"
        return int(self.execute(f"SELECT count(*) FROM {source}", {"match": self.match}).fetchone()[0])

    def _tiers(self) -> Iterator[tuple[int, str]]:
        """Each tier's number, and the expression for the hits that rank there."""
        tiers = [expression(tier) for tier in self.plan.tiers] if self.plan.sort == "relevance" else []
        first = self.plan.after[0] // TIER_SIZE if self.plan.after and tiers else 0
        for number in range(max(first, 0), len(tiers) + 1):
            match = f"({tiers[number]} AND {self.match})" if number < len(tiers) else self.match
            yield number, f"{match} NOT ({' OR '.join(tiers[:number])})" if number else match

    def hits(self, total: int) -> list[Hit]:
        """Tier by tier, stopping once the page is full or every hit is found."""
        plan = self.plan
        found: list[tuple[int, str, str, int]] = []
        wanted = min(plan.limit, total)
        after = dict(zip(("number", "reading", "id"), plan.after or (), strict=False))
        for tier, match in self._tiers():
            if len(found) == wanted:
                break
            number = f"{tier * TIER_SIZE} + {_NUMBER[plan.sort]}"
            order = "sort_reading, id" if plan.sort == "reading" else f"{number}, sort_reading, id"
            place = ":reading, :id" if plan.sort == "reading" else ":number, :reading, :id"
            found += self.execute(
                f"SELECT {number}, sort_reading, id, row {self._matching('order', match)}"
                f"{f' AND ({order}) > ({place})' if after else ''} ORDER BY {order} LIMIT :limit",
                {"match": match, "limit": wanted - len(found), **after},
            ).fetchall()
        body = f"SELECT body FROM {self.kind}_bodies WHERE row = ?"
        return [Hit(each[:3], rows.body(self.execute(body, each[3:]).fetchone()[0])) for each in found]

    def facets(self) -> dict[str, list[tuple[str, int]]]:
        counted: dict[str, list[tuple[str, int]]] = {name: [] for name in self.plan.facets}
        counts: Counter[str] = Counter()
        for (facets,) in self.execute(f"SELECT facets {self._matching('bodies', self.match)}", {"match": self.match}):
            counts.update(facets.split(rows.FACET_DIVIDER))
        for facet, count in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
            name, _, value = facet.partition("=")
            if name in counted and len(counted[name]) < FACET_VALUES:
                counted[name].append((value, count))
        return counted


def search(connection: sqlite3.Connection, kind: Kind, plan: Plan) -> Hits:
    if is_nothing(plan.match):
        return Hits(0, [], {name: [] for name in plan.facets})
    running = _Search(connection, kind, plan)
    total = running.total()
    return Hits(total, running.hits(total), running.facets() if plan.facets else {})
