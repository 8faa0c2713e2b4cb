"""Finds the problems of the declared sources, for `mokuroku check`: their schedules, fetches and records."""

import shlex
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

from croniter import CroniterError, croniter

from mokuroku.pipeline.maintenance import incomplete_deliveries, reissues, scopes, source_health
from mokuroku.pipeline.maintenance.scopes import Scope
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


def check_schedules(settings: Settings, names: Iterable[str]) -> Iterator[str]:
    """Report the schedules that would never run, among those of the named sources and that of `verify`."""
    schedules = {f"the schedule of {name}": settings.source(name).schedule for name in names}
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
    """Report a source's failed fetch, silence and missing days."""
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


def _check_refused_files(workspace: Workspace, name: str) -> Iterator[str]:
    """Report a source's refused files. Each of its runs tries them again, whichever run fetched them."""
    with workspace.store.read_transaction() as connection:
        refused = [arrival for arrival in arrivals.refused(connection) if arrival.source == name]
    for arrival in refused:
        yield (
            f"{arrival.error} Set the format or encoding of {name}, or ask the supplier to send it again; "
            f"if it is no delivery, run `mokuroku withdraw {shlex.quote(arrival.name)}`"
        )


def _check_gaps(workspace: Workspace, name: str, scope: Scope) -> Iterator[str]:
    """Report the oldest gap in update levels among the records that the scope patches, if it is over `gap_days` old."""
    days = workspace.settings.source(name).gap_days
    with workspace.store.read_transaction() as connection:
        if not (days and any(delivery.format == "trc" for delivery in ledger.of_source(connection, name))):
            return
        for gap in findings.oldest(connection, FindingKind.GAP, None):
            if datetime.now(UTC) - gap.since <= timedelta(days):
                return
            if scopes.has_patch_for(connection, scope, gap.id):
                yield (
                    f"{gap.id} has been {gap.detail} since {gap.since:%Y-%m-%d}; ask the supplier for the missing "
                    "file or a whole record. `mokuroku status` lists all gaps"
                )
                return


def check_loaded_files(workspace: Workspace, name: str, scope: Scope) -> Iterator[str]:
    """Report the reissues and the excess of quarantined records among a source's deliveries in `scope`."""
    source = workspace.settings.source(name)
    week_ago = datetime.now(UTC) - _QUARANTINE_WINDOW
    with workspace.store.read_transaction() as connection:
        for reissued in reissues.of_source(connection, workspace.archive, name, source.pattern):
            if reissued.concerns(scope):
                yield str(reissued)
        damaged = incomplete_deliveries.count_quarantined_since(connection, name, week_ago, scope)
    if damaged > source.most_quarantined:
        yield (
            f"{damaged:,} records from {name} were quarantined this week; "
            "see `mokuroku quarantine`, and retry or discard them"
        )


def check_unloaded_files(workspace: Workspace, name: str) -> Iterator[str]:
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


def check_source(workspace: Workspace, name: str, scope: Scope) -> Iterator[str]:
    """Report the problems of one source and of its deliveries in `scope`, apart from files that have yet to load."""
    yield from _check_fetches(workspace, name)
    yield from check_loaded_files(workspace, name, scope)
    yield from _check_refused_files(workspace, name)
    yield from _check_gaps(workspace, name, scope)
