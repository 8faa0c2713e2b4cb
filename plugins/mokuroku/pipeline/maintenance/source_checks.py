"""Finds the problems of the declared sources, for `mokuroku check`: their schedules, fetches and records."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from croniter import CroniterError, croniter

from mokuroku.pipeline.maintenance import incomplete_deliveries, reissues, source_health
from mokuroku.pipeline.workspace import Workspace
from mokuroku.settings import Settings
from mokuroku.store import arrivals, findings, ledger
from mokuroku.store.arrivals import ArrivalState
from mokuroku.store.ledger import DeliveryState
from mokuroku.updates.findings import FindingKind

_QUARANTINE_WINDOW = timedelta(days=7)
_AIRFLOW_PRESETS = ("@once", "@continuous", "@quarterly")


def _is_valid_cron(schedule: str) -> bool:
    """Return whether a cron expression can be parsed and has a next run."""
    try:
        croniter(schedule).get_next()
    except (CroniterError, ValueError):
        return False
    return True


def check_schedules(settings: Settings) -> Iterator[str]:
    """Report schedules that would never run."""
    schedules = {f"the schedule of {name}": source.schedule for name, source in settings.sources.items()}
    schedules["verify_schedule"] = settings.verify_schedule
    for label, schedule in schedules.items():
        if schedule not in _AIRFLOW_PRESETS and not _is_valid_cron(schedule):
            yield f'{label}, {schedule!r}, cannot be parsed or never comes; write it as "0 3 * * *"'


def _check_silence(name: str, days: int, news: source_health.Silence) -> Iterator[str]:
    """Report a source that has sent no new records for more than `days`. A limit of 0 turns this off."""
    advice = "ask the supplier, or raise silent_days"
    if not days:
        return
    if news.since and datetime.now(UTC) - news.since > timedelta(days):
        what = "only empty or repeated files" if news.files_since else "nothing"
        yield f"{name} has sent {what} since {news.since:%Y-%m-%d}, over {days} days ago; {advice}"
    elif news.files_since >= days:
        yield f"the last {news.files_since} files from {name} were empty or repeated; {advice}"


def _check_fetches(workspace: Workspace, name: str) -> Iterator[str]:
    """Report a source's failed fetch, silence, missing days and reissued files."""
    source = workspace.settings.source(name)
    with (
        workspace.store.lock(f"fetch {name}"),
        workspace.store.read_transaction() as connection,
    ):  # a fetch may be running
        if failure := arrivals.failures(connection).get(name):
            yield f"the last fetch failed ({failure}); mend that, and run `mokuroku fetch {name}`"
        yield from _check_silence(name, source.silent_days, source_health.measure_silence(connection, name))
        if source.most_missing_days is not None:
            since = datetime.now(UTC).date() - timedelta(source.look_back_days)
            missing = [str(day) for day in source_health.missing_days(connection, name, source.pattern) if day >= since]
            if len(missing) > source.most_missing_days:
                yield f"{name} has no file for {', '.join(missing)}; ask the supplier for them"
        yield from map(str, reissues.of_source(connection, workspace.archive, name, source.pattern))


def _check_records(workspace: Workspace, name: str) -> Iterator[str]:
    """Report a source's refused files, its oldest gap in update levels, and too many quarantined records."""
    source = workspace.settings.source(name)
    week_ago = datetime.now(UTC) - _QUARANTINE_WINDOW
    with workspace.store.read_transaction() as connection:
        damaged = incomplete_deliveries.count_quarantined_since(connection, name, week_ago)
        sends_patches = any(delivery.format == "trc" for delivery in ledger.of_source(connection, name))
        gaps = findings.oldest(connection, FindingKind.GAP, 1) if sends_patches else []
        yield from (arrival.error for arrival in arrivals.refused(connection) if arrival.source == name)
    for gap in gaps:
        if source.gap_days and datetime.now(UTC) - gap.since > timedelta(days=source.gap_days):
            yield f"{gap.id} has been {gap.detail} since {gap.since:%Y-%m-%d}; see `mokuroku status`"
    if damaged > source.most_quarantined:
        yield f"{damaged:,} records from {name} were quarantined this week; see `mokuroku quarantine`"


def _check_unloaded_files(workspace: Workspace, name: str) -> Iterator[str]:
    """Report a source's files that were fetched but not loaded, unless they are reported as held."""
    with workspace.store.read_transaction() as connection:
        # A member of a zip is named "file.zip/member".
        held = {delivery.name.partition("/")[0] for delivery in ledger.in_state(connection, DeliveryState.HELD)}
        pending = [
            arrival.name
            for arrival in arrivals.of_source(connection, name)
            if arrival.state == ArrivalState.PENDING and arrival.name not in held
        ]
    if pending:
        yield f"{', '.join(pending[:5])} from {name}: fetched but not loaded; run `mokuroku fetch {name}`"


def check_source(workspace: Workspace, name: str) -> Iterator[str]:
    """Report the problems of one source."""
    yield from _check_fetches(workspace, name)
    yield from _check_records(workspace, name)
    yield from _check_unloaded_files(workspace, name)
