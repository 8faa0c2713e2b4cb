"""Writes what was read from a delivery. None of it counts until the delivery is settled."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.formats.change import Action, Change, Damage
from mokuroku.formats.copy_list.copy import KIND as LISTED
from mokuroku.store import bulk, contents
from mokuroku.store.schema import changes, claims, copies, quarantine
from mokuroku.updates.merges import Basis
from mokuroku.updates.records import Outcome

_BATCH = 2000
_APPLIED = str(Outcome.APPLIED)


class Staged(NamedTuple):
    """What was read, as the rows of three tables."""

    changes: list[tuple[object, ...]]
    claims: list[tuple[object, ...]]
    damage: list[dict[str, object]]


def _row(delivery: int, position: int, c: Change) -> tuple[object, ...]:
    """It is written as applied, as most are, so that settling need only write the exceptions."""
    action, layer = str(c.action), 1 if c.action is Action.PATCH else 0
    digest = sha256(f"{c.owner} {c.part} {c.kind} {action} {c.rank} {c.level} ".encode() + c.content).digest()[:16]
    stamp = (c.piece, c.owner, c.part, c.kind, action, c.rank, c.level, c.date, c.agency, c.cut, digest)
    return (delivery, position, *stamp, _APPLIED, layer, None, c.content)


def _claims(c: Change) -> list[tuple[Basis, str, str]]:
    """Each one's basis, deleted number and survivor."""
    found = [(Basis.DELETES, number, c.owner) for number in c.deletes]
    return found + [
        each for each in [(Basis.SUCCEEDS, c.owner, c.successor), (Basis.ALIAS, c.alias, c.owner)] if all(each)
    ]


def as_rows(delivery: int, read: Iterable[tuple[int, Change | Damage]]) -> Staged:
    staged = Staged([], [], [])
    for position, c in read:
        if isinstance(c, Damage):
            details = {"place": c.place, "owner": c.owner, "cause": c.cause, "raw": c.raw}
            staged.damage.append({"delivery": delivery, "position": position, **details})
            continue
        staged.changes.append(_row(delivery, position, c))
        for copy in c.copies:
            staged.changes.append(_row(delivery, position, copy))
        if c.deletes or c.successor or c.alias:
            for basis, deleted, survivor in _claims(c):
                staged.claims.append((delivery, position, str(basis), deleted, survivor))
    return staged


def stage(connection: sa.Connection, staged: Staged) -> None:
    bulk.insert(connection, changes, contents.without_repeats(connection, staged.changes))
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
    return (
        connection.scalar(sa.select(sa.func.count(changes.c.position.distinct())).where(changes.c.delivery == delivery))
        or 0
    )


def outcomes(connection: sa.Connection, delivery: int) -> dict[str, int]:
    """What became of each record of a delivery. The four counts add up to `read`.

    A record that carried copies is applied if any piece of it is, and else waiting if any is.
    A holdings record waits until it has a book.
    """
    ranked = [Outcome.APPLIED, Outcome.WAITING, Outcome.SUPERSEDED]
    best = sa.func.min(sa.case({str(each): at for at, each in enumerate(ranked)}, value=changes.c.outcome)).label(
        "best"
    )
    each_record = sa.select(best).where(changes.c.delivery == delivery).group_by(changes.c.position).subquery()
    row = connection.execute(
        sa.select(*[sa.func.count().filter(each_record.c.best == ranked.index(each)) for each in Outcome])
    ).one()
    counts = dict(zip(map(str, Outcome), row, strict=True)) | {"quarantined": damaged(connection, delivery)}
    waits = sa.select(copies.c.id).where(copies.c.book == "")
    in_force = changes.c.delivery == delivery, changes.c.outcome == _APPLIED, changes.c.owner.in_(waits)
    without_book = connection.scalar(sa.select(sa.func.count()).where(*in_force)) if connection.scalar(waits) else 0
    counts["applied"] -= without_book
    counts["waiting"] += without_book
    return {"read": sum(counts.values()), **counts}


def scope(connection: sa.Connection, deliveries: Sequence[int], limit: str) -> tuple[list[tuple[str, int]], str]:
    """The kinds and ranks of record in these deliveries, and the latest date on any of them up to `limit`."""
    latest = sa.func.max(sa.case((changes.c.date <= limit, changes.c.date), else_=""))
    query = sa.select(changes.c.kind, changes.c.rank, latest).where(changes.c.delivery.in_(deliveries))
    rows = connection.execute(query.group_by(changes.c.kind, changes.c.rank)).all()
    return sorted((kind, rank) for kind, rank, _ in rows), max((date for _, _, date in rows), default="")


def _named_by(deliveries: list[int]) -> sa.Exists:
    """One of these deliveries also has a change for the id."""
    theirs = changes.alias()
    return sa.exists().where(theirs.c.owner == changes.c.owner, (theirs.c.delivery + 0).in_(deliveries))


def only_in(connection: sa.Connection, delivery: int, others: list[int]) -> list[str]:
    """The first few ids that one delivery still has a say in, and the others do not name.

    The rows of a list are left out: a copy is meant to outlast the list that brought it.
    """
    named = _named_by(others)
    query = sa.select(changes.c.owner).where(changes.c.delivery == delivery, changes.c.outcome == _APPLIED, ~named)
    query = query.where(changes.c.kind != LISTED)
    return list(connection.scalars(query.distinct().order_by(changes.c.owner).limit(5)))


def overlap(connection: sa.Connection, delivery: int, other: int) -> bool:
    """Whether some id is named by both."""
    return bool(connection.scalar(sa.select(sa.exists().where(changes.c.delivery == delivery, _named_by([other])))))
