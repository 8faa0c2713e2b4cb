"""Queries the current records, their redirects, and the sequence in which they changed."""

import secrets
from collections import Counter
from collections.abc import Collection, Iterator
from operator import itemgetter
from typing import NamedTuple

import sqlalchemy as sa
from msgspec import msgpack

from mokuroku.formats.change import CONFIRMED, MAIN, Action
from mokuroku.formats.corrections import KIND as CORRECTION_KIND
from mokuroku.formats.ids import entity_id, is_holdings_record
from mokuroku.store import corrections, ledger
from mokuroku.store.bulk import QueryByIds, among, fetch_tuples, insert
from mokuroku.store.contents import CONTENT
from mokuroku.store.schema import changes, copies, copy_mentions, records, revisions
from mokuroku.updates.current import Copy, CurrentRecord, Part
from mokuroku.updates.records import Outcome, RecordState

_IS_CURRENT = (
    changes.c.outcome == Outcome.APPLIED,
    changes.c.action != Action.DELETE,
    ledger.is_in_force(changes.c.delivery),
)
_CURRENT_CHANGES = QueryByIds(
    changes.c.owner,
    sa.select(
        changes.c.layer,
        changes.c.owner,
        sa.func.coalesce(changes.c.target, changes.c.part),
        changes.c.kind,
        changes.c.rank,
        CONTENT,
    ).where(*_IS_CURRENT),
)
_LINKED_COPIES = QueryByIds(copies.c.book, sa.select(copies.c.id, copies.c.book, copies.c.state))
_COPY_DECODER = msgpack.Decoder(Copy)
_ID_AND_SURVIVOR = sa.select(records.c.id, records.c.survivor)
_LIVE_IDS = QueryByIds(records.c.id, sa.select(records.c.id).where(records.c.state == RecordState.LIVE))
_LIVE_OR_REDIRECTED = QueryByIds(records.c.id, _ID_AND_SURVIVOR.where(records.c.state != RecordState.ABSENT))
_REDIRECTS_FROM = QueryByIds(records.c.id, _ID_AND_SURVIVOR.where(records.c.state == RecordState.REDIRECTED))
_REDIRECTS_TO = QueryByIds(records.c.survivor, _ID_AND_SURVIVOR)


class Revision(NamedTuple):
    """Identifies a state of the store by its highest sequence number, and a random token."""

    head: int
    token: str


def revision(connection: sa.Connection) -> Revision:
    """Return the store's latest revision."""
    row = connection.execute(revisions.select().order_by(revisions.c.head.desc()).limit(1)).first()
    return Revision(*row) if row else Revision(0, "")


def add_revision(connection: sa.Connection, head: int) -> None:
    connection.execute(revisions.insert().values(head=head, token=secrets.token_hex(8)))


def mark_changed(connection: sa.Connection, ids: Collection[str], old_head: int, head: int) -> int:
    """Number these records on from `head`, unless they are already above `old_head`. Return the new head."""
    query = records.select().where(among(connection, records.c.id, ids))
    rows = sorted(row for row in fetch_tuples(connection, query) if row[-1] <= old_head)
    connection.execute(records.delete().where(among(connection, records.c.id, [row[0] for row in rows])))
    insert(connection, records, [(*row[:-1], sequence) for sequence, row in enumerate(rows, start=head + 1)])
    return head + len(rows)


def has_revision(connection: sa.Connection, token: str) -> bool:
    """Return whether the store has passed through the revision with this token. Every store begins at the empty one."""
    return not token or connection.execute(revisions.select().where(revisions.c.token == token)).first() is not None


def current_records(connection: sa.Connection, ids: Collection[str]) -> list[CurrentRecord]:
    """Return the live records among these ids, in id order, with their parts, corrections, copies and merged ids."""
    by_id = {record_id: CurrentRecord(record_id, {}, []) for record_id in sorted(live_among(connection, ids))}
    live_records = list(by_id.values())

    in_copy_order = sorted(_LINKED_COPIES.fetch(connection, by_id), key=itemgetter(0))
    for _, book_id, state in in_copy_order:
        by_id[book_id].copies.append(_COPY_DECODER.decode(state))

    # The parts of a merged record, such as its holdings, now belong to its survivor.
    for merged_id, survivor in sorted(_REDIRECTS_TO.fetch(connection, by_id)):
        by_id[merged_id] = by_id[survivor]
        by_id[survivor].replaced.append(merged_id)

    has_corrections = False
    in_layer_order = sorted(_CURRENT_CHANGES.fetch(connection, by_id), key=itemgetter(0))
    for layer, owner, part, kind, rank, content in in_layer_order:
        if kind == CORRECTION_KIND:
            has_corrections = True
        elif layer == 0:
            by_id[owner].parts[part] = Part(kind, rank, [content])
        else:
            by_id[owner].parts[part].contents.append(content)
    if has_corrections:
        live_ids = {record_id: record.id for record_id, record in by_id.items()}
        for (record_id, field), counted in corrections.current(connection, live_ids).items():
            by_id[record_id].parts[field] = Part(CORRECTION_KIND, CONFIRMED, [change.content for change in counted])
    return live_records


def holdings_records(connection: sa.Connection, book_id: str) -> list[Part]:
    """Return the live rows and holdings records that have spoken of a book's copies."""
    query = sa.select(copy_mentions.c.key).join_from(copies, copy_mentions, copy_mentions.c.copy == copies.c.id)
    ids = list(filter(is_holdings_record, connection.scalars(query.where(copies.c.book == book_id))))
    return [record.parts[MAIN] for record in current_records(connection, ids)]


def live_among(connection: sa.Connection, ids: Collection[str]) -> set[str]:
    """Return those of these ids that are live."""
    return {record_id for (record_id,) in _LIVE_IDS.fetch(connection, ids)}


def survivors(connection: sa.Connection, ids: Collection[str]) -> dict[str, str]:
    """Map each of these ids that redirects to its survivor."""
    return dict(_REDIRECTS_FROM.fetch(connection, ids))


def live_ids_for(connection: sa.Connection, ids: Collection[str]) -> dict[str, str]:
    """Map each of these ids that is live to itself, and each that redirects to its survivor."""
    return {record_id: survivor or record_id for record_id, survivor in _LIVE_OR_REDIRECTED.fetch(connection, ids)}


def redirected_to(connection: sa.Connection, ids: Collection[str]) -> list[str]:
    """Return the ids that redirect to any of these."""
    return [merged_id for merged_id, _ in _REDIRECTS_TO.fetch(connection, ids)]


def follow_redirect(connection: sa.Connection, record_id: str) -> str:
    """Return the id that this one redirects to, or else the id itself."""
    record_id = entity_id(record_id)
    return survivors(connection, [record_id]).get(record_id, record_id)


def changed_between(connection: sa.Connection, after: int, head: int, limit: int) -> list[tuple[int, str]]:
    """Return the sequence number and id of the first `limit` records that changed after `after`, up to `head`."""
    query = sa.select(records.c.sequence, records.c.id).where(records.c.sequence > after, records.c.sequence <= head)
    rows = connection.execute(query.order_by(records.c.sequence).limit(limit))
    return [(sequence, record_id) for sequence, record_id in rows]


def changed_since(connection: sa.Connection, position: int, ids: Collection[str]) -> set[str]:
    """Return those of these ids that have changed since a position in the sequence."""
    query = sa.select(records.c.id, records.c.sequence).where(among(connection, records.c.id, ids))
    return {record_id for record_id, sequence in connection.execute(query) if sequence > position}


def changed_within(connection: sa.Connection, spans: Collection[tuple[int, int]], ids: Collection[str]) -> set[str]:
    """Return those of these ids whose last change is after the start of one of these spans, and up to its end."""
    query = sa.select(records.c.id, records.c.sequence).where(among(connection, records.c.id, ids))
    rows = connection.execute(query)
    return {record_id for record_id, sequence in rows if any(start < sequence <= end for start, end in spans)}


def count_changed(connection: sa.Connection, spans: Collection[tuple[int, int]]) -> int:
    """Return how many records had their last change within these spans of the sequence."""
    count = sa.select(sa.func.count())
    queries = [count.where(records.c.sequence > start, records.c.sequence <= end) for start, end in spans]
    return sum(connection.scalar(query) or 0 for query in queries)


def id_batches(connection: sa.Connection, size: int, *, live: bool = True) -> Iterator[list[str]]:
    """Yield the ids of the live records in order, in batches of `size`. With `live=False`, yield all ids."""
    query = sa.select(records.c.id).order_by(records.c.id).limit(size)
    if live:
        query = query.where(records.c.state == RecordState.LIVE)
    last_id = ""
    while batch := list(connection.scalars(query.where(records.c.id > last_id))):
        last_id = batch[-1]
        yield batch


def live_id_after(connection: sa.Connection, after: str, *, skip: int) -> str:
    """Return the first live id beyond `after`, once `skip` of them have been passed over. There must be one."""
    query = sa.select(records.c.id).where(records.c.id > after, records.c.state == RecordState.LIVE)
    record_id: str = connection.scalars(query.order_by(records.c.id).offset(skip).limit(1)).one()
    return record_id


def live_ids_between(connection: sa.Connection, first_id: str, last_id: str, after: str, limit: int) -> list[str]:
    """Return the first `limit` live ids from `first_id` to `last_id`, or with `after`, the next ones beyond it."""
    has_begun = records.c.id > after if after else records.c.id >= first_id
    query = sa.select(records.c.id).where(has_begun, records.c.id <= last_id, records.c.state == RecordState.LIVE)
    return list(connection.scalars(query.order_by(records.c.id).limit(limit)))


def live_counts(connection: sa.Connection) -> Counter[str]:
    """Count the live records by id prefix, with one range scan for each prefix."""
    counts: Counter[str] = Counter()
    range_end = ""
    while first_id := connection.scalar(sa.select(sa.func.min(records.c.id)).where(records.c.id > range_end)):
        prefix = first_id.partition(":")[0]
        range_end = f"{prefix};"  # The semicolon is the character after the colon.
        query = sa.select(sa.func.count()).where(
            records.c.id >= first_id, records.c.id < range_end, records.c.state == RecordState.LIVE
        )
        if count := connection.scalar(query):
            counts[prefix] = count
    return counts
