"""Runs a plan on the embedded index."""

import sqlite3
from collections import Counter
from collections.abc import Iterator

from mokuroku.index.embedded import rows
from mokuroku.index.embedded.matching import LISTED, Matcher, as_list
from mokuroku.index.embedded.tokens import FACET_DIVIDER
from mokuroku.index.entry import Kind
from mokuroku.index.plan import EVERYTHING, FACET_VALUES, TIER_SIZE, Hit, Hits, Plan, is_nothing

Rows = set[int] | None
"""None is every row."""

_NUMBER = {"relevance": "length", "date": "-sort_date", "reading": "0"}


def _where(found: Rows) -> tuple[str, list[object]]:
    return ("WHERE 1", []) if found is None else (f"WHERE row IN {LISTED}", [as_list(sorted(found))])


def _tiers(matcher: Matcher, plan: Plan, found: Rows) -> Iterator[tuple[int, Rows]]:
    """Each tier's number, and the hits that rank there. A tier is worked out only when it is asked for."""
    tiers = plan.tiers if plan.sort == "relevance" else ()
    for number, tier in enumerate(tiers):
        if found and (ranked := matcher.matching(tier, found)):
            yield number, ranked
            found = found - ranked
    yield len(tiers), found


def _page(connection: sqlite3.Connection, kind: Kind, plan: Plan, tiers: Iterator[tuple[int, Rows]]) -> list[Hit]:
    page: list[tuple[int, str, str, int]] = []
    while len(page) < plan.limit and (tier := next(tiers, None)):
        number = f"{tier[0] * TIER_SIZE} + {_NUMBER[plan.sort]}"
        where, values = _where(tier[1])
        # By reading, the number is left out so that the browsing index can be used.
        order = [number, "sort_reading", "id"][plan.sort == "reading" :]
        if plan.after:
            where += f" AND ({', '.join(order)}) > ({', '.join('?' * len(order))})"
            values += plan.after[-len(order) :]
        query = f"SELECT {number}, sort_reading, id, row FROM {kind}_order {where} ORDER BY {', '.join(order)} LIMIT ?"
        page += connection.execute(query, [*values, plan.limit - len(page)])
    body = f"SELECT body FROM {kind}_bodies WHERE row = ?"
    return [Hit(each[:3], rows.body(connection.execute(body, each[3:]).fetchone()[0])) for each in page]


def _facets(connection: sqlite3.Connection, kind: Kind, plan: Plan, found: Rows) -> dict[str, list[tuple[str, int]]]:
    counted: dict[str, list[tuple[str, int]]] = {name: [] for name in plan.facets}
    counts: Counter[str] = Counter()
    where, values = _where(found)
    cursor = connection.execute(f"SELECT facets FROM {kind}_bodies {where}", values)
    while some := cursor.fetchmany(10_000):
        counts.update(FACET_DIVIDER.join([facets for (facets,) in some]).split(FACET_DIVIDER))
    for facet, count in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
        name, _, value = facet.partition("=")
        if name in counted and len(counted[name]) < FACET_VALUES:
            counted[name].append((value, count))
    return counted


def search(connection: sqlite3.Connection, kind: Kind, plan: Plan) -> Hits:
    matcher = Matcher(connection, kind)
    found = None if plan.match == EVERYTHING else set() if is_nothing(plan.match) else matcher.matching(plan.match)
    total = connection.execute(f"SELECT count(*) FROM {kind}_order").fetchone()[0] if found is None else len(found)
    facets = _facets(connection, kind, plan, found) if plan.facets else {}
    return Hits(total, _page(connection, kind, plan, _tiers(matcher, plan, found)), facets)
