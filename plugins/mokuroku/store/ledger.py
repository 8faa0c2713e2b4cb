"""The deliveries, each known by the hash of its content."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

import sqlalchemy as sa
from msgspec import Struct, convert

from mokuroku.errors import StoreError
from mokuroku.store.database import now
from mokuroku.store.schema import changes, claims, deliveries, quarantine
from mokuroku.updates.records import Snapshot


class DeliveryState(StrEnum):
    READING = "reading"
    """Being read, or left by a run that died. Loading the file again starts it afresh."""
    LOADED = "loaded"
    HELD = "held"
    WITHDRAWN = "withdrawn"


class Delivery(Struct):
    id: int
    sha256: str
    name: str
    source: str
    format: str
    encoding: str | None
    state: DeliveryState
    note: str
    counts: dict[str, int]
    snapshot: dict[str, Any] | None
    received_at: datetime

    def __post_init__(self) -> None:
        self.received_at = self.received_at.replace(tzinfo=UTC)


def _select(connection: sa.Connection, *conditions: sa.ColumnElement[bool], limit: int | None = None) -> list[Delivery]:
    rows = connection.execute(deliveries.select().where(*conditions).order_by(deliveries.c.id.desc()).limit(limit))
    return [convert(dict(zip(Delivery.__struct_fields__, row, strict=True)), Delivery) for row in rows]


def by_hash(connection: sa.Connection, sha256: str) -> Delivery | None:
    return next(iter(_select(connection, deliveries.c.sha256 == sha256)), None)


def by_id(connection: sa.Connection, number: int) -> Delivery | None:
    return next(iter(_select(connection, deliveries.c.id == number)), None) if 0 < number < 2**31 else None


def entered(connection: sa.Connection, number: int) -> Delivery:
    if not (delivery := by_id(connection, number)):
        raise StoreError(f"delivery {number} is no longer in the ledger")
    return delivery


def by_name(connection: sa.Connection, name: str) -> list[Delivery]:
    return _select(connection, deliveries.c.name == name)


def in_state(connection: sa.Connection, *states: DeliveryState) -> list[Delivery]:
    return _select(connection, deliveries.c.state.in_(states))


def latest(connection: sa.Connection, limit: int | None) -> list[Delivery]:
    return _select(connection, limit=limit)


def count(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.count()).select_from(deliveries)) or 0


def begin(connection: sa.Connection, sha256: str, **details: object) -> int:
    """Enters a delivery, or clears one whose changes do not count so that it can be read again."""
    values = {"state": DeliveryState.READING, "note": "", "counts": {}, "received_at": now(), **details}
    if known := by_hash(connection, sha256):
        clear(connection, known.id)
        update(connection, known.id, **values)
        return known.id
    number: int = connection.scalar(deliveries.insert().values(sha256=sha256, **values).returning(deliveries.c.id))
    return number


def update(connection: sa.Connection, number: int, **values: object) -> None:
    connection.execute(deliveries.update().where(deliveries.c.id == number).values(values))


def clear(connection: sa.Connection, number: int) -> None:
    for table in changes, claims, quarantine:
        connection.execute(table.delete().where(table.c.delivery == number))


def forget(connection: sa.Connection, number: int) -> None:
    clear(connection, number)
    connection.execute(deliveries.delete().where(deliveries.c.id == number))


def snapshots(connection: sa.Connection) -> dict[int, Snapshot]:
    """The snapshots in force, by their own number in the ledger."""
    loaded = _select(connection, deliveries.c.snapshot.is_not(None), deliveries.c.state == DeliveryState.LOADED)
    return {
        each.id: Snapshot(frozenset(scope["deliveries"]), frozenset(map(tuple, scope["kinds"])), scope["date"])
        for each in loaded
        if (scope := each.snapshot)
    }


def counts_now(delivery_column: sa.ColumnElement[int]) -> sa.ColumnElement[bool]:
    """True of the rows whose delivery is in force. It asks for the exceptions, which are few."""
    return delivery_column.not_in(sa.select(deliveries.c.id).where(deliveries.c.state != DeliveryState.LOADED))
