"""Finds the deliveries in force of which a large part has had no effect, because it is quarantined or waiting.

`check` reports them until the cause is gone, or a person withdraws the delivery or chooses to keep it.
"""

from collections.abc import Iterator
from datetime import datetime

import sqlalchemy as sa

from mokuroku.pipeline.loading import guards
from mokuroku.pipeline.maintenance.scopes import Scope
from mokuroku.store import ledger, staging, waiting_patches
from mokuroku.store.ledger import Delivery, DeliveryState

_MAX_QUARANTINED_FRACTION = 0.1
_MIN_QUARANTINED = 3
"""Fewer quarantined records than this are never a large part, however small their file is."""
_MAX_WAITING_FRACTION = 0.8
_MIN_WAITING = 10


def _was_replaced(connection: sa.Connection, delivery: Delivery) -> bool:
    """Return whether a later edition of a file is in force: a list that was saved again, or a reissue of its date."""
    return any(
        other.id > delivery.id
        and other.state is DeliveryState.LOADED
        and other.id_prefix == delivery.id_prefix
        and (delivery.format == "list" or other.issued == delivery.issued)
        and staging.share_a_record(connection, delivery.id, other.id)
        for other in ledger.by_name(connection, delivery.name)
    )


def _count_quarantined(connection: sa.Connection, delivery: Delivery) -> int:
    """Return the number of a delivery's records that are still quarantined, or 0 if a later edition replaced it."""
    if not delivery.counts.get("quarantined") or _was_replaced(connection, delivery):
        return 0
    return staging.count_quarantined(connection, delivery.id)


def count_quarantined_since(connection: sa.Connection, source_name: str, since: datetime, scope: Scope) -> int:
    """Count a source's recently quarantined records. A bad row counts once, however often its list is saved."""
    return sum(
        _count_quarantined(connection, delivery)
        for delivery in ledger.of_source(connection, source_name)
        if delivery.id in scope
        and delivery.received_at >= since
        and delivery.state in (DeliveryState.LOADED, DeliveryState.HELD)
    )


def _check_quarantined(connection: sa.Connection, delivery: Delivery) -> Iterator[str]:
    """Report a large quarantined part of a file that was given by hand. A source has its own limit."""
    total = delivery.counts.get("read", 0)
    at_first = delivery.counts.get("quarantined", 0)
    was_forced = guards.check_readable(total - at_first, at_first) is not None
    if delivery.source or was_forced:
        return
    quarantined = _count_quarantined(connection, delivery)
    if quarantined >= _MIN_QUARANTINED and quarantined > total * _MAX_QUARANTINED_FRACTION:
        yield (
            f"{quarantined:,} of the {total:,} records of delivery {delivery.id} ({delivery.name}) are quarantined. "
            "See `mokuroku quarantine`, and retry or discard them; "
            f"to do without them, `mokuroku release {delivery.id}`"
        )


def _check_waiting(connection: sa.Connection, delivery: Delivery, waiting: int) -> Iterator[str]:
    """Report a delivery in which nearly every patch waits, as when the cumulative files were never loaded."""
    if waiting < _MIN_WAITING:
        return
    patches = waiting_patches.count_all_patches(connection, delivery.id)
    if waiting > patches * _MAX_WAITING_FRACTION:
        yield (
            f"{waiting:,} of the {patches:,} patches of delivery {delivery.id} ({delivery.name}) have no record to "
            "apply to. Load the files that came before it, such as the cumulative set; "
            f"to let them wait, `mokuroku release {delivery.id}`"
        )


def find_problems(connection: sa.Connection) -> Iterator[tuple[Delivery, str]]:
    """Yield each incomplete delivery with its message, oldest first."""
    waiting = waiting_patches.count_by_delivery(connection)
    for delivery in reversed(ledger.in_state(connection, DeliveryState.LOADED)):
        if delivery.kept:
            continue
        for message in _check_quarantined(connection, delivery):
            yield delivery, message
        for message in _check_waiting(connection, delivery, waiting.get(delivery.id, 0)):
            yield delivery, message
