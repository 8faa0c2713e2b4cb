"""Lists and removes quarantined records: those that could not be parsed, and are kept with their original bytes."""

from collections.abc import Sequence

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.formats.change import Action
from mokuroku.store.histories import select_changes
from mokuroku.store.ledger import MAX_ID, DeliveryState
from mokuroku.store.schema import changes, deliveries, quarantine

_IS_LOADED_OR_HELD = deliveries.c.state.in_([DeliveryState.LOADED, DeliveryState.HELD])
_WITH_DELIVERIES = quarantine.join(deliveries, quarantine.c.delivery == deliveries.c.id)


class Quarantined(Struct):
    """Describes a quarantined record, and the file that it came in."""

    id: int
    delivery: int
    position: int
    place: str
    """Where a person finds it in the file, such as `line 812`."""
    record: str
    """The record's id, if that much could be parsed."""
    cause: str
    raw: bytes
    file: str
    format: str
    encoding: str | None

    def __str__(self) -> str:
        record = f" ({self.record})" if self.record else ""
        return f"{self.file} {self.place}{record}: {self.cause}"


def select(
    connection: sa.Connection,
    ids: Sequence[int] = (),
    *,
    delivery_id: int | None = None,
    limit: int | None = None,
) -> list[Quarantined]:
    """Return the quarantined records with these ids, or all if none are given, oldest first.

    They are taken from one delivery if it is named, and otherwise from all that are loaded or held.
    """
    query = sa.select(quarantine, deliveries.c.name, deliveries.c.format, deliveries.c.encoding)
    query = query.select_from(_WITH_DELIVERIES)
    if ids:
        query = query.where(quarantine.c.id.in_([item_id for item_id in ids if 0 < item_id <= MAX_ID]))
    query = query.where(_IS_LOADED_OR_HELD if delivery_id is None else quarantine.c.delivery == delivery_id)
    return [Quarantined(*row) for row in connection.execute(query.order_by(quarantine.c.id).limit(limit))]


def count(connection: sa.Connection) -> int:
    """Count the quarantined records of loaded and held deliveries."""
    return connection.scalar(sa.select(sa.func.count()).select_from(_WITH_DELIVERIES).where(_IS_LOADED_OR_HELD)) or 0


def set_cause(connection: sa.Connection, item_id: int, cause: str) -> None:
    connection.execute(quarantine.update().where(quarantine.c.id == item_id).values(cause=cause))


def has_whole_record(connection: sa.Connection, delivery_id: int, record_id: str) -> bool:
    """Return whether the readable part of a delivery has a whole record with this id."""
    rows = select_changes(connection, [record_id], changes.c.action, only_in_force=False)
    return any(delivery == delivery_id and action == Action.WHOLE for delivery, _, _, action in rows)


def remove(connection: sa.Connection, item_id: int) -> None:
    connection.execute(quarantine.delete().where(quarantine.c.id == item_id))
