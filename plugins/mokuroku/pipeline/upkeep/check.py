"""Whether a source needs a person's attention."""

from datetime import UTC, datetime, timedelta

from mokuroku.pipeline.upkeep.status import index_status
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, findings, ledger, quarantine
from mokuroku.store.database import now
from mokuroku.store.ledger import DeliveryState
from mokuroku.updates.findings import About

_RECENT = timedelta(days=7)


def problems(workspace: Workspace, name: str) -> list[str]:
    """What should raise an alert about a source. A day without a file is not among them."""
    source, found = workspace.settings.source(name), []
    with workspace.store.reading() as connection:
        arrived, refused = arrivals.of_source(connection, name), arrivals.refused(connection)
        since = arrived[-1].fetched_at if arrived else arrivals.first_asked(connection, name) or now()
        damaged = quarantine.count(connection, name, now() - _RECENT)
        held = [each for each in ledger.in_state(connection, DeliveryState.HELD) if each.source == name]
        sends_patches = any(each.source == name and each.format == "trc" for each in ledger.latest(connection, 1000))
        gaps = findings.oldest(connection, About.GAP, 1) if sends_patches else []
    if source.silent_days and now() - since > timedelta(days=source.silent_days):
        found.append(f"{name} has sent nothing since {since:%Y-%m-%d}, over {source.silent_days} days ago")
    if gaps and source.gap_days and datetime.now(UTC) - gaps[0].since > timedelta(days=source.gap_days):
        found.append(f"{gaps[0].id} has been {gaps[0].detail} since {gaps[0].since:%Y-%m-%d}; see `mokuroku status`")
    if damaged > source.most_quarantined:
        found.append(f"{damaged:,} records from {name} were quarantined this week; see `mokuroku quarantine`")
    found += [f"delivery {each.id} ({each.name}) is held: {each.note}" for each in held]
    found += [each.note for each in refused if each.source == name]
    return found + list(filter(None, [index_status(workspace).problem]))
