"""Reads and updates the ledger, which lists every delivery with its content hash, date and state."""

import getpass
import os
import secrets
import socket
from collections import Counter
from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from typing import Any

import sqlalchemy as sa
from msgspec import Struct, convert

from mokuroku.errors import StoreError
from mokuroku.store import contents, repeated_rows
from mokuroku.store.database import now
from mokuroku.store.effects import EFFECTS, Effect
from mokuroku.store.schema import changes, claims, deliveries, effects, quarantine
from mokuroku.updates import dating
from mokuroku.updates.dating import JAPAN, Dating
from mokuroku.updates.records import Snapshot
from mokuroku.updates.timeline import Origin

MAX_ID = 2**31 - 1
"""PostgreSQL refuses to compare an id column with a larger number."""

_DATE_TOLERANCE = timedelta(days=2)
"""How long after its arrival a record may be dated, as time zones differ and a supplier may send a day ahead."""


class DeliveryState(StrEnum):
    STAGING = "reading"
    """The file is reserved, is being staged, or was left by a run that died. Loading it again starts afresh."""
    LOADED = "loaded"
    """Its changes are in force. In every other state they have no effect."""
    HELD = "held"
    """A guard has blocked it."""
    WITHDRAWN = "withdrawn"
    """A person has undone it."""


class HoldReason(StrEnum):
    """Names the guard that held a delivery."""

    UNREADABLE = "unreadable"
    MASS_DELETE = "mass_delete"
    REASSIGNED_COPIES = "reassigned_copies"


class Delivery(Struct):
    """Describes one delivery: a file, a member of a zip, or a snapshot. `status --json` prints these fields."""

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
    """A snapshot's scope has the keys `deliveries`, `kinds` and `date`. A file has none."""
    received_at: datetime
    issued: str
    dated_by: str
    id_prefix: str
    hold_reason: HoldReason | None
    kept: bool
    """Whether a person chose to keep it in force beside its reissue, or as of its arrival."""
    added: int | None = None
    """How many records it added when it was last put into force. None if it is held, or is of an earlier release."""
    changed: int | None = None
    removed: int | None = None

    def __post_init__(self) -> None:
        self.received_at = self.received_at.replace(tzinfo=UTC)

    @property
    def is_dated(self) -> bool:
        """Return whether it has a date of its own, and not just the time when it arrived."""
        return self.dated_by != "arrival"

    @property
    def file_name(self) -> str:
        """Return the name of the file that was delivered. For a member of a zip, that is the zip's."""
        return self.name.partition("/")[0]


def _dating(row: sa.Row[*tuple[Any, ...]]) -> Dating:
    return dating.from_stored(row.issued, row.dated_by, row.turn)


def _select(connection: sa.Connection, *conditions: sa.ColumnElement[bool], limit: int | None = None) -> list[Delivery]:
    """Return the deliveries that meet the conditions, newest first."""
    columns = [deliveries.c[name] for name in Delivery.__struct_fields__ if name not in EFFECTS]
    query = sa.select(*columns, deliveries.c.turn)
    selected = []
    for row in connection.execute(query.where(*conditions).order_by(deliveries.c.id.desc()).limit(limit)):
        values = {str(name): value for name, value in row._asdict().items()}  # msgspec rejects subclasses of str.
        delivery = convert(values, Delivery)
        delivery.issued, delivery.dated_by, _ = _dating(row)
        delivery.added, delivery.changed, delivery.removed = (delivery.counts.pop(effect, None) for effect in EFFECTS)
        selected.append(delivery)
    return selected


def by_id(connection: sa.Connection, delivery_id: int) -> Delivery | None:
    if not 0 < delivery_id <= MAX_ID:
        return None
    matches = _select(connection, deliveries.c.id == delivery_id)
    return matches[0] if matches else None


def require(connection: sa.Connection, delivery_id: int) -> Delivery:
    """Return a delivery, or raise `StoreError` if another process has deleted it."""
    delivery = by_id(connection, delivery_id)
    if not delivery:
        raise StoreError(f"delivery {delivery_id} is no longer in the ledger")
    return delivery


def by_name(connection: sa.Connection, name: str) -> list[Delivery]:
    return _select(connection, deliveries.c.name == name)


def by_content(connection: sa.Connection, sha256: str, id_prefix: str = "") -> list[Delivery]:
    """Return the deliveries with this content and id prefix. Under another prefix, the same bytes are other records."""
    return _select(connection, deliveries.c.sha256 == sha256, deliveries.c.id_prefix == id_prefix)


def of_source(connection: sa.Connection, source: str) -> list[Delivery]:
    """Return the deliveries of a source, oldest first."""
    return _select(connection, deliveries.c.source == source)[::-1]


def in_state(connection: sa.Connection, *states: DeliveryState) -> list[Delivery]:
    return _select(connection, deliveries.c.state.in_(states))


def latest(connection: sa.Connection, limit: int | None) -> list[Delivery]:
    """Return up to `limit` deliveries, newest first."""
    return _select(connection, limit=limit)


def count(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.count()).select_from(deliveries)) or 0


def zips_named(connection: sa.Connection, name: str) -> list[list[Delivery]]:
    """Return the members of each zip of this name, in the order in which they were loaded."""
    is_member = sa.func.substr(deliveries.c.name, 1, len(name) + 1) == f"{name}/"
    zip_hashes = connection.scalars(sa.select(deliveries.c.zip_sha256).where(is_member).distinct()).all()
    return [_select(connection, is_member, deliveries.c.zip_sha256 == zip_hash)[::-1] for zip_hash in zip_hashes]


def has_zip(connection: sa.Connection, zip_hashes: list[str]) -> bool:
    """Return whether any delivery came in one of the zips with these hashes."""
    return bool(connection.scalar(sa.select(sa.exists().where(deliveries.c.zip_sha256.in_(zip_hashes)))))


def _shares_value(column: sa.Column[str], delivery_id: int) -> sa.ColumnElement[bool]:
    """Return a condition for the other deliveries that have this one's value in a column, unless it is empty."""
    value = sa.select(column).where(deliveries.c.id == delivery_id).correlate(None).scalar_subquery()
    return sa.and_(column == value, column != "", deliveries.c.id != delivery_id)


def other_zip_members(connection: sa.Connection, delivery_id: int) -> list[Delivery]:
    """Return the deliveries that came in the same zip as this one, newest first."""
    return _select(connection, _shares_value(deliveries.c.zip_sha256, delivery_id))


def removed_in_run(connection: sa.Connection, delivery_id: int) -> Counter[str]:
    """Count, by source, the records that the other deliveries of this one's run have removed."""
    query = sa.select(deliveries.c.removed).where(
        _shares_value(deliveries.c.run, delivery_id), deliveries.c.state == DeliveryState.LOADED
    )
    total: Counter[str] = Counter()
    for removed in connection.scalars(query):
        total.update(removed)
    return total


def dating_of(connection: sa.Connection, delivery_id: int) -> Dating:
    query = sa.select(deliveries.c.issued, deliveries.c.dated_by, deliveries.c.turn)
    return _dating(connection.execute(query.where(deliveries.c.id == delivery_id)).one())


def date_columns(dated: Dating) -> dict[str, str]:
    """Return the values of the columns in which a delivery's date is stored."""
    return {"issued": dated.issued, "dated_by": dated.dated_by, "turn": dated.order_key}


def _origin(row: sa.Row[Any]) -> Origin:
    dated = _dating(row)
    arrival_day = row.received_at.replace(tzinfo=UTC).astimezone(JAPAN).date()
    # The arrival of a fetched file or of a list of copies is its real date.
    has_known_age = dated.is_dated or bool(row.source) or row.format == "list"
    return Origin(
        row.name,
        dated.order_key,
        dated.is_dated,
        row.id_prefix,
        date=min(dated.day, str(arrival_day)).replace("-", ""),
        latest_possible_date=f"{arrival_day + _DATE_TOLERANCE:%Y%m%d}",
        needs_date=not (has_known_age or row.kept),
    )


def origins(connection: sa.Connection, delivery_ids: Collection[int]) -> dict[int, Origin]:
    """Return what the update rules need to know of each of these deliveries, by id."""
    if not delivery_ids:
        return {}
    columns = deliveries.c[
        "id", "name", "source", "format", "id_prefix", "issued", "dated_by", "turn", "received_at", "kept"
    ]
    rows = connection.execute(sa.select(*columns).where(deliveries.c.id.in_(delivery_ids)))
    return {row.id: _origin(row) for row in rows}


def filled_columns(connection: sa.Connection) -> dict[int, list[str]]:
    """Return the columns of each list that was loaded before rows named their own, by delivery."""
    query = sa.select(deliveries.c.id, deliveries.c.filled_columns).where(deliveries.c.filled_columns.is_not(None))
    return dict(connection.execute(query).all())


def _snapshot(connection: sa.Connection, scope: dict[str, Any]) -> Snapshot:
    members = origins(connection, scope["deliveries"]).values()
    return Snapshot(
        frozenset(scope["deliveries"]),
        frozenset((kind, rank) for kind, rank in scope["kinds"]),
        frozenset(member.id_prefix for member in members),
        scope["date"],
        max((member.order_key for member in members), default=""),
    )


def snapshots(connection: sa.Connection) -> dict[int, Snapshot]:
    """Return the snapshots that are in force, by their own ids in the ledger."""
    loaded = _select(connection, deliveries.c.snapshot.is_not(None), deliveries.c.state == DeliveryState.LOADED)
    return {delivery.id: _snapshot(connection, delivery.snapshot) for delivery in loaded if delivery.snapshot}


def is_in_force(delivery_column: sa.ColumnElement[int]) -> sa.ColumnElement[bool]:
    """Return a condition for the rows whose delivery is loaded. It lists the other deliveries, which are few."""
    return delivery_column.not_in(sa.select(deliveries.c.id).where(deliveries.c.state != DeliveryState.LOADED))


def _audit_columns() -> dict[str, object]:
    """Return the columns that record who is changing a delivery, and when."""
    try:
        user = os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        user = str(os.getuid())
    return {"changed_at": datetime.now(UTC).replace(tzinfo=None), "changed_by": f"{user}@{socket.gethostname()}"}


def begin_staging(connection: sa.Connection, known: Delivery | None, **columns: object) -> int:
    """Add a delivery in the staging state, and return its id.

    If it is already `known`, which must not be in force, its row is reset and its staged records are deleted.
    """
    values = {
        "state": DeliveryState.STAGING,
        "note": "",
        "hold_reason": None,
        "kept": False,
        "counts": {},
        "removed": {},
        "mends": [],
        "received_at": now(),
        **_audit_columns(),
        **columns,
    }
    if known:
        _delete_staged(connection, known.id)
        update(connection, known.id, **values)
        return known.id
    defaults = {"id_prefix": "", "zip_sha256": "", "run": "", "headings": {}, "token": secrets.token_hex(8)}
    delivery_id: int = connection.scalar(deliveries.insert().values(defaults | values).returning(deliveries.c.id))
    return delivery_id


def update(connection: sa.Connection, delivery_id: int, **columns: object) -> None:
    """Set columns of a delivery, record who did so, and count the change."""
    values = _audit_columns() | {"change_count": deliveries.c.change_count + 1} | columns
    connection.execute(deliveries.update().where(deliveries.c.id == delivery_id).values(values))


def set_effect_counts(connection: sa.Connection, delivery_id: int, counts: dict[Effect, int]) -> None:
    """Store the counts of a delivery's effects beside those of its outcomes. That is no change for the journal."""
    is_delivery = deliveries.c.id == delivery_id
    stored = connection.scalars(sa.select(deliveries.c.counts).where(is_delivery)).one()
    connection.execute(deliveries.update().where(is_delivery).values(counts=stored | counts))


def _delete_staged(connection: sa.Connection, delivery_id: int) -> None:
    repeated_rows.detach(connection, delivery_id)
    contents.unshare(connection, delivery_id)
    for table in changes, claims, quarantine, effects:
        connection.execute(table.delete().where(table.c.delivery == delivery_id))


def delete(connection: sa.Connection, delivery_id: int) -> None:
    """Delete a delivery that never took effect, with all that was staged from it."""
    _delete_staged(connection, delivery_id)
    connection.execute(deliveries.delete().where(deliveries.c.id == delivery_id))
