"""Damaged records, kept with their bytes until they are mended."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.store.ledger import DeliveryState
from mokuroku.store.schema import deliveries, quarantine

_KEPT = deliveries.c.state.in_([DeliveryState.LOADED, DeliveryState.HELD])
_JOINED = quarantine.join(deliveries, quarantine.c.delivery == deliveries.c.id)


class Quarantined(Struct):
    id: int
    delivery: int
    position: int
    place: str
    record: str
    cause: str
    raw: bytes
    file: str
    format: str
    encoding: str | None

    def __str__(self) -> str:
        return f"{self.file} {self.place}{f' ({self.record})' if self.record else ''}: {self.cause}"


def listed(
    connection: sa.Connection,
    ids: Sequence[int] = (),
    *,
    delivery: int | None = None,
    limit: int | None = None,
) -> Iterator[Quarantined]:
    query = sa.select(quarantine, deliveries.c.name, deliveries.c.format, deliveries.c.encoding).select_from(_JOINED)
    if ids:
        query = query.where(quarantine.c.id.in_([each for each in ids if 0 < each < 2**31]))
    query = query.where(_KEPT if delivery is None else quarantine.c.delivery == delivery)
    return (Quarantined(*row) for row in connection.execute(query.order_by(quarantine.c.id).limit(limit)))


def count(connection: sa.Connection, source: str | None = None, since: datetime = datetime.min) -> int:  # noqa: DTZ901
    query = sa.select(sa.func.count()).select_from(_JOINED).where(_KEPT, deliveries.c.received_at >= since)
    return connection.scalar(query if source is None else query.where(deliveries.c.source == source)) or 0


def release(connection: sa.Connection, number: int) -> None:
    connection.execute(quarantine.delete().where(quarantine.c.id == number))
