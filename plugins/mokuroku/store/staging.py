"""Stages a delivery's parsed records in the store, and answers questions about what a delivery contains.

Staged changes have no effect until their delivery is loaded.
"""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from itertools import chain
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.formats.change import CONFIRMED, Action, Change, Damage
from mokuroku.formats.copy_list.copy import KIND as LIST_KIND
from mokuroku.store import bulk, contents, repeated_rows
from mokuroku.store.bulk import Row
from mokuroku.store.schema import changes, claims, copies, quarantine
from mokuroku.updates.merges import MergeBasis
from mokuroku.updates.records import Outcome

_BATCH_SIZE = 2000
_MAX_EXAMPLES = 5
_APPLIED = str(Outcome.APPLIED)


class StagedRows(NamedTuple):
    """Contains a batch of parsed records as rows for the three tables that they go into."""

    changes: list[Row]
    claims: list[Row]
    quarantine: list[dict[str, object]]


def _change_row(delivery_id: int, position: int, change: Change) -> Row:
    """Return a row for `changes`. It is marked as applied, as most are, so that resolving need only write the rest."""
    action = str(change.action)
    layer = 1 if change.action is Action.PATCH else 0
    header = f"{change.owner} {change.part} {change.kind} {action} {change.rank} {change.level} "
    digest = sha256(header.encode() + change.content).digest()[:16]
    return (
        delivery_id,
        position,
        change.piece,
        change.owner,
        change.part,
        change.kind,
        action,
        change.rank,
        change.level,
        change.date,
        change.agency,
        change.cut,
        digest,
        _APPLIED,
        layer,
        None,  # target
        change.content,
    )


def _claim_rows(delivery_id: int, position: int, change: Change) -> list[Row]:
    """Return a row for `claims` for each id that a change merges into another."""
    merges = [(MergeBasis.DELETES, deleted, change.owner) for deleted in change.deletes]
    if change.successor:
        merges.append((MergeBasis.SUCCEEDS, change.owner, change.successor))
    if change.alias:
        merges.append((MergeBasis.ALIAS, change.alias, change.owner))
    return [(delivery_id, position, str(basis), deleted, survivor) for basis, deleted, survivor in merges]


def _quarantine_row(delivery_id: int, position: int, damage: Damage) -> dict[str, object]:
    return {
        "delivery": delivery_id,
        "position": position,
        "place": damage.place,
        "owner": damage.owner,
        "cause": damage.cause,
        "raw": damage.raw,
    }


def to_rows(delivery_id: int, parsed: Iterable[tuple[int, Change | Damage]]) -> StagedRows:
    """Convert parsed records, each paired with its position in the file, to rows."""
    rows = StagedRows([], [], [])
    for position, record in parsed:
        if isinstance(record, Damage):
            rows.quarantine.append(_quarantine_row(delivery_id, position, record))
            continue
        rows.changes.append(_change_row(delivery_id, position, record))
        for copy in record.copies:
            rows.changes.append(_change_row(delivery_id, position, copy))
        if record.deletes or record.successor or record.alias:
            rows.claims.extend(_claim_rows(delivery_id, position, record))
    return rows


def stage(connection: sa.Connection, rows: StagedRows) -> None:
    """Insert the rows into their tables."""
    new_rows = repeated_rows.set_aside(connection, rows.changes)
    bulk.insert(connection, changes, contents.deduplicate(connection, new_rows))
    bulk.insert(connection, claims, rows.claims)
    if rows.quarantine:
        connection.execute(quarantine.insert(), rows.quarantine)


def record_ids(connection: sa.Connection, delivery_id: int) -> Iterator[list[str]]:
    """Yield, in batches, the ids that a delivery has changes for. An id may come in more than one batch."""
    query = sa.select(changes.c.position, changes.c.owner).where(changes.c.delivery == delivery_id)
    query = query.order_by(changes.c.position).limit(_BATCH_SIZE)
    last_position = -1
    while rows := bulk.fetch_tuples(connection, query.where(changes.c.position > last_position)):
        last_position, _ = rows[-1]
        yield [record_id for _, record_id in rows]
    yield from repeated_rows.record_ids(connection, delivery_id)


def count_quarantined(connection: sa.Connection, delivery_id: int) -> int:
    return connection.scalar(sa.select(sa.func.count()).where(quarantine.c.delivery == delivery_id)) or 0


def count_readable(connection: sa.Connection, delivery_id: int) -> int:
    """Return the number of a delivery's records that could be parsed."""
    query = sa.select(sa.func.count(changes.c.position.distinct())).where(changes.c.delivery == delivery_id)
    return (connection.scalar(query) or 0) + repeated_rows.count(connection, [delivery_id])


def _count_unlinked_copies(connection: sa.Connection, delivery_id: int) -> int:
    """Return the number of a delivery's applied holdings records that have no book yet."""
    unlinked = sa.select(copies.c.source).where(copies.c.book == "")
    if not connection.scalar(unlinked):
        return 0
    query = sa.select(sa.func.count()).where(
        changes.c.delivery == delivery_id,
        changes.c.outcome == _APPLIED,
        changes.c.owner.in_(unlinked),
        ~changes.c.kind.startswith("trc/"),
    )
    return connection.scalar(query) or 0


def count_outcomes(connection: sa.Connection, delivery_id: int) -> dict[str, int]:
    """Count a delivery's records as `applied`, `superseded`, `waiting` or `quarantined`, and in all as `read`.

    A record with embedded copies is applied if any piece of it is, and otherwise waiting if any piece is.
    A holdings record is waiting until it has a book.
    """
    precedence = {str(Outcome.APPLIED): 0, str(Outcome.WAITING): 1, str(Outcome.SUPERSEDED): 2}
    best = sa.func.min(sa.case(precedence, value=changes.c.outcome)).label("best")
    per_record = sa.select(best).where(changes.c.delivery == delivery_id).group_by(changes.c.position).subquery()
    outcomes = [str(outcome) for outcome in Outcome]
    query = sa.select(*[sa.func.count().filter(per_record.c.best == precedence[outcome]) for outcome in outcomes])
    counts = dict(zip(outcomes, connection.execute(query).one(), strict=True))
    counts["superseded"] += repeated_rows.count(connection, [delivery_id])
    counts["quarantined"] = count_quarantined(connection, delivery_id)
    unlinked = _count_unlinked_copies(connection, delivery_id)
    counts["applied"] -= unlinked
    counts["waiting"] += unlinked
    return {"read": sum(counts.values()), **counts}


def kinds_and_latest_date(
    connection: sa.Connection, delivery_ids: Sequence[int], max_date: str
) -> tuple[list[tuple[str, int]], str]:
    """Return each kind and rank of record in these deliveries, and the latest date on any of them up to `max_date`."""
    latest = sa.func.max(sa.case((changes.c.date <= max_date, changes.c.date), else_=""))
    query = sa.select(changes.c.kind, changes.c.rank, latest).where(changes.c.delivery.in_(delivery_ids))
    rows = connection.execute(query.group_by(changes.c.kind, changes.c.rank)).all()
    kinds = {(kind, rank) for kind, rank, _ in rows}
    if repeated_rows.count(connection, delivery_ids):
        kinds.add((LIST_KIND, CONFIRMED))
    return sorted(kinds), max((date for _, _, date in rows), default="")


def _is_also_in(delivery_ids: list[int]) -> sa.Exists:
    """Return a condition for the changes whose record also has a change in one of these deliveries."""
    other = changes.alias()
    # Adding 0 makes the database search by owner, and not scan each delivery by its primary key.
    return sa.exists().where(other.c.owner == changes.c.owner, (other.c.delivery + 0).in_(delivery_ids))


def ids_only_in(connection: sa.Connection, delivery_id: int, other_ids: list[int]) -> list[str]:
    """Return the first few ids that have an applied change from one delivery, and no change from the others.

    The rows of a list are left out, because a copy is meant to outlast the list that brought it.
    """
    query = sa.select(changes.c.owner).where(
        changes.c.delivery == delivery_id,
        changes.c.outcome == _APPLIED,
        ~_is_also_in(other_ids),
        changes.c.kind != LIST_KIND,
    )
    return list(connection.scalars(query.distinct().order_by(changes.c.owner).limit(_MAX_EXAMPLES)))


def share_a_record(connection: sa.Connection, delivery_id: int, other_id: int) -> bool:
    """Return whether two deliveries both have a change for some id."""
    if repeated_rows.count(connection, [delivery_id, other_id]):
        ids = set(chain.from_iterable(record_ids(connection, delivery_id)))
        return not ids.isdisjoint(chain.from_iterable(record_ids(connection, other_id)))
    query = sa.select(sa.exists().where(changes.c.delivery == delivery_id, _is_also_in([other_id])))
    return bool(connection.scalar(query))
