"""Carries out a person's decision to release or withdraw a delivery. The members of a zip are decided together."""

from collections.abc import Callable

import sqlalchemy as sa

from mokuroku.errors import MokurokuError
from mokuroku.filenames import readable_name
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.loading.admission import admit, update_and_resolve
from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.maintenance import incomplete_deliveries
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, findings, ledger
from mokuroku.store.ledger import Delivery, DeliveryState

_Decision = Callable[[Workspace, int, str], DeliverySummary | None]
"""Acts on one delivery, given its id and content hash. It returns None if there was nothing to do."""


def release(workspace: Workspace, which: str) -> list[DeliverySummary]:
    """Force a held or withdrawn delivery from its staged records, or accept a loaded one that `check` doubts.

    A loaded delivery is kept although it has a reissue, overrides dated ones, or is largely quarantined or waiting.
    `which` is a delivery's id, a file name, or the name of a zip.
    """
    with workspace.store.read_transaction() as connection:
        deliveries = find_deliveries(connection, which)
    with journal.recording(workspace):
        summaries = _decide(workspace, deliveries, _release_one, atomic_state=DeliveryState.WITHDRAWN)
    if not summaries:
        first = deliveries[0]
        raise MokurokuError(f"delivery {first.id} ({first.name}) is {first.state}, not held or withdrawn")
    return summaries


def withdraw(workspace: Workspace, which: str, *, dry_run: bool = False) -> list[DeliverySummary]:
    """Make the catalogue what it would be if this delivery had never come. `which` is as for `release`."""
    with workspace.store.read_transaction() as connection:
        deliveries = find_deliveries(connection, which)
        snapshots = ledger.snapshots(connection)
    for snapshot_id, snapshot in snapshots.items():
        for delivery in deliveries:
            if delivery.id in snapshot.deliveries:
                raise MokurokuError(f"snapshot {snapshot_id} rests on {delivery.name}; withdraw {snapshot_id} first")
    with workspace.store.dry_run() if dry_run else journal.recording(workspace):
        return _decide(workspace, deliveries[::-1], _withdraw_one, atomic_state=DeliveryState.LOADED)


def find_deliveries(connection: sa.Connection, which: str) -> list[Delivery]:
    """Return the one delivery with this id or file name, or the members of the one zip with this name."""
    if which.isdecimal() and (delivery := ledger.by_id(connection, int(which))):
        return [delivery]
    name = readable_name(which)
    candidates = [[delivery] for delivery in ledger.by_name(connection, name)] or ledger.zips_named(connection, name)
    if not candidates:
        raise MokurokuError(f"no delivery {which!r}; `mokuroku status --all` lists them")
    if len(candidates) > 1:
        ids = ", ".join("+".join(str(member.id) for member in members) for members in candidates)
        raise MokurokuError(f"deliveries {ids} are all named {which}; give a number")
    return candidates[0]


def _decide(
    workspace: Workspace, deliveries: list[Delivery], decision: _Decision, *, atomic_state: DeliveryState
) -> list[DeliverySummary]:
    """Apply a decision to one delivery, or to each member of a zip.

    The members in `atomic_state` change in one transaction, because a crash halfway would look like a decision on half
    of them. The others follow, each under its own lock, because a load may be staging them. `check` reports any of
    those that a crash leaves behind.
    """
    results: dict[int, DeliverySummary | None] = {}
    if len(deliveries) > 1:
        with workspace.store.atomic() as connection:
            for delivery in deliveries:
                if ledger.require(connection, delivery.id).state is atomic_state:
                    results[delivery.id] = decision(workspace, delivery.id, delivery.sha256)
    for delivery in deliveries:
        if delivery.id not in results:
            results[delivery.id] = decision(workspace, delivery.id, delivery.sha256)
    summaries = [results[delivery.id] for delivery in deliveries]
    return [summary for summary in summaries if summary]


def _was_reissued(connection: sa.Connection, delivery: Delivery) -> bool:
    """Return whether a delivery's file name was fetched more than once, or was loaded again later."""
    fetched_names = [arrival.name for arrival in arrivals.of_source(connection, delivery.source)]
    if fetched_names.count(delivery.file_name) > 1:
        return True
    return any(other.id > delivery.id for other in ledger.by_name(connection, delivery.name))


def _release_one(workspace: Workspace, delivery_id: int, sha256: str) -> DeliverySummary | None:
    with workspace.store.lock_delivery(sha256):
        with workspace.store.read_transaction() as connection:
            delivery = ledger.require(connection, delivery_id)
            was_reissued = _was_reissued(connection, delivery)
            overrides_dated = delivery_id in findings.undated_overrides(connection)
            incomplete_ids = {found.id for found, _ in incomplete_deliveries.find_problems(connection)}
        if delivery.state in (DeliveryState.HELD, DeliveryState.WITHDRAWN):
            return admit(workspace, delivery_id, force=True)
        if overrides_dated:
            return update_and_resolve(workspace, delivery_id, kept=True, note="accepted as of its arrival")
        if delivery_id in incomplete_ids:
            return update_and_resolve(workspace, delivery_id, kept=True, note="accepted as incomplete")
        if delivery.state is DeliveryState.LOADED and was_reissued:
            return update_and_resolve(workspace, delivery_id, kept=True, note="kept beside its reissue")
    return None


def _withdraw_one(workspace: Workspace, delivery_id: int, sha256: str) -> DeliverySummary:
    with workspace.store.lock_delivery(sha256):
        with workspace.store.write_transaction() as connection:
            delivery = ledger.require(connection, delivery_id)
            if delivery.state is DeliveryState.STAGING:
                ledger.delete(connection, delivery_id)
                warning = f"{delivery.name}: it was never read to its end, had no effect, and is now forgotten"
                return DeliverySummary(delivery.name, "withdrawn", warnings=[warning])
        summary = update_and_resolve(workspace, delivery_id, state=DeliveryState.WITHDRAWN)
    with workspace.store.read_transaction() as connection:
        summary.warnings += [
            f"{delivery.name}: the same content is still in force as delivery {other.id} ({other.name})"
            for other in ledger.by_content(connection, sha256, delivery.id_prefix)
            if other.state is DeliveryState.LOADED
        ]
    return summary
