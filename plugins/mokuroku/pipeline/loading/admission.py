"""Lets a delivery take effect, unless a guard holds it."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from mokuroku.errors import MokurokuError
from mokuroku.formats.copy_list.copy import KIND as LISTED
from mokuroku.pipeline.loading import guards
from mokuroku.pipeline.loading.summary import DeliverySummary, counted
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger, reading, staging
from mokuroku.store.database import SETTLING
from mokuroku.store.ledger import Delivery, DeliveryState, HoldReason
from mokuroku.store.settling import Effects, settle_records

_BATCH = 2000


class _HoldError(Exception):
    """Rolls back the transaction in which the delivery was tried."""

    def __init__(self, reason: HoldReason, note: str) -> None:
        self.reason, self.note = reason, note


def _touched(workspace: Workspace, connection: sa.Connection, delivery: Delivery, total: int) -> Iterator[list[str]]:
    if delivery.snapshot:  # it may remove any record
        yield from reading.every_id(connection, _BATCH, live=False)
        return
    done = 0
    for batch in staging.owners(connection, delivery.id):
        yield batch
        workspace.progress(f"Applying {delivery.name}", done := done + len(batch), total)


def _check_members(connection: sa.Connection, delivery: Delivery) -> None:
    """A snapshot without one of its files would remove that file's records."""
    for member in (ledger.entered(connection, number) for number in (delivery.snapshot or {}).get("deliveries", ())):
        if member.state is not DeliveryState.LOADED:
            raise MokurokuError(f"the snapshot rests on delivery {member.id} ({member.name}), which is {member.state}")


def _summary(delivery: Delivery, counts: dict[str, int], effects: Effects) -> DeliverySummary:
    summary = DeliverySummary(delivery.name, "loaded", delivery.id, delivery.format, delivery.encoding)
    summary.issued, summary.dated_by = delivery.issued, delivery.dated_by
    summary.warnings = [f"{delivery.name}: {each}" for each in effects.remarks]
    if effects.remarked_on:
        more = f"there is such news of {counted(len(effects.remarked_on), 'more record')}; see `mokuroku status`"
        summary.warnings.append(f"{delivery.name}: {more}")
    for name, count in (counts | effects.counts).items():
        setattr(summary, name, count)
    summary.examples = effects.examples
    return summary


def zip_held_whole(delivery: Delivery) -> str:
    """The name by which a person decides on all of its members, if the delivery is held with them."""
    return delivery.name.partition("/")[0] if "/" in delivery.name and guards.awaits_a_person(delivery) else ""


def held(delivery: Delivery) -> DeliverySummary:
    summary = _summary(delivery, delivery.counts, Effects())
    summary.state = "held"
    which = zip_held_whole(delivery) or delivery.id
    summary.error = (
        f"{delivery.name}: held, because {delivery.note}. To load it anyway, use --force or `mokuroku release {which}`."
    )
    return summary


def put(workspace: Workspace, number: int, **values: Any) -> DeliverySummary:
    """Changes a delivery's row in the ledger, whatever the guards would say, and settles what follows."""
    with workspace.store.lock(SETTLING), workspace.store.writing() as connection:
        before = ledger.entered(connection, number)
        ledger.update(connection, number, **values)
        delivery, effects = ledger.entered(connection, number), Effects()
        is_loaded = delivery.state is DeliveryState.LOADED
        if is_loaded or before.state is DeliveryState.LOADED:
            touched = _touched(workspace, connection, delivery, delivery.counts.get("read", 0))
            effects = settle_records(connection, touched, number if is_loaded else None)
    summary = _summary(delivery, delivery.counts if before.state is DeliveryState.READING else {}, effects)
    summary.state = "loaded" if is_loaded else "held" if delivery.state is DeliveryState.HELD else "withdrawn"
    return summary


def _hold(workspace: Workspace, number: int, hold: _HoldError) -> None:
    with workspace.store.reading() as connection:
        sound, damaged = staging.sound(connection, number), staging.damaged(connection, number)
    counts = {"read": sound + damaged, "waiting": sound, "quarantined": damaged}
    put(workspace, number, state=DeliveryState.HELD, hold_reason=hold.reason, kept=False, note=hold.note, counts=counts)


def _snapshot_dates(connection: sa.Connection, delivery: Delivery) -> list[str]:
    """Of the snapshots that may hide its records. A list answers only to a snapshot of lists that came after it."""
    snapshots = ledger.snapshots(connection).values()
    if delivery.format != "list":
        return [each.date for each in snapshots if any(kind != LISTED for kind, _ in each.kinds)]
    turn = ledger.dating(connection, delivery.id).turn
    later = (each for each in snapshots if turn < each.turn and delivery.id_prefix in each.id_prefixes)
    return [each.date for each in later if any(kind == LISTED for kind, _ in each.kinds)]


def _load(workspace: Workspace, delivery: Delivery, total: int, *, force: bool) -> DeliverySummary:
    number = delivery.id
    with workspace.store.lock(SETTLING), workspace.store.writing() as connection:
        _check_members(connection, delivery)
        ledger.update(connection, number, state=DeliveryState.LOADED, hold_reason=None, kept=False, note="")
        effects = settle_records(connection, _touched(workspace, connection, delivery, total), number)
        if not force and (reason := guards.removes_too_many(connection, number, effects)):
            raise _HoldError(HoldReason.MASS_DELETE, reason)
        counts = staging.outcomes(connection, number)
        ledger.update(connection, number, counts=counts, removed={} if force else effects.removed_by_source)
        dates = _snapshot_dates(connection, delivery)
    summary = _summary(delivery, counts, effects)
    if summary.superseded and dates:
        summary.warnings.append(
            f"{delivery.name}: its records dated up to {max(dates)} count only if the snapshot of that date has them"
        )
    return summary


def admit(workspace: Workspace, number: int, *, force: bool) -> DeliverySummary:
    """Puts a delivery that has been read in full into force, unless it has to be held.

    A zip that would delete too much is held whole, with the members that had already passed.
    """
    with workspace.store.reading() as connection:
        delivery, zipped = ledger.entered(connection, number), ledger.zipped_with(connection, number)
        sound, damaged = staging.sound(connection, number), staging.damaged(connection, number)
    standing = next((each.note for each in (delivery, *zipped) if guards.awaits_a_person(each)), "")
    try:
        if not force and (reason := standing or guards.unreadable(sound + damaged, damaged)):
            raise _HoldError(HoldReason.MASS_DELETE if standing else HoldReason.UNREADABLE, reason)
        return _load(workspace, delivery, sound, force=force)
    except _HoldError as hold:
        _hold(workspace, number, hold)
        for each in zipped if hold.reason is HoldReason.MASS_DELETE and not standing else ():
            if each.state is DeliveryState.LOADED:
                _hold(workspace, each.id, hold)
    with workspace.store.reading() as connection:
        return held(ledger.entered(connection, number))
