"""Takes a snapshot: declares a set of deliveries complete, so that the records which it lacks are removed."""

from collections.abc import Sequence
from datetime import UTC, datetime
from hashlib import sha256

from mokuroku.formats.copy_list.copy import KIND as LIST_KIND
from mokuroku.pipeline.loading import guards
from mokuroku.pipeline.loading.admission import admit, held_summary
from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger, staging
from mokuroku.store.ledger import DeliveryState
from mokuroku.updates.dating import date_delivery, today

_ACCEPTABLE_STATES = ("loaded", "already_loaded", "passed_over")


def take_snapshot(
    workspace: Workspace, members: Sequence[DeliverySummary], date: str = "", *, force: bool = False
) -> DeliverySummary:
    """Declare that these deliveries had every record of their kinds on `date` (YYYYMMDD).

    The date defaults to the latest past date on any of their records, or to today for lists, whose rows have none.
    A future date is refused, because it would go on removing each day's new records until it came.
    """
    members = [member for member in members if member.format != "corrections"]
    current_date = f"{today():%Y%m%d}"
    member_ids = sorted({member.delivery for member in members if member.delivery})
    with workspace.store.read_transaction() as connection:
        kinds, latest_date = staging.kinds_and_latest_date(connection, member_ids, current_date)
        quarantined = sum(staging.count_quarantined(connection, member_id) for member_id in member_ids)
    date = date or latest_date
    if not date and any(kind == LIST_KIND for kind, _ in kinds):
        date = current_date
    name = f"snapshot as of {date or 'no date'}"

    if any(member.state not in _ACCEPTABLE_STATES for member in members):
        return _refused(name, "a file of the set is not loaded")
    if not kinds or not date:
        return _refused(name, "the set has no dated records; give --as-of")
    if date > current_date:
        return _refused(name, "its date is in the future")
    if quarantined and not force:
        return _refused(
            name,
            f"{quarantined:,} quarantined records would count as deleted; mend them as part of the set, or use --force",
        )
    return _load_snapshot(workspace, name, {"deliveries": member_ids, "kinds": kinds, "date": date}, force=force)


def _refused(name: str, cause: str) -> DeliverySummary:
    return DeliverySummary(name, "failed", error=f"{name}: not taken, as {cause}.")


def _load_snapshot(workspace: Workspace, name: str, scope: dict[str, object], *, force: bool) -> DeliverySummary:
    """Enter a snapshot in the ledger as a delivery of its own, and apply it. A hash of its scope stands for content."""
    scope_hash = sha256(f"snapshot {scope['deliveries']} {scope['date']}".encode()).hexdigest()
    with workspace.store.lock_delivery(scope_hash):
        with workspace.store.write_transaction() as connection:
            known = next(iter(ledger.by_content(connection, scope_hash)), None)
            if known and known.state is DeliveryState.LOADED:
                return DeliverySummary(name, "already_loaded", known.id)
            if known and guards.needs_decision(known) and not force:
                return held_summary(known)
            delivery_id = ledger.begin_staging(
                connection,
                known,
                sha256=scope_hash,
                name=name,
                source="",
                format="snapshot",
                snapshot=scope,
                **ledger.date_columns(date_delivery(name, "", datetime.now(UTC))),
            )
        return admit(workspace, delivery_id, force=force)
