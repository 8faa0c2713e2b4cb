"""Defines a record's history as `history --json` prints it."""

from enum import StrEnum

from msgspec import Struct
from msgspec import field as struct_field

from mokuroku.updates.reasons import Reason


class State(StrEnum):
    """Says what a record is now."""

    LIVE = "live"
    HIDDEN = "hidden"
    LEFT_OUT = "left_out"
    """It is live, but its document could not be built or indexed."""
    DELETED = "deleted"
    MERGED = "merged"
    WAITING = "waiting"
    HELD = "held"
    QUARANTINED = "quarantined"
    WITHDRAWN = "withdrawn"


class FieldChange(Struct):
    """Gives the value of a field before a step and after it. A value that was not there is None."""

    field: str
    old: object = struct_field(name="from")
    new: object = struct_field(name="to")
    copy: str | None = None
    """The registration number, if the field is a copy's. It is empty for a copy without one."""


class Step(Struct):
    """Describes one change, one snapshot that lacked the record, or one quarantined record."""

    record: str
    """The id that it came under."""
    delivery: int
    name: str
    date: str
    """The record's own date, or else its delivery's."""
    action: str
    """An `Action`, or `row`, `withdrawal_row`, `correction`, `end_correction`, `snapshot` or `unreadable`."""
    outcome: str
    """An `Outcome`, or `held`, `withdrawn` or `quarantined`."""
    part: str = ""
    level: int | None = None
    reason: Reason | None = None
    """Why it does not count now."""
    cause: str = ""
    """What is wrong with a quarantined record, or why its delivery is held."""
    by: str = ""
    """Who made a correction."""
    effect: str = ""
    """`added`, `changed` or `removed`, if it did that to a document in its turn."""
    merged: dict[str, str] = {}
    """The survivor of each id that it merged."""
    fields: list[FieldChange] | None = []
    """What it changed in its turn. It is None for the early steps of a very long history."""


class History(Struct):
    """Says what a record is now, and lists its steps in the order in which they count."""

    id: str
    state: State
    title: str
    """The title or name that it has, or had last."""
    merged_into: str | None
    cause: str
    """Why it is hidden, left out of the index or quarantined."""
    changes: list[Step]
