"""Declares a set of deliveries complete, so that the records it lacks are removed."""

from collections.abc import Sequence
from datetime import UTC, datetime
from hashlib import sha256

from mokuroku.fetch.patterns import today
from mokuroku.formats.copy_list.copy import KIND as LISTED
from mokuroku.pipeline.loading import guards
from mokuroku.pipeline.loading.admission import admit, held
from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger, staging
from mokuroku.store.ledger import DeliveryState
from mokuroku.updates.dating import dating

_IN_ORDER = ("loaded", "already_loaded", "passed_over")


def take_snapshot(
    workspace: Workspace, members: Sequence[DeliverySummary], date: str = "", *, force: bool = False
) -> DeliverySummary:
    """`date` (YYYYMMDD) is when the set was complete. By default it is the latest past date on any of its records.

    A date in the future would go on removing each day's new records until it came.
    """
    store, limit = workspace.store, f"{today():%Y%m%d}"
    numbers = sorted({member.delivery for member in members if member.delivery})
    with store.reading() as connection:
        kinds, latest = staging.scope(connection, numbers, limit)
        damaged = sum(staging.damaged(connection, number) for number in numbers)
    date = date or latest or (limit if any(kind == LISTED for kind, _ in kinds) else "")
    name = f"snapshot as of {date or 'no date'}"
    obstacles = {
        "a file of the set is not loaded": any(each.state not in _IN_ORDER for each in members),
        "the set has no dated records; give --as-of": not (kinds and date),
        "its date is in the future": date > limit,
        f"{damaged:,} quarantined records would count as deleted; mend them as part of the set, or use --force": (
            damaged and not force
        ),
    }
    if obstacle := next((text for text, stands in obstacles.items() if stands), None):
        return DeliverySummary(name, "failed", error=f"{name}: not taken, as {obstacle}.")
    identity = sha256(f"snapshot {numbers} {date}".encode()).hexdigest()
    with store.lock(f"delivery {identity}"):
        with store.writing() as connection:
            known = next(iter(ledger.with_content(connection, identity)), None)
            if known and known.state is DeliveryState.LOADED:
                return DeliverySummary(name, "already_loaded", known.id)
            if known and guards.awaits_a_person(known) and not force:
                return held(known)
            scope = {"deliveries": numbers, "kinds": kinds, "date": date}
            details = {"sha256": identity, "name": name, "source": "", "format": "snapshot", "snapshot": scope}
            number = ledger.begin(connection, known, **details, **dating(name, "", datetime.now(UTC))._asdict())
        return admit(workspace, number, force=force)
