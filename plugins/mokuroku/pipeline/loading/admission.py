"""Lets a delivery take effect, holds one that looks wrong, and withdraws one that was."""

from collections.abc import Iterator

import sqlalchemy as sa

from mokuroku.errors import MokurokuError
from mokuroku.filenames import readable_name
from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger, reading, staging
from mokuroku.store.database import SETTLING
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.store.settling import Effects, settle_records
from mokuroku.updates.dating import Dating

MOST_REMOVED = 0.2
SMALL_SOURCE = 1000
"""A source of up to this many records may lose any share of them."""
FEW_RECORDS = 10
"""In a file of fewer records than this, damage says nothing about the file as a whole."""

_BATCH = 2000


class _HoldError(Exception):
    """Rolls back the transaction in which the delivery was tried."""


def _touched(workspace: Workspace, connection: sa.Connection, delivery: Delivery, total: int) -> Iterator[list[str]]:
    if delivery.snapshot:  # it may remove any record
        yield from reading.every_id(connection, _BATCH, live=False)
        return
    done = 0
    for batch in staging.owners(connection, delivery.id):
        yield batch
        workspace.progress(f"Applying {delivery.name}", done := done + len(batch), total)


def _check_removals(connection: sa.Connection, effects: Effects) -> None:
    if max(effects.removed_by_source.values(), default=0) <= SMALL_SOURCE * MOST_REMOVED:
        return
    live = reading.live_counts(connection)
    for source, removed in effects.removed_by_source.items():
        before = live[source] + removed - effects.added_by_source[source]
        if before > SMALL_SOURCE and removed > before * MOST_REMOVED:
            raise _HoldError(f"it would delete {removed:,} of the {before:,} records of {source}")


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
        more = f"there is such news of {len(effects.remarked_on):,} more records; see `mokuroku status`"
        summary.warnings.append(f"{delivery.name}: {more}")
    for name, count in (counts | effects.counts).items():
        setattr(summary, name, count)
    summary.examples = effects.examples
    return summary


def find(connection: sa.Connection, which: str) -> Delivery:
    """By its number in the ledger, or by its file name."""
    numbered = ledger.by_id(connection, int(which)) if which.isdecimal() else None
    found = [numbered] if numbered else ledger.by_name(connection, readable_name(which))
    if not found:
        raise MokurokuError(f"no delivery {which!r}; `mokuroku status --all` lists them")
    if len(found) > 1:
        raise MokurokuError(
            f"deliveries {', '.join(str(each.id) for each in found)} are all named {which}; give a number"
        )
    return found[0]


def admit(workspace: Workspace, number: int, *, force: bool) -> DeliverySummary:
    """Puts a delivery that has been read in full into force, unless it has to be held."""
    store = workspace.store
    with store.reading() as connection:
        delivery = ledger.entered(connection, number)
        sound, damaged = staging.sound(connection, number), staging.damaged(connection, number)
    read = sound + damaged
    try:
        if not force and read >= FEW_RECORDS and damaged > read / 2:
            raise _HoldError(
                f"{damaged:,} of its {read:,} records are unreadable, so --encoding or --format may be wrong"
            )
        with store.lock(SETTLING), store.writing() as connection:
            _check_members(connection, delivery)
            ledger.update(connection, number, state=DeliveryState.LOADED, note="")
            effects = settle_records(connection, _touched(workspace, connection, delivery, sound), number)
            if not force:
                _check_removals(connection, effects)
            ledger.update(connection, number, counts=(counts := staging.outcomes(connection, number)))
            snapshots = ledger.snapshots(connection)
    except _HoldError as hold:
        counts = {"read": read, "waiting": sound, "quarantined": damaged}
        with store.writing() as connection:
            ledger.update(connection, number, state=DeliveryState.HELD, note=str(hold), counts=counts)
        summary = _summary(delivery, counts, Effects())
        summary.state = "held"
        summary.error = (
            f"{delivery.name}: held, because {hold}. To load it anyway, use --force or `mokuroku release {number}`."
        )
        return summary
    summary = _summary(delivery, counts, effects)
    if summary.superseded and snapshots:
        summary.warnings.append(
            f"{delivery.name}: its records dated up to {max(each.date for each in snapshots.values())} count only if "
            "the snapshot of that date has them"
        )
    return summary


def redate(workspace: Workspace, number: int, name: str, dating: Dating) -> DeliverySummary:
    """Gives a delivery that is in force the name and the turn of another copy of it."""
    with workspace.store.lock(SETTLING), workspace.store.writing() as connection:
        ledger.update(connection, number, name=name, **dating._asdict())
        delivery = ledger.entered(connection, number)
        effects = settle_records(connection, _touched(workspace, connection, delivery, delivery.counts["read"]), number)
    return _summary(delivery, {}, effects)


def release(workspace: Workspace, which: str) -> DeliverySummary:
    """Forces a held or withdrawn delivery from what the store kept of it."""
    with workspace.store.reading() as connection:
        delivery = find(connection, which)
    with workspace.store.lock(f"delivery {delivery.sha256}"):
        with workspace.store.reading() as connection:
            state = ledger.entered(connection, delivery.id).state
        if state not in (DeliveryState.HELD, DeliveryState.WITHDRAWN):
            raise MokurokuError(f"delivery {delivery.id} ({delivery.name}) is {state}, not held or withdrawn")
        return admit(workspace, delivery.id, force=True)


def withdraw(workspace: Workspace, which: str) -> DeliverySummary:
    """Makes the catalogue what it would be had this delivery never come."""
    with workspace.store.lock(SETTLING), workspace.store.writing() as connection:
        delivery = find(connection, which)
        if delivery.state is DeliveryState.READING:
            raise MokurokuError(
                f"delivery {delivery.id} ({delivery.name}) was never read to its end, and has no effect"
            )
        for number, snapshot in ledger.snapshots(connection).items():
            if delivery.id in snapshot.deliveries:
                raise MokurokuError(f"snapshot {number} rests on {delivery.name}; withdraw {number} first")
        ledger.update(connection, delivery.id, state=DeliveryState.WITHDRAWN)
        effects = settle_records(connection, _touched(workspace, connection, delivery, delivery.counts.get("read", 0)))
        twins = ledger.with_content(connection, delivery.sha256, delivery.id_prefix)
    summary = _summary(delivery, {}, effects)
    summary.state = "withdrawn"
    summary.warnings += [
        f"{delivery.name}: the same content is still in force as delivery {each.id} ({each.name})"
        for each in twins
        if each.state is DeliveryState.LOADED
    ]
    return summary
