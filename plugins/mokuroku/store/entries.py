"""A delivery as the journal has it: all that is needed to load it again just as it stands."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from msgspec import Struct, convert, structs, to_builtins

from mokuroku.store.ledger import DeliveryState, HoldReason
from mokuroku.store.schema import deliveries


class Mend(Struct, omit_defaults=True):
    """What was done to quarantined records, by their positions in the file."""

    positions: list[int]
    encoding: str | None = None
    discarded: bool = False


class Facts(Struct):
    """All that bears on the catalogue."""

    name: str
    state: DeliveryState
    sha256: str
    source: str
    format: str
    encoding: str | None
    id_prefix: str
    issued: str
    dated_by: str
    turn: str
    zip_sha256: str
    note: str
    mends: list[Mend]
    snapshot: dict[str, Any] | None
    """Its members are named by their tokens, as another store gives them other numbers."""
    headings: dict[str, str] = {}
    hold_reason: HoldReason | None = None
    kept: bool = False


class Entry(Struct):
    when: datetime
    who: str
    action: str
    number: int
    token: str
    """Stays with the delivery from one store to the next."""
    delivery: Facts
    received_at: datetime
    counts: dict[str, int]
    version: int = 1
    """Lines of version 1 lack this key, `hold_reason` and `kept`."""


def _with_members(snapshot: dict[str, Any] | None, names: dict[Any, Any]) -> dict[str, Any] | None:
    return snapshot and snapshot | {"deliveries": [names[each] for each in snapshot["deliveries"] if each in names]}


def _facts(row: sa.Row[Any], tokens: dict[int, str]) -> Facts:
    values = {name: getattr(row, name) for name in Facts.__struct_fields__}
    return convert(values | {"snapshot": _with_members(row.snapshot, tokens)}, Facts)


def by_token(connection: sa.Connection) -> dict[str, Entry]:
    """The whole ledger, oldest first."""
    rows = connection.execute(deliveries.select().order_by(deliveries.c.id)).all()
    tokens = {row.id: row.token for row in rows}
    return {
        row.token: Entry(
            row.changed_at.replace(tzinfo=UTC),
            row.changed_by,
            "",
            row.id,
            row.token,
            _facts(row, tokens),
            row.received_at.replace(tzinfo=UTC),
            row.counts,
            version=2,
        )
        for row in rows
    }


def columns(entry: Entry, numbers: dict[str, int]) -> dict[str, Any]:
    """The entry as a row of the ledger. `numbers` are this store's, by token."""
    return structs.asdict(entry.delivery) | {
        "mends": to_builtins(entry.delivery.mends),
        "snapshot": _with_members(entry.delivery.snapshot, numbers),
        "token": entry.token,
        "counts": entry.counts,
        "received_at": entry.received_at.replace(tzinfo=None),
        "changed_at": entry.when.replace(tzinfo=None),
        "changed_by": entry.who,
    }


def mends_with(connection: sa.Connection, number: int, mend: Mend) -> list[Any]:
    """The delivery's mends with this one, to be written to its row."""
    return [
        *connection.scalars(sa.select(deliveries.c.mends).where(deliveries.c.id == number)).one(),
        to_builtins(mend),
    ]
