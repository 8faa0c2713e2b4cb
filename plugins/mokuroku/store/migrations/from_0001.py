"""Takes a store of format 0001 through today's rules: it dates the deliveries, and settles every change again."""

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
from mokuroku.store import ledger, reading, staging
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.store.schema import changes, claims, records
from mokuroku.store.settling import settle_records
from mokuroku.updates.dating import dating
from mokuroku.updates.records import State

_BATCH = 2000
_OLD = sa.table(
    "changes_0001",
    *map(sa.column, ["delivery", "position", "owner", "part", "kind", "action", "rank", "content"]),
)
_DATABASES = {kind: name for name, kind in nacsis_reader.KINDS.items()}


def _trc_header(old: Any, items: trc.Items) -> Header:
    """The header was not kept. What it said follows from what the record was taken for."""
    data_type, number = old.kind.removeprefix("trc/"), old.owner.partition(":")[2]
    stated = trc.narrow(items.get("000A0001", "")[9:])
    is_update = old.action == Action.PATCH or (old.action == Action.DELETE and stated == "M")
    return Header(
        data_type,
        number + old.part if data_type in trc.AUTHORITIES else number,
        "P" if old.rank == FORTHCOMING else "M" if is_update else "F",
        {"whole": "I", "patch": "U", "delete": "D"}[old.action],
        old.part.removeprefix(trc.holding_part("")) if data_type == trc.HOLDING else "",
    )


def _change(old: Any, delivery: Delivery) -> Change:
    if delivery.format == "marc21":
        leader, _, fields = old.content.partition(b"\x1e")
        return marc21.to_change(leader.decode(), fields)
    if delivery.format == "nacsis":
        record = nacsis.decode(old.content)
        record.fields["_DBNAME_"] = [_DATABASES[old.kind.removeprefix("nacsis/")]]
        return nacsis_reader.to_change(record)
    items = trc.decode(old.content)
    if delivery.format == "trc-u":
        return converted_change(old.owner.partition(":")[2], items)
    return t_type_change(_trc_header(old, items), items)


def _as_a_file(old: Any, delivery: Delivery) -> bytes:
    """The record in a form that can be mended and loaded."""
    if delivery.format == "marc21":
        return marc21.as_iso2709(old.content)
    if delivery.format == "nacsis":
        lines = list(nacsis.decode(old.content).exchange_lines())
    else:
        items = trc.decode(old.content)
        data_type, number, level, kind, registration = _trc_header(old, items)
        lines = [f"***{data_type}{number:<15}{level}{kind}{registration:<20}", *items.values()]
    return "".join(f"{line}\r\n" for line in lines).encode(delivery.encoding or "utf-8", "replace")


def _read_again(old: Any, delivery: Delivery) -> tuple[int, Change | Damage]:
    try:
        return old.position, _change(old, delivery)
    except (RecordError, FormatError) as error:
        return old.position, Damage(_as_a_file(old, delivery), f"record {old.position + 1}", str(error), old.owner)


def _move_changes(connection: sa.Connection, delivery: Delivery) -> Iterator[staging.Staged]:
    """A batch at a time, so that the new rows take the room of the old."""
    its = _OLD.c.delivery == delivery.id
    while rows := connection.execute(sa.select(_OLD).where(its).order_by(_OLD.c.position).limit(_BATCH)).all():
        connection.execute(_OLD.delete().where(its, _OLD.c.position <= rows[-1].position))
        staging.stage(connection, staged := staging.as_rows(delivery.id, (_read_again(old, delivery) for old in rows)))
        yield staged


def _amend(connection: sa.Connection, delivery: Delivery, **values: object) -> None:
    """An upgrade is nobody's decision, so the journal is not to take it for news."""
    ledger.update(
        connection, delivery.id, changed_at=delivery.received_at.replace(tzinfo=None), changed_by="", **values
    )


def _date(connection: sa.Connection, delivery: Delivery, pattern: str) -> None:
    """Those that were received within one second keep their order."""
    arrived = delivery.received_at + timedelta(microseconds=delivery.id % 1_000_000)
    file, _, member = delivery.name.partition("/")
    _amend(connection, delivery, **dating(file, member, arrived, pattern=pattern)._asdict())


def _republish_remapped(connection: sa.Connection) -> None:
    """Patched records, and those that name a successor, now give other documents from the same changes."""
    patched = sa.select(changes.c.owner).where(changes.c.action == Action.PATCH)
    remapped = records.c.id.in_(patched) | records.c.id.in_(sa.select(claims.c.deleted))
    connection.execute(records.update().where(records.c.state == State.LIVE, remapped).values(fingerprint=b"?"))


def carry_over(
    connection: sa.Connection, patterns: Mapping[str, str], progress: Callable[[str, int, int], None]
) -> None:
    """`patterns` are the sources' own, by name."""
    deliveries, damaged = ledger.latest(connection, None)[::-1], set()
    done, total = 0, connection.scalar(sa.select(sa.func.count()).select_from(_OLD)) or 0
    for delivery in deliveries:
        _date(connection, delivery, patterns.get(delivery.source, ""))
        for staged in _move_changes(connection, delivery):
            damaged |= {delivery.id} if staged.damage else set()
            progress("Upgrading the store", done := done + len(staged.changes), total)
    connection.execute(sa.text(f"DROP TABLE {_OLD.name}"))
    _republish_remapped(connection)
    settle_records(connection, reading.every_id(connection, _BATCH, live=False))
    for delivery in deliveries:
        if delivery.id in damaged and delivery.state is DeliveryState.LOADED:
            _amend(connection, delivery, counts=staging.outcomes(connection, delivery.id))
