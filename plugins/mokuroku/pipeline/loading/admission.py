"""Applies a staged delivery to the catalogue in one transaction, or holds it if a guard objects."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from msgspec import structs

from mokuroku.errors import MokurokuError
from mokuroku.formats.copy_list.copy import KIND as LIST_KIND
from mokuroku.pipeline.loading import guards, id_completion
from mokuroku.pipeline.loading.guards import Hold
from mokuroku.pipeline.loading.summary import DeliverySummary, counted
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger, quarantine, record_queries, staging
from mokuroku.store.database import RESOLVE_LOCK
from mokuroku.store.effects import EFFECTS, Effects, save_ids
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.store.resolver import resolve_records
from mokuroku.store.schema import deliveries

_BATCH_SIZE = 2000


class _HoldError(Exception):
    """Rolls back the transaction in which a delivery was applied, because a guard objects to its effects."""

    def __init__(self, hold: Hold) -> None:
        super().__init__(hold.note)
        self.hold = hold


def admit(workspace: Workspace, delivery_id: int, *, force: bool) -> DeliverySummary:
    """Put a fully staged delivery into force, unless a guard holds it. `force` skips the guards.

    A zip with a member whose effects a guard objects to is held whole, including the members that had already passed.
    """
    with workspace.store.read_transaction() as connection:
        delivery = ledger.require(connection, delivery_id)
    if delivery.format == "deleted-ids" and delivery.state is DeliveryState.STAGING:
        with workspace.store.write_transaction() as connection:
            id_completion.complete(connection, delivery_id, quarantine.select(connection, delivery_id=delivery_id))
    with workspace.store.read_transaction() as connection:
        other_members = ledger.other_zip_members(connection, delivery_id)
        readable = staging.count_readable(connection, delivery_id)
        quarantined = staging.count_quarantined(connection, delivery_id)
    hold = _undecided_hold([delivery, *other_members]) or guards.check_readable(readable, quarantined)
    if hold and not force:
        return _hold(workspace, delivery_id, hold)
    try:
        return _apply(workspace, delivery, readable, force=force)
    except _HoldError as error:
        return _hold_with_zip(workspace, delivery_id, error.hold)


def admit_recovered(workspace: Workspace, delivery_id: int, record_ids: list[str]) -> DeliverySummary:
    """Put into force the records that a retry has added to a delivery, or hold the whole of it if a guard objects.

    What they remove counts together with what the delivery removed before. Call this inside `Store.atomic`.
    """
    with workspace.store.write_transaction() as connection:
        delivery = ledger.require(connection, delivery_id)
        if delivery.state is not DeliveryState.LOADED:
            return admit(workspace, delivery_id, force=False)
        effects = resolve_records(connection, [record_ids], delivery_id)
        if effects.removed_by_source:
            removed_before = sa.select(deliveries.c.removed).where(deliveries.c.id == delivery_id)
            effects.removed_by_source.update(connection.scalars(removed_before).one())
            ledger.update(connection, delivery_id, removed=effects.removed_by_source)
        hold = guards.check_reassignments(effects) or guards.check_removals(connection, delivery_id, effects)
        if not hold:
            counts = staging.count_outcomes(connection, delivery_id)
            ledger.update(connection, delivery_id, counts=counts)
            _save_effects(connection, delivery, effects)
            return _summary(delivery, counts, effects)
        for snapshot_id, snapshot in ledger.snapshots(connection).items():
            if delivery_id in snapshot.deliveries:
                raise MokurokuError(
                    f"{delivery.name}: not retried, because {hold.note}. It cannot be held while snapshot "
                    f"{snapshot_id} rests on it; withdraw {snapshot_id} first"
                )
    return _hold_with_zip(workspace, delivery_id, hold)


def update_and_resolve(workspace: Workspace, delivery_id: int, **columns: Any) -> DeliverySummary:
    """Update a delivery's row in the ledger without asking the guards, and resolve the records that this affects."""
    with workspace.store.lock(RESOLVE_LOCK), workspace.store.write_transaction() as connection:
        before = ledger.require(connection, delivery_id)
        ledger.update(connection, delivery_id, **columns)
        delivery = ledger.require(connection, delivery_id)
        is_loaded = delivery.state is DeliveryState.LOADED
        effects = Effects()
        if is_loaded or before.state is DeliveryState.LOADED:
            batches = _affected_ids(workspace, connection, delivery, delivery.counts.get("read", 0))
            effects = resolve_records(connection, batches, delivery_id if is_loaded else None)
        if is_loaded:
            _save_effects(connection, before, effects)
    summary = _summary(delivery, delivery.counts if before.state is DeliveryState.STAGING else {}, effects)
    if not is_loaded:
        summary.state = "held" if delivery.state is DeliveryState.HELD else "withdrawn"
    return summary


def held_zip_name(delivery: Delivery) -> str:
    """Return the name of the delivery's zip if that is held as a whole, and otherwise an empty string."""
    is_in_zip = delivery.file_name != delivery.name
    return delivery.file_name if is_in_zip and guards.needs_decision(delivery) else ""


def held_summary(delivery: Delivery) -> DeliverySummary:
    """Return the summary of a held delivery, whose error says why it is held and how to release it."""
    summary = _summary(delivery, delivery.counts, Effects())
    summary.state = "held"
    which = held_zip_name(delivery) or delivery.id
    summary.error = (
        f"{delivery.name}: held, because {delivery.note}. To load it anyway, use --force or `mokuroku release {which}`."
    )
    return summary


def _save_effects(connection: sa.Connection, before: Delivery, effects: Effects) -> None:
    """Store what a delivery has just done. If it was in force `before`, as at a retry, add to what it did then."""
    was_loaded = before.state is DeliveryState.LOADED
    if was_loaded and before.added is None:  # a part of the list would pass for the whole
        return
    save_ids(connection, before.id, effects, append=was_loaded)
    counts = {effect: effects.counts[effect] + (getattr(before, effect) if was_loaded else 0) for effect in EFFECTS}
    ledger.set_effect_counts(connection, before.id, counts)


def _undecided_hold(candidates: list[Delivery]) -> Hold | None:
    """Return the hold of the first of these deliveries that waits for a person's decision."""
    for delivery in candidates:
        if delivery.hold_reason and guards.needs_decision(delivery):
            return Hold(delivery.hold_reason, delivery.note)
    return None


def _hold(workspace: Workspace, delivery_id: int, hold: Hold) -> DeliverySummary:
    """Mark a delivery as held, and undo its effects if it was loaded."""
    with workspace.store.read_transaction() as connection:
        readable = staging.count_readable(connection, delivery_id)
        quarantined = staging.count_quarantined(connection, delivery_id)
    update_and_resolve(
        workspace,
        delivery_id,
        state=DeliveryState.HELD,
        hold_reason=hold.reason,
        note=hold.note,
        kept=False,
        counts={"read": readable + quarantined, "waiting": readable, "quarantined": quarantined},
    )
    with workspace.store.read_transaction() as connection:
        return held_summary(ledger.require(connection, delivery_id))


def _hold_with_zip(workspace: Workspace, delivery_id: int, hold: Hold) -> DeliverySummary:
    """Hold a delivery, and the members of its zip that are loaded."""
    with workspace.store.read_transaction() as connection:
        other_members = ledger.other_zip_members(connection, delivery_id)
    summary = _hold(workspace, delivery_id, hold)
    for member in other_members:
        if member.state is DeliveryState.LOADED:
            _hold(workspace, member.id, hold)
    return summary


def _apply(workspace: Workspace, delivery: Delivery, total: int, *, force: bool) -> DeliverySummary:
    """Mark a delivery as loaded and resolve its records. Raise `_HoldError` if a guard objects."""
    with workspace.store.lock(RESOLVE_LOCK), workspace.store.write_transaction() as connection:
        _require_snapshot_members(connection, delivery)
        warnings = _idle_delete_warnings(connection, delivery)
        ledger.update(connection, delivery.id, state=DeliveryState.LOADED, hold_reason=None, note="", kept=False)
        effects = resolve_records(connection, _affected_ids(workspace, connection, delivery, total), delivery.id)
        if not force:
            hold = guards.check_reassignments(effects) or guards.check_removals(connection, delivery.id, effects)
            if hold:
                raise _HoldError(hold)
        counts = staging.count_outcomes(connection, delivery.id)
        ledger.update(connection, delivery.id, counts=counts, removed={} if force else effects.removed_by_source)
        _save_effects(connection, delivery, effects)
        snapshot_dates = _covering_snapshot_dates(connection, delivery)
    summary = _summary(delivery, counts, effects)
    summary.warnings += warnings
    if summary.superseded and snapshot_dates:
        summary.warnings.append(
            f"{delivery.name}: its records dated up to {max(snapshot_dates)} count only if the snapshot of that date "
            "has them"
        )
    return summary


def _idle_delete_warnings(connection: sa.Connection, delivery: Delivery) -> list[str]:
    """Warn of the ids in a list of deleted ids that name no live record, as they may be mistyped."""
    if delivery.format != "deleted-ids":
        return []
    idle_ids: set[str] = set()
    for batch in staging.record_ids(connection, delivery.id):
        idle_ids |= set(batch) - record_queries.live_among(connection, batch)
    if not idle_ids:
        return []
    return [f"{delivery.name}: the catalogue has no record for {len(idle_ids):,} of its ids, such as {min(idle_ids)}"]


def _affected_ids(
    workspace: Workspace, connection: sa.Connection, delivery: Delivery, total: int
) -> Iterator[list[str]]:
    """Yield, in batches, the ids that a delivery may affect, and report progress. A snapshot may remove any record."""
    if delivery.snapshot:
        yield from record_queries.id_batches(connection, _BATCH_SIZE, live=False)
        return
    done = 0
    for batch in staging.record_ids(connection, delivery.id):
        yield batch
        done += len(batch)
        workspace.progress(f"Applying {delivery.name}", done, total)


def _require_snapshot_members(connection: sa.Connection, delivery: Delivery) -> None:
    """Refuse a snapshot if one of its files is not loaded, because it would remove that file's records."""
    if not delivery.snapshot:
        return
    for member_id in delivery.snapshot["deliveries"]:
        member = ledger.require(connection, member_id)
        if member.state is not DeliveryState.LOADED:
            raise MokurokuError(f"the snapshot rests on delivery {member.id} ({member.name}), which is {member.state}")


def _covering_snapshot_dates(connection: sa.Connection, delivery: Delivery) -> list[str]:
    """Return the dates of the snapshots that may hide a delivery's records.

    The rows of a list can be hidden only by a later snapshot of lists with the same id prefix.
    """
    snapshots = ledger.snapshots(connection).values()
    if delivery.format != "list":
        return [snapshot.date for snapshot in snapshots if any(kind != LIST_KIND for kind, _ in snapshot.kinds)]
    order_key = ledger.dating_of(connection, delivery.id).order_key
    return [
        snapshot.date
        for snapshot in snapshots
        if order_key < snapshot.order_key
        and delivery.id_prefix in snapshot.id_prefixes
        and any(kind == LIST_KIND for kind, _ in snapshot.kinds)
    ]


def _summary(delivery: Delivery, counts: dict[str, int], effects: Effects) -> DeliverySummary:
    warnings = [f"{delivery.name}: {warning}" for warning in effects.warnings]
    if effects.ids_with_omitted_warnings:
        more = counted(len(effects.ids_with_omitted_warnings), "more record")
        warnings.append(f"{delivery.name}: there is such news of {more}; see `mokuroku status`")
    summary = DeliverySummary(
        delivery.name,
        "loaded",
        delivery.id,
        delivery.format,
        delivery.encoding,
        examples=effects.examples,
        warnings=warnings,
        issued=delivery.issued,
        dated_by=delivery.dated_by,
    )
    return structs.replace(summary, **counts, **effects.counts)
