"""Converts the data of a store of format 0001: dates its deliveries, and parses and resolves every change again."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from mokuroku.errors import FormatError
from mokuroku.formats.change import FORTHCOMING, Action, Change, Damage, RecordError
from mokuroku.formats.marc21 import record as marc21
from mokuroku.formats.nacsis import reader as nacsis_reader
from mokuroku.formats.nacsis import record as nacsis
from mokuroku.formats.trc import record as trc
from mokuroku.formats.trc.changes import Header, converted_change, t_type_change
from mokuroku.store import ledger, record_queries, staging
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.store.resolver import resolve_records
from mokuroku.store.schema import changes, claims, records
from mokuroku.updates.dating import Dating, date_delivery, in_order_of_loading
from mokuroku.updates.records import RecordState

_BATCH_SIZE = 2000
_OLD_CHANGES = sa.table(
    "changes_0001",
    *map(sa.column, ["delivery", "position", "owner", "part", "kind", "action", "rank", "content"]),
)
_NACSIS_DATABASES = {kind: name for name, kind in nacsis_reader.KINDS.items()}


def _trc_header(old: Any, items: trc.Items) -> Header:
    """Reconstruct a TRC record's header, which format 0001 did not store, from how the record was classified."""
    data_type = old.kind.removeprefix("trc/")
    number = old.owner.partition(":")[2]
    stated_level = trc.to_half_width(items.get("000A0001", "")[9:])
    if old.rank == FORTHCOMING:
        level = "P"
    elif old.action == Action.PATCH or (old.action == Action.DELETE and stated_level == "M"):
        level = "M"
    else:
        level = "F"
    return Header(
        data_type,
        number + old.part if data_type in trc.AUTHORITIES else number,
        level,
        {"whole": "I", "patch": "U", "delete": "D"}[old.action],
        old.part.removeprefix(trc.holding_part("")) if data_type == trc.HOLDING else "",
    )


def _to_change(old: Any, delivery: Delivery) -> Change:
    """Parse the content of an old row in the format of its delivery."""
    if delivery.format == "marc21":
        leader, _, fields = old.content.partition(b"\x1e")
        return marc21.to_change(leader.decode(), fields)
    if delivery.format == "nacsis":
        record = nacsis.decode(old.content)
        record.fields["_DBNAME_"] = [_NACSIS_DATABASES[old.kind.removeprefix("nacsis/")]]
        return nacsis_reader.to_change(record)
    items = trc.decode(old.content)
    if delivery.format == "trc-u":
        return converted_change(old.owner.partition(":")[2], items)
    return t_type_change(_trc_header(old, items), items)


def _to_file_bytes(old: Any, delivery: Delivery) -> bytes:
    """Return an old row in its exchange format, so that a person can correct it and load it again."""
    if delivery.format == "marc21":
        return marc21.as_iso2709(old.content)
    if delivery.format == "nacsis":
        lines = list(nacsis.decode(old.content).exchange_lines())
    else:
        items = trc.decode(old.content)
        data_type, number, level, kind, registration = _trc_header(old, items)
        lines = [f"***{data_type}{number:<15}{level}{kind}{registration:<20}", *items.values()]
    return "".join(f"{line}\r\n" for line in lines).encode(delivery.encoding or "utf-8", "replace")


def _parse_again(old: Any, delivery: Delivery) -> Change | Damage:
    """Parse an old row by the current rules, which may quarantine a record that the old ones accepted."""
    try:
        return _to_change(old, delivery)
    except (RecordError, FormatError) as error:
        return Damage(_to_file_bytes(old, delivery), f"record {old.position + 1}", str(error), old.owner)


def _move_changes(connection: sa.Connection, delivery: Delivery) -> Iterator[staging.StagedRows]:
    """Move a delivery's changes to the new table, and yield each batch. The new rows reuse the room of the old."""
    in_delivery = _OLD_CHANGES.c.delivery == delivery.id
    next_batch = sa.select(_OLD_CHANGES).where(in_delivery).order_by(_OLD_CHANGES.c.position).limit(_BATCH_SIZE)
    while old_rows := connection.execute(next_batch).all():
        connection.execute(_OLD_CHANGES.delete().where(in_delivery, _OLD_CHANGES.c.position <= old_rows[-1].position))
        new_rows = staging.to_rows(delivery.id, ((old.position, _parse_again(old, delivery)) for old in old_rows))
        staging.stage(connection, new_rows)
        yield new_rows


def _update_silently(connection: sa.Connection, delivery: Delivery, **columns: object) -> None:
    """Update a delivery without advancing `changed_at`, so that the journal does not take it for a new decision."""
    received_at = delivery.received_at.replace(tzinfo=None)
    ledger.update(connection, delivery.id, changed_at=received_at, changed_by="", **columns)


def _dating(delivery: Delivery, pattern: str) -> Dating:
    """Date a delivery by its name or arrival. Deliveries that were received within one second keep their order."""
    arrived = delivery.received_at + timedelta(microseconds=delivery.id % 1_000_000)
    file, _, member = delivery.name.partition("/")
    return date_delivery(file, member, arrived, pattern=pattern)


def _add_dates(connection: sa.Connection, deliveries: list[Delivery], patterns: Mapping[str, str]) -> None:
    """Date the deliveries, given oldest first. An undated one keeps its place among the loaded ones of its format."""
    datings = {delivery.id: _dating(delivery, patterns.get(delivery.source, "")) for delivery in deliveries}
    ids_by_format: dict[str, list[int]] = defaultdict(list)
    for delivery in deliveries:
        if delivery.state is DeliveryState.LOADED or not datings[delivery.id].is_dated:
            ids_by_format["trc" if delivery.format == "trc-u" else delivery.format].append(delivery.id)
    for ids in ids_by_format.values():
        datings.update(zip(ids, in_order_of_loading([datings[delivery_id] for delivery_id in ids]), strict=True))
    for delivery in deliveries:
        _update_silently(connection, delivery, **ledger.date_columns(datings[delivery.id]))


def _invalidate_remapped_records(connection: sa.Connection) -> None:
    """Force patched records, and those that name a successor, to be published again: they now map differently."""
    patched = sa.select(changes.c.owner).where(changes.c.action == Action.PATCH)
    remapped = records.c.id.in_(patched) | records.c.id.in_(sa.select(claims.c.deleted))
    connection.execute(records.update().where(records.c.state == RecordState.LIVE, remapped).values(fingerprint=b"?"))


def is_pending(connection: sa.Connection) -> bool:
    """Return whether a migration has set changes aside for `carry_over`."""
    return sa.inspect(connection).has_table(_OLD_CHANGES.name)


def carry_over(
    connection: sa.Connection, patterns: Mapping[str, str], progress: Callable[[str, int, int], None]
) -> None:
    """Convert the changes that migration 0002 set aside. `patterns` maps each source to its file name pattern."""
    deliveries = ledger.latest(connection, None)[::-1]
    total = connection.scalar(sa.select(sa.func.count()).select_from(_OLD_CHANGES)) or 0
    done = 0
    newly_quarantined_in = set()
    _add_dates(connection, deliveries, patterns)
    for delivery in deliveries:
        for rows in _move_changes(connection, delivery):
            if rows.quarantine:
                newly_quarantined_in.add(delivery.id)
            done += len(rows.changes)
            progress("Upgrading the store", done, total)
    connection.execute(sa.text(f"DROP TABLE {_OLD_CHANGES.name}"))
    _invalidate_remapped_records(connection)
    resolve_records(connection, record_queries.id_batches(connection, _BATCH_SIZE, live=False))
    for delivery in deliveries:
        if delivery.id in newly_quarantined_in and delivery.state is DeliveryState.LOADED:
            _update_silently(connection, delivery, counts=staging.count_outcomes(connection, delivery.id))
