"""The reasons to hold a delivery until a person decides."""

from collections import Counter

import sqlalchemy as sa

from mokuroku.store import ledger, reading
from mokuroku.store.ledger import Delivery, DeliveryState, HoldReason
from mokuroku.store.settling import Effects

MOST_REMOVED = 0.2
SMALL_SOURCE = 1000
"""A source of up to this many records may lose any share of them."""
FEW_RECORDS = 10
"""In a file of fewer records than this, damage says nothing about the file as a whole."""


def unreadable(read: int, damaged: int) -> str:
    if read >= FEW_RECORDS and damaged > read / 2:
        return f"{damaged:,} of its {read:,} records are unreadable, so --encoding or --format may be wrong"
    return ""


def removes_too_many(connection: sa.Connection, number: int, effects: Effects) -> str:
    """On its own, or together with what the same run has loaded before it."""
    earlier: Counter[str] = ledger.removed_in_run(connection, number) if effects.removed_by_source else Counter()
    if max((effects.removed_by_source + earlier).values(), default=0) <= SMALL_SOURCE * MOST_REMOVED:
        return ""
    live = reading.live_counts(connection)
    for source, own in effects.removed_by_source.items():
        for removed, others in (own, ""), (own + earlier[source], ", with the files loaded just before it"):
            before = live[source] + removed - effects.added_by_source[source]
            if before > SMALL_SOURCE and removed > before * MOST_REMOVED:
                return f"it would delete {removed:,} of the {before:,} records of {source}{others}"
    return ""


def awaits_a_person(delivery: Delivery) -> bool:
    """Another format or encoding may mend an unreadable file. Nothing makes a mass delete right but a decision."""
    return delivery.state is DeliveryState.HELD and delivery.hold_reason is HoldReason.MASS_DELETE
