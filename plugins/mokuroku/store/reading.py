"""Reads current records, and the sequence in which they changed."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.formats.change import Action
from mokuroku.store import ledger
from mokuroku.store.bulk import ByIds, among
from mokuroku.store.schema import changes, records, revisions
from mokuroku.updates.current import Current, Part
from mokuroku.updates.records import State
from mokuroku.updates.versions import Outcome, Stamp, precedence

STAMP = [changes.c[name] for name in Stamp.__struct_fields__]

_LIVE = ByIds(records.c.id, sa.select(records.c.id).where(records.c.state == State.LIVE))
_APPLIED = ByIds(
    changes.c.owner,
    sa.select(*STAMP, changes.c.content).where(
        changes.c.outcome == Outcome.APPLIED, changes.c.action != Action.DELETE, ledger.counts_now(changes.c.delivery)
    ),
)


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
    if survivors := [each for each in by_owner if each.startswith("trc:")]:
        replaced = sa.select(records.c.id, records.c.survivor).where(among(connection, records.c.survivor, survivors))
        for number, survivor in sorted(connection.execute(replaced)):
            by_owner[number] = by_owner[survivor]
            by_owner[survivor].replaced.append(number)
    patches = []
    for row in _APPLIED.tuples(connection, by_owner):
        stamp, content = Stamp(*row[:-1]), row[-1]
        if stamp.action == Action.WHOLE:
            by_owner[stamp.owner].parts[stamp.part] = Part(stamp.kind, stamp.rank, [content])
        else:
            patches.append((stamp, content))
    for stamp, content in sorted(patches, key=lambda pair: precedence(pair[0])):
        by_owner[stamp.owner].parts[stamp.part].contents.append(content)
    return found


def follow(connection: sa.Connection, record_id: str) -> str:
    """The id itself, or the one that it redirects to."""
    survivor: str | None = connection.scalar(sa.select(records.c.survivor).where(records.c.id == record_id))
    return survivor or record_id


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


def ids_after(connection: sa.Connection, after: str, limit: int, *, live: bool = True) -> list[str]:
    query = sa.select(records.c.id).where(records.c.id > after).order_by(records.c.id).limit(limit)
    return list(connection.scalars(query.where(records.c.state == State.LIVE) if live else query))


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
