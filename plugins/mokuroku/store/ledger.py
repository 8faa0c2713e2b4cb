"""The deliveries, each known by the hash of its content and by its date."""

import getpass
import os
import secrets
import socket
from collections import Counter
from collections.abc import Collection
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

import sqlalchemy as sa
from msgspec import Struct, convert

from mokuroku.errors import StoreError
from mokuroku.store import contents
from mokuroku.store.database import now
from mokuroku.store.schema import changes, claims, deliveries, quarantine
from mokuroku.updates.dating import Dating
from mokuroku.updates.records import Snapshot
from mokuroku.updates.stamps import Origin


class DeliveryState(StrEnum):
    READING = "reading"
    """Yet to be read, being read, or left by a run that died. Loading the file again starts it afresh."""
    LOADED = "loaded"
    HELD = "held"
    WITHDRAWN = "withdrawn"


class HoldReason(StrEnum):
    """Names the guard that held a delivery."""

    UNREADABLE = "unreadable"
    MASS_DELETE = "mass_delete"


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
    issued: str
    dated_by: str
    id_prefix: str
    hold_reason: HoldReason | None
    kept: bool

    @property
    def is_dated(self) -> bool:
        return self.dated_by != "arrival"

    def __post_init__(self) -> None:
        self.received_at = self.received_at.replace(tzinfo=UTC)


def _select(connection: sa.Connection, *conditions: sa.ColumnElement[bool], limit: int | None = None) -> list[Delivery]:
    query = sa.select(*(deliveries.c[name] for name in Delivery.__struct_fields__)).where(*conditions)
    rows = connection.execute(query.order_by(deliveries.c.id.desc()).limit(limit))
    return [convert(dict(zip(Delivery.__struct_fields__, row, strict=True)), Delivery) for row in rows]


def with_content(connection: sa.Connection, sha256: str, id_prefix: str = "") -> list[Delivery]:
    """The same bytes under another id prefix are other records."""
    return _select(connection, deliveries.c.sha256 == sha256, deliveries.c.id_prefix == id_prefix)


def dating(connection: sa.Connection, number: int) -> Dating:
    query = sa.select(*(deliveries.c[name] for name in Dating._fields)).where(deliveries.c.id == number)
    return Dating(*connection.execute(query).one())


def has_list_between(connection: sa.Connection, known: Delivery, after: str, before: str) -> bool:
    """Whether a list of copies with other content, under the same id prefix, is in force between these turns."""
    query = sa.select(deliveries.c.turn).where(
        deliveries.c.format == "list",
        deliveries.c.state == DeliveryState.LOADED,
        deliveries.c.id_prefix == known.id_prefix,
        deliveries.c.sha256 != known.sha256,
    )
    return any(after < turn < before for turn in connection.scalars(query).all())  # a database has its own collation


def origins(connection: sa.Connection, numbers: Collection[int]) -> dict[int, Origin]:
    columns = (deliveries.c.name, deliveries.c.turn, deliveries.c.dated_by != "arrival", deliveries.c.id_prefix)
    rows = (
        connection.execute(sa.select(deliveries.c.id, *columns).where(deliveries.c.id.in_(numbers))) if numbers else ()
    )
    return {row[0]: Origin(*row[1:]) for row in rows}


def by_id(connection: sa.Connection, number: int) -> Delivery | None:
    return next(iter(_select(connection, deliveries.c.id == number)), None) if 0 < number < 2**31 else None


def entered(connection: sa.Connection, number: int) -> Delivery:
    if not (delivery := by_id(connection, number)):
        raise StoreError(f"delivery {number} is no longer in the ledger")
    return delivery


def by_name(connection: sa.Connection, name: str) -> list[Delivery]:
    return _select(connection, deliveries.c.name == name)


def zips_named(connection: sa.Connection, name: str) -> list[list[Delivery]]:
    """The members of each zip of this name, in the order in which they were loaded."""
    inside = sa.func.substr(deliveries.c.name, 1, len(name) + 1) == f"{name}/"
    hashes = connection.scalars(sa.select(deliveries.c.zip_sha256).where(inside).distinct()).all()
    return [_select(connection, inside, deliveries.c.zip_sha256 == each)[::-1] for each in hashes]


def _with_the_same(column: sa.Column[str], number: int) -> list[sa.ColumnElement[bool]]:
    its = sa.select(column).where(deliveries.c.id == number).correlate(None).scalar_subquery()
    return [column == its, column != "", deliveries.c.id != number]


def zipped_with(connection: sa.Connection, number: int) -> list[Delivery]:
    """The other members of its zip, latest first."""
    return _select(connection, *_with_the_same(deliveries.c.zip_sha256, number))


def removed_in_run(connection: sa.Connection, number: int) -> Counter[str]:
    """By source, the records that the other deliveries of its run have removed."""
    others = *_with_the_same(deliveries.c.run, number), deliveries.c.state == DeliveryState.LOADED
    return sum(map(Counter, connection.scalars(sa.select(deliveries.c.removed).where(*others))), Counter())


def of_source(connection: sa.Connection, source: str) -> list[Delivery]:
    """Oldest first."""
    return _select(connection, deliveries.c.source == source)[::-1]


def in_state(connection: sa.Connection, *states: DeliveryState) -> list[Delivery]:
    return _select(connection, deliveries.c.state.in_(states))


def latest(connection: sa.Connection, limit: int | None) -> list[Delivery]:
    return _select(connection, limit=limit)


def count(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.count()).select_from(deliveries)) or 0


def _signature() -> dict[str, object]:
    try:
        user = os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):  # as in a container whose user has no name
        user = str(os.getuid())
    return {"changed_at": datetime.now(UTC).replace(tzinfo=None), "changed_by": f"{user}@{socket.gethostname()}"}


def begin(connection: sa.Connection, known: Delivery | None, **details: object) -> int:
    """Enters a delivery, or clears a known one whose changes do not count so that it can be read again."""
    blank = {"state": DeliveryState.READING, "note": "", "counts": {}, "removed": {}, "mends": []}
    blank |= {"hold_reason": None, "kept": False}
    values = blank | {"received_at": now()} | _signature() | details
    if known:
        clear(connection, known.id)
        update(connection, known.id, **values)
        return known.id
    values = {"id_prefix": "", "zip_sha256": "", "run": "", "headings": {}, "token": secrets.token_hex(8), **values}
    number: int = connection.scalar(deliveries.insert().values(values).returning(deliveries.c.id))
    return number


def update(connection: sa.Connection, number: int, **values: object) -> None:
    connection.execute(deliveries.update().where(deliveries.c.id == number).values(_signature() | values))


def clear(connection: sa.Connection, number: int) -> None:
    contents.hand_over(connection, number)
    for table in changes, claims, quarantine:
        connection.execute(table.delete().where(table.c.delivery == number))


def forget(connection: sa.Connection, number: int) -> None:
    clear(connection, number)
    connection.execute(deliveries.delete().where(deliveries.c.id == number))


def snapshots(connection: sa.Connection) -> dict[int, Snapshot]:
    """The snapshots in force, by their own number in the ledger."""
    loaded = _select(connection, deliveries.c.snapshot.is_not(None), deliveries.c.state == DeliveryState.LOADED)
    return {
        each.id: Snapshot(
            frozenset(scope["deliveries"]),
            frozenset(map(tuple, scope["kinds"])),
            frozenset(member.id_prefix for member in members),
            scope["date"],
            max((member.turn for member in members), default=""),
        )
        for each in loaded
        if (scope := each.snapshot)
        for members in [origins(connection, scope["deliveries"]).values()]
    }


def counts_now(delivery_column: sa.ColumnElement[int]) -> sa.ColumnElement[bool]:
    """True of the rows whose delivery is in force. It asks for the exceptions, which are few."""
    return delivery_column.not_in(sa.select(deliveries.c.id).where(deliveries.c.state != DeliveryState.LOADED))
