"""Writes what was read from a delivery. None of it counts until the delivery is settled."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.formats.change import Change, Damage
from mokuroku.store import bulk
from mokuroku.store.schema import changes, claims, quarantine
from mokuroku.updates.versions import Outcome

_BATCH = 2000


class Staged(NamedTuple):
    """What was read, as the rows of three tables."""

    changes: list[tuple[object, ...]]
    claims: list[tuple[object, ...]]
    damage: list[dict[str, object]]


def as_rows(delivery: int, read: Iterable[tuple[int, Change | Damage]]) -> Staged:
    staged = Staged([], [], [])
    outcome = str(Outcome.APPLIED)  # as most are, so that settling need only write the exceptions
    for position, c in read:
        if isinstance(c, Damage):
            details = {"place": c.place, "owner": c.owner, "cause": c.cause, "raw": c.raw}
            staged.damage.append({"delivery": delivery, "position": position, **details})
            continue
        action = str(c.action)
        stamp = (delivery, position, c.owner, c.part, c.kind, action, c.rank, c.level, c.date, len(c.content))
        digest = sha256(f"{c.owner} {c.part} {c.kind} {action} {c.rank} {c.level} ".encode() + c.content).digest()[:16]
        staged.changes.append((*stamp, digest, outcome, c.content))
        for number in c.deletes:
            staged.claims.append((delivery, position, number, c.owner, c.date))
    return staged


def stage(connection: sa.Connection, staged: Staged) -> None:
    bulk.insert(connection, changes, staged.changes)
    bulk.insert(connection, claims, staged.claims)
    if staged.damage:
        connection.execute(quarantine.insert(), staged.damage)


def owners(connection: sa.Connection, delivery: int) -> Iterator[list[str]]:
    """The ids that a delivery touches, a batch at a time. An id may come in more than one batch."""
    position = -1
    query = sa.select(changes.c.position, changes.c.owner).where(changes.c.delivery == delivery)
    query = query.order_by(changes.c.position).limit(_BATCH)
    while rows := bulk.tuples(connection, query.where(changes.c.position > position)):
        position = rows[-1][0]
        yield [row[1] for row in rows]


def damaged(connection: sa.Connection, delivery: int) -> int:
    """How many of a delivery's records are quarantined."""
    return connection.scalar(sa.select(sa.func.count()).where(quarantine.c.delivery == delivery)) or 0


def sound(connection: sa.Connection, delivery: int) -> int:
    """How many are not."""
    return connection.scalar(sa.select(sa.func.count()).where(changes.c.delivery == delivery)) or 0


def outcomes(connection: sa.Connection, delivery: int) -> dict[str, int]:
    """What became of each record of a delivery. The four counts add up to `read`."""
    each_outcome = [sa.func.count().filter(changes.c.outcome == each) for each in Outcome]
    row = connection.execute(sa.select(*each_outcome).where(changes.c.delivery == delivery)).one()
    counts = dict(zip(map(str, Outcome), row, strict=True)) | {"quarantined": damaged(connection, delivery)}
    return {"read": sum(counts.values()), **counts}


def scope(connection: sa.Connection, deliveries: Sequence[int], limit: str) -> tuple[list[tuple[str, int]], str]:
    """The kinds and ranks of record in these deliveries, and the latest date on any of them up to `limit`."""
    latest = sa.func.max(sa.case((changes.c.date <= limit, changes.c.date), else_=""))
    query = sa.select(changes.c.kind, changes.c.rank, latest).where(changes.c.delivery.in_(deliveries))
    rows = connection.execute(query.group_by(changes.c.kind, changes.c.rank)).all()
    return sorted((kind, rank) for kind, rank, _ in rows), max((date for _, _, date in rows), default="")
