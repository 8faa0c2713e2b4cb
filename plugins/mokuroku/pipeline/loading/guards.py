"""Decides whether a delivery looks so wrong that it must be held.

It may be mostly unreadable, delete too much, or give too many registration numbers to other books.
"""

from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.store import ledger, record_queries
from mokuroku.store.effects import Effects
from mokuroku.store.ledger import Delivery, DeliveryState, HoldReason

MAX_REMOVED_FRACTION = 0.2
SMALL_SOURCE = 1000
"""A source of up to this many records may lose any fraction of them."""
MIN_RECORDS_TO_JUDGE = 10
"""In a file of fewer records than this, damage says nothing about the file as a whole."""
MAX_REASSIGNED_FRACTION = 0.2
MIN_REASSIGNED_COPIES = 10
"""Fewer registration numbers than this may always change book, as they do when labels are reused."""


class Hold(NamedTuple):
    """Says why a delivery is held: `reason` for the code, and `note` for people."""

    reason: HoldReason
    note: str


def check_readable(readable: int, quarantined: int) -> Hold | None:
    """Return a hold if more than half of a file's records could not be parsed."""
    total = readable + quarantined
    if total >= MIN_RECORDS_TO_JUDGE and quarantined > readable:
        note = f"{quarantined:,} of its {total:,} records are unreadable, so --encoding or --format may be wrong"
        return Hold(HoldReason.UNREADABLE, note)
    return None


def check_removals(connection: sa.Connection, delivery_id: int, effects: Effects) -> Hold | None:
    """Return a hold if a delivery removes too much of a source, alone or with the earlier deliveries of its run.

    The delivery must already be applied, in a transaction that the caller can roll back.
    """
    if not effects.removed_by_source:
        return None
    removed_in_run = effects.removed_by_source + ledger.removed_in_run(connection, delivery_id)
    if max(removed_in_run.values()) <= SMALL_SOURCE * MAX_REMOVED_FRACTION:
        return None  # No source can be over the limit, so the records need not be counted.
    live = record_queries.live_counts(connection)
    for source, removed_alone in effects.removed_by_source.items():
        cases = [(removed_alone, ""), (removed_in_run[source], ", with the files loaded just before it")]
        for removed, qualifier in cases:
            size_before = live[source] + removed - effects.added_by_source[source]
            if size_before > SMALL_SOURCE and removed > size_before * MAX_REMOVED_FRACTION:
                note = f"it would delete {removed:,} of the {size_before:,} records of {source}{qualifier}"
                return Hold(HoldReason.MASS_DELETE, note)
    return None


def check_reassignments(effects: Effects) -> Hold | None:
    """Return a hold if a delivery gives many registration numbers to other books, as another branch's list would."""
    reassigned, stated = effects.reassigned_copies, effects.stated_copies
    if reassigned >= MIN_REASSIGNED_COPIES and reassigned > stated * MAX_REASSIGNED_FRACTION:
        note = (
            f"it would take {reassigned:,} of its {stated:,} registration numbers from other books. "
            "A branch that numbers its own copies needs its own --id-prefix"
        )
        return Hold(HoldReason.REASSIGNED_COPIES, note)
    return None


def needs_decision(delivery: Delivery) -> bool:
    """Return whether a delivery is held until a person releases or withdraws it.

    An unreadable file is not, because it may simply be loaded again with another format or encoding.
    """
    lasting_reasons = (HoldReason.MASS_DELETE, HoldReason.REASSIGNED_COPIES)
    return delivery.state is DeliveryState.HELD and delivery.hold_reason in lasting_reasons
