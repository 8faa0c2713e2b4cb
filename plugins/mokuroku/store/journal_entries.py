"""Converts between rows of the ledger and entries of the journal.

An entry has all that is needed to load a delivery again just as it stands. Its JSON keys are the ledger's column names.
"""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from msgspec import Struct, convert, field, to_builtins

from mokuroku.store import ledger
from mokuroku.store.ledger import DeliveryState, HoldReason
from mokuroku.store.schema import deliveries

_CURRENT_VERSION = 2


class QuarantineAction(Struct, omit_defaults=True):
    """Records that quarantined records were retried or discarded. They are identified by position in their file."""

    positions: list[int]
    encoding: str | None = None
    discarded: bool = False


class JournalledDelivery(Struct):
    """Describes a delivery by those columns of the ledger that affect the catalogue."""

    name: str
    state: DeliveryState
    sha256: str
    source: str
    format: str
    encoding: str | None
    id_prefix: str
    issued: str
    dated_by: str
    order_key: str = field(name="turn")
    zip_sha256: str
    note: str
    quarantine_actions: list[QuarantineAction] = field(name="mends")
    snapshot: dict[str, Any] | None
    """A snapshot's scope lists its deliveries by token, because another store gives them other ids."""
    headings: dict[str, str] = {}
    hold_reason: HoldReason | None = None
    kept: bool = False


class JournalEntry(Struct):
    """Represents one line of the journal: who did what to a delivery, and the state that it was left in."""

    when: datetime
    who: str
    action: str
    number: int
    """The delivery's id in the store that wrote the line."""
    token: str
    """Identifies the delivery in every store that it is replayed into."""
    delivery: JournalledDelivery
    received_at: datetime
    counts: dict[str, int]
    version: int = 1
    """Lines of version 1 lack this key, `hold_reason` and `kept`."""
    change_count: int = 0
    """How often the delivery had been changed. It orders a delivery's states, since machines' clocks may differ."""


def upgrade(entry: JournalEntry) -> JournalEntry:
    """Bring an entry up to the current version, in place, and return it.

    Version 1 recorded holds and kept reissues only in the wording of the note. This does for it what migration 0005
    does for the ledger.
    """
    if entry.version == 1:
        delivery = entry.delivery
        if delivery.note == "kept beside its reissue":
            delivery.kept = True
        elif delivery.note.startswith("it would delete"):
            delivery.hold_reason = HoldReason.MASS_DELETE
        elif delivery.note:
            delivery.hold_reason = HoldReason.UNREADABLE
        entry.version = _CURRENT_VERSION
    return entry


def _translate_members(snapshot: dict[str, Any] | None, translation: dict[Any, Any]) -> dict[str, Any] | None:
    """Return a snapshot's scope with its deliveries' ids replaced by tokens, or the reverse."""
    if not snapshot:
        return None
    members = [translation[member] for member in snapshot["deliveries"] if member in translation]
    return snapshot | {"deliveries": members}


def _from_row(row: sa.Row[Any], tokens_by_id: dict[int, str]) -> JournalEntry:
    columns = {str(name): value for name, value in row._asdict().items()}  # msgspec rejects subclasses of str.
    columns["snapshot"] = _translate_members(row.snapshot, tokens_by_id)
    return JournalEntry(
        when=row.changed_at.replace(tzinfo=UTC),
        who=row.changed_by,
        action="",
        number=row.id,
        token=row.token,
        delivery=convert(columns, JournalledDelivery),
        received_at=row.received_at.replace(tzinfo=UTC),
        counts=row.counts,
        version=_CURRENT_VERSION,
        change_count=row.change_count,
    )


def from_ledger(connection: sa.Connection) -> dict[str, JournalEntry]:
    """Return an entry for every delivery, by token, oldest first. The journal fills in `action` when it writes one."""
    rows = connection.execute(deliveries.select().order_by(deliveries.c.id)).all()
    tokens_by_id = {row.id: row.token for row in rows}
    return {row.token: _from_row(row, tokens_by_id) for row in rows}


def to_columns(entry: JournalEntry, ids_by_token: dict[str, int]) -> dict[str, Any]:
    """Return an entry as a row for the ledger of the store that has these ids."""
    return {
        **to_builtins(entry.delivery),
        "snapshot": _translate_members(entry.delivery.snapshot, ids_by_token),
        "token": entry.token,
        "counts": entry.counts,
        "received_at": entry.received_at.replace(tzinfo=None),
        "changed_at": entry.when.replace(tzinfo=None),
        "changed_by": entry.who,
        "change_count": entry.change_count,
    }


def record_quarantine_action(connection: sa.Connection, delivery_id: int, action: QuarantineAction) -> None:
    """Add an action to a delivery's row in the ledger, so that it reaches the journal and a replay repeats it."""
    earlier = connection.scalars(sa.select(deliveries.c.mends).where(deliveries.c.id == delivery_id)).one()
    ledger.update(connection, delivery_id, mends=[*earlier, to_builtins(action)])
