"""Reads current records, and the sequence in which they changed."""

from collections import Counter
from collections.abc import Collection, Iterator
from operator import itemgetter
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.formats.change import Action
from mokuroku.formats.ids import of_entity
from mokuroku.store import ledger
from mokuroku.store.bulk import ByIds, among
from mokuroku.store.contents import CONTENT
from mokuroku.store.schema import changes, copies, records, revisions
from mokuroku.updates.current import Current, Part
from mokuroku.updates.records import Outcome, State

_IN_FORCE = (
    changes.c.outcome == Outcome.APPLIED,
    changes.c.action != Action.DELETE,
    ledger.counts_now(changes.c.delivery),
)
_LIVE = ByIds(records.c.id, sa.select(records.c.id).where(records.c.state == State.LIVE))
_APPLIED = ByIds(
    changes.c.owner,
    sa.select(
        changes.c.layer,
        changes.c.owner,
        sa.func.coalesce(changes.c.target, changes.c.part),
        changes.c.kind,
        changes.c.rank,
        CONTENT,
    ).where(*_IN_FORCE),
)
_COPIES = ByIds(
    copies.c.book,
    sa.select(copies.c.id, copies.c.book, changes.c.kind, changes.c.rank, CONTENT)
    .join_from(copies, changes, changes.c.owner == copies.c.id)
    .where(*_IN_FORCE),
)
_KNOWN = ByIds(records.c.id, sa.select(records.c.id, records.c.survivor).where(records.c.state != State.ABSENT))
_REPLACED = ByIds(records.c.survivor, sa.select(records.c.id, records.c.survivor))
_SURVIVORS = ByIds(records.c.id, sa.select(records.c.id, records.c.survivor).where(records.c.state == State.REDIRECTED))


class Revision(NamedTuple):
    head: int
    token: str


def revision(connection: sa.Connection) -> Revision:
    row = connection.execute(revisions.select().order_by(revisions.c.head.desc()).limit(1)).first()
    return Revision(*row) if row else Revision(0, "")


def knows(connection: sa.Connection, token: str) -> bool:
    return not token or connection.execute(revisions.select().where(revisions.c.token == token)).first() is not None


def currents(connection: sa.Connection, ids: Collection[str]) -> list[Current]:
    """The live records among these ids, in id order."""
    by_owner = {record_id: Current(record_id, {}, []) for record_id in sorted(live_among(connection, ids))}
    if not (found := list(by_owner.values())):
        return []
    for _, book, kind, rank, content in sorted(_COPIES.tuples(connection, by_owner), key=itemgetter(0)):
        by_owner[book].copies.append(Part(kind, rank, [content]))
    for number, survivor in sorted(_REPLACED.tuples(connection, by_owner)):
        by_owner[number] = by_owner[survivor]
        by_owner[survivor].replaced.append(number)
    for layer, owner, part, kind, rank, content in sorted(_APPLIED.tuples(connection, by_owner), key=itemgetter(0)):
        if layer:
            by_owner[owner].parts[part].contents.append(content)
        else:
            by_owner[owner].parts[part] = Part(kind, rank, [content])
    return found


def survivors(connection: sa.Connection, ids: Collection[str]) -> dict[str, str]:
    """Where those of these ids that redirect lead."""
    return {row[0]: row[1] for row in _SURVIVORS.tuples(connection, ids)} if ids else {}


def known_among(connection: sa.Connection, ids: Collection[str]) -> dict[str, str]:
    """For those of these ids that are live or redirect, the live id."""
    return {row[0]: row[1] or row[0] for row in _KNOWN.tuples(connection, ids)} if ids else {}


def replaced_by(connection: sa.Connection, ids: Collection[str]) -> list[str]:
    """The numbers that redirect to these."""
    return [row[0] for row in _REPLACED.tuples(connection, ids)]


def follow(connection: sa.Connection, record_id: str) -> str:
    """The id itself, or the one that it redirects to."""
    record_id = of_entity(record_id)
    return survivors(connection, [record_id]).get(record_id, record_id)


def changed(connection: sa.Connection, after: int, head: int, limit: int) -> list[tuple[int, str]]:
    """The next ids to have changed, each with its place in the sequence."""
    query = sa.select(records.c.sequence, records.c.id).where(records.c.sequence > after, records.c.sequence <= head)
    return [(sequence, each) for sequence, each in connection.execute(query.order_by(records.c.sequence).limit(limit))]


def changed_since(connection: sa.Connection, position: int, ids: Collection[str]) -> set[str]:
    query = sa.select(records.c.id, records.c.sequence).where(among(connection, records.c.id, ids))
    return {record_id for record_id, sequence in connection.execute(query) if sequence > position}


def lag(connection: sa.Connection, position: int) -> int:
    """How many records have changed since this place in the sequence."""
    return connection.scalar(sa.select(sa.func.count()).where(records.c.sequence > position)) or 0


def every_id(connection: sa.Connection, size: int, *, live: bool = True) -> Iterator[list[str]]:
    """In order, a batch at a time."""
    query, batch = sa.select(records.c.id).order_by(records.c.id).limit(size), [""]
    query = query.where(records.c.state == State.LIVE) if live else query
    while batch := list(connection.scalars(query.where(records.c.id > batch[-1]))):
        yield batch


def live_among(connection: sa.Connection, ids: Collection[str]) -> set[str]:
    return {row[0] for row in _LIVE.tuples(connection, ids)} if ids else set()


def live_counts(connection: sa.Connection) -> Counter[str]:
    """By the part of the id before its colon."""
    counts: Counter[str] = Counter()
    after = ""
    while first := connection.scalar(sa.select(sa.func.min(records.c.id)).where(records.c.id > after)):
        prefix = first.partition(":")[0]
        after = f"{prefix};"  # the character after the colon
        within = (records.c.id >= first, records.c.id < after, records.c.state == State.LIVE)
        counts[prefix] = connection.scalar(sa.select(sa.func.count()).where(*within)) or 0
    return +counts
