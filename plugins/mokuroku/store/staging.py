"""Writes what was read from a delivery. None of it counts until the delivery is settled."""

from collections import Counter
from collections.abc import Iterator, Sequence
from hashlib import sha256

import sqlalchemy as sa

from mokuroku.formats.change import Change, Damage
from mokuroku.store import bulk
from mokuroku.store.schema import changes, claims, quarantine
from mokuroku.updates.versions import Outcome

_BATCH = 2000


def _row(delivery: int, position: int, change: Change) -> tuple[object, ...]:
    c = change
    digest = sha256(f"{c.owner} {c.part} {c.kind} {c.action} {c.rank} {c.level} ".encode() + c.content).digest()[:16]
    # Most changes are applied, so settling need only write the exceptions.
    stamp = (
        delivery,
        position,
        c.owner,
        c.part,
        c.kind,
        c.action.value,
        c.rank,
        c.level,
        c.date,
        len(c.content),
    )
    return (*stamp, digest, Outcome.APPLIED.value, c.content)


def stage(connection: sa.Connection, delivery: int, read: Sequence[tuple[int, Change | Damage]]) -> None:
    good = [(position, each) for position, each in read if isinstance(each, Change)]
    bulk.insert(connection, changes, [_row(delivery, *pair) for pair in good])
    bulk.insert(
        connection,
        claims,
        [(delivery, position, number, each.owner, each.date) for position, each in good for number in each.deletes],
    )
    for position, each in read:
        if isinstance(each, Damage):
            details = {"place": each.place, "owner": each.owner, "cause": each.cause, "raw": each.raw}
            connection.execute(quarantine.insert().values(delivery=delivery, position=position, **details))


def owners(connection: sa.Connection, delivery: int) -> Iterator[list[str]]:
    """The ids that a delivery touches, a batch at a time. An id may come in more than one batch."""
    position = -1
    query = sa.select(changes.c.position, changes.c.owner).where(changes.c.delivery == delivery)
    while rows := connection.execute(
        query.where(changes.c.position > position).order_by(changes.c.position).limit(_BATCH)
    ).all():
        position = rows[-1].position
        yield [owner for _, owner in rows]


def outcomes(connection: sa.Connection, delivery: int) -> dict[str, int]:
    """What became of each record of a delivery. The four counts add up to `read`."""
    by_outcome = sa.select(changes.c.outcome, sa.func.count()).where(changes.c.delivery == delivery)
    counts: Counter[str] = Counter(dict(connection.execute(by_outcome.group_by(changes.c.outcome)).all()))
    damaged = connection.scalar(sa.select(sa.func.count()).where(quarantine.c.delivery == delivery)) or 0
    return {
        "read": counts.total() + damaged,
        **{each.value: counts[each] for each in Outcome},
        "quarantined": damaged,
    }


def scope(connection: sa.Connection, deliveries: Sequence[int], limit: str) -> tuple[list[tuple[str, int]], str]:
    """The kinds and ranks of record in these deliveries, and the latest date on any of them up to `limit`."""
    latest = sa.func.max(sa.case((changes.c.date <= limit, changes.c.date), else_=""))
    query = sa.select(changes.c.kind, changes.c.rank, latest).where(changes.c.delivery.in_(deliveries))
    rows = connection.execute(query.group_by(changes.c.kind, changes.c.rank)).all()
    return sorted((kind, rank) for kind, rank, _ in rows), max((date for _, _, date in rows), default="")
