"""Finds the problems that need a person's attention, for `mokuroku check`. Each message says what to do."""

from collections.abc import Container, Iterable, Iterator
from datetime import UTC, datetime, timedelta

from croniter import CroniterError, croniter

from mokuroku.errors import MokurokuError
from mokuroku.pipeline.archive import integrity, journal
from mokuroku.pipeline.loading.admission import held_zip_name
from mokuroku.pipeline.maintenance import reissues, source_health
from mokuroku.pipeline.maintenance.status import index_status
from mokuroku.pipeline.publishing.publish import publish_lock
from mokuroku.pipeline.publishing.rebuild import upgrade_and_publish
from mokuroku.pipeline.workspace import Workspace
from mokuroku.settings import Settings
from mokuroku.store import arrivals, findings, ledger, quarantine
from mokuroku.store.arrivals import ArrivalState
from mokuroku.store.database import now
from mokuroku.store.ledger import DeliveryState
from mokuroku.updates.findings import FindingKind

_QUARANTINE_WINDOW = timedelta(days=7)
_AIRFLOW_PRESETS = ("@once", "@continuous", "@quarterly")


def no_settings_warning(workspace: Workspace) -> str:
    """Return the warning for a command that had no settings, and met a store in its working folder."""
    return (
        f"there are no settings, so the store in {workspace.settings.home} may not be the one that you mean. Name "
        "mokuroku.toml with --config or MOKUROKU_CONFIG; if you have none, name the store with --home or MOKUROKU_HOME"
    )


def _is_valid_cron(schedule: str) -> bool:
    """Return whether a cron expression can be parsed and has a next run."""
    try:
        croniter(schedule).get_next()
    except (CroniterError, ValueError):
        return False
    return True


def _check_schedules(settings: Settings) -> Iterator[str]:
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


def _describe_reissues(left_over: Iterable[reissues.ReissuedDelivery]) -> Iterator[str]:
    """Report deliveries that were reissued, and still count for records that the reissue lacks."""
    for first, ids in left_over:
        yield (
            f"delivery {first.id} ({first.name}) was reissued, and still counts for records that the reissue "
            f"lacks: {', '.join(ids)}. If it was wrong, run `mokuroku withdraw {first.id}`; "
            f"to keep both, `mokuroku release {first.id}`"
        )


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
        yield from _describe_reissues(reissues.of_source(connection, workspace.archive, name, source.pattern))


def _check_records(workspace: Workspace, name: str) -> Iterator[str]:
    """Report a source's refused files, its oldest gap in update levels, and too many quarantined records."""
    source = workspace.settings.source(name)
    with workspace.store.read_transaction() as connection:
        damaged = quarantine.count(connection, name, now() - _QUARANTINE_WINDOW)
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


def _check_deliveries(workspace: Workspace, skipped_sources: Container[str]) -> Iterator[str]:
    """Report deliveries that are held, were only partly staged, or were ingested by hand and then reissued."""
    with workspace.store.read_transaction() as connection:
        unfinished = ledger.in_state(connection, DeliveryState.HELD, DeliveryState.STAGING)
        yield from _describe_reissues(reissues.of_ingested_files(connection))
    for candidate in unfinished:
        if candidate.source in skipped_sources:
            continue
        # A load that is still running has the lock, so wait for it and look again.
        with workspace.store.lock(f"delivery {candidate.sha256}"), workspace.store.read_transaction() as connection:
            delivery = ledger.by_id(connection, candidate.id)
        if not delivery:
            continue
        label = f"delivery {delivery.id} ({delivery.name})"
        if delivery.state is DeliveryState.HELD:
            zip_name = held_zip_name(delivery)
            argument = zip_name or delivery.id
            yield (
                f"{zip_name or label} is held: {delivery.note}. If it is right, run "
                f"`mokuroku release {argument}`; if not, `mokuroku withdraw {argument}`"
            )
        elif delivery.state is DeliveryState.STAGING:
            yield f"{label} was not read to its end; load it again, or run `mokuroku withdraw {delivery.id}`"


def _check_journal(workspace: Workspace) -> Iterator[str]:
    """Report journal entries that this store does not know, as after a restore from an old backup."""
    try:
        unknown = journal.catch_up(workspace)
    except MokurokuError as error:
        yield str(error)
        return
    with workspace.store.read_transaction() as connection:
        in_force = {delivery.sha256 for delivery in ledger.in_state(connection, DeliveryState.LOADED)}
    # A delivery that is loaded neither in the journal nor in this store makes no difference.
    names = [
        entry.delivery.name
        for entry in unknown
        if entry.delivery.state is DeliveryState.LOADED or entry.delivery.sha256 in in_force
    ]
    if names:
        yield (
            f"the journal has news of {len(names):,} deliveries that this store lacks, such as {names[0]}; "
            f"run `mokuroku replay {workspace.archive}`"
        )


def _check_archived_files(workspace: Workspace) -> Iterator[str]:
    """Report loaded deliveries whose archived files are damaged or missing."""
    damaged = integrity.verify_hashes(workspace, trust_sizes=True)
    for delivery in damaged:
        yield integrity.describe_damage(workspace, delivery)
    missing = [delivery for delivery in integrity.unarchived(workspace) if delivery not in damaged]
    names = [delivery.name for delivery in missing if delivery.state is DeliveryState.LOADED]
    if len(names) > workspace.settings.most_unarchived:
        yield (
            f"the archive lacks {len(names):,} of the files in force, such as {names[0]}, so `replay` could not "
            "restore the catalogue. `mokuroku status` lists them; ingest them again to archive them. If they are "
            f"lost for good, keep backups of the store, and set most_unarchived = {len(names)}"
        )


def _check_index(workspace: Workspace, *, publishes: bool) -> Iterator[str]:
    """Report an index that is unusable or behind the store. With `publishes`, try to bring it up to date first."""
    index = index_status(workspace)
    if index.lag:
        if publishes and not index.problem:
            try:
                upgrade_and_publish(workspace)
            except MokurokuError as error:
                yield f"the index is {index.lag:,} records behind the store, and publishing fails: {error}"
            return  # what is behind now was loaded by a run that has yet to publish
        with publish_lock(workspace):  # waits for a running publish, which may remove the lag
            pass
        index = index_status(workspace)
    if index.problem:
        yield index.problem
    elif index.lag and not index.generation:
        yield f"there is no index at {index.engine}; check MOKUROKU_INDEX, and run `mokuroku publish`"
    elif index.lag:
        yield f"the index is {index.lag:,} records behind the store; run `mokuroku publish`"


def find_problems(workspace: Workspace, names: Iterable[str] = (), *, publishes: bool = False) -> list[str]:
    """Return the problems of the catalogue and of the named sources, or of all sources if none is named.

    A day without a file is not in itself a problem. With `publishes`, an index that is behind is a problem only if it
    cannot be brought up to date.
    """
    settings = workspace.settings
    names = list(names or settings.sources)
    for name in names:
        settings.source(name)  # raises for a name that is not declared
    messages = list(_check_schedules(settings))
    if not workspace.store_exists():
        return [*messages, workspace.no_store_message]
    with workspace.store.read_transaction() as connection:
        fetched = list(arrivals.failures(connection))
        is_empty = not ledger.count(connection)
    if is_empty and not (fetched or settings.sources):
        messages.append(
            "the store is empty, and no settings declare a source; check --config, MOKUROKU_HOME and MOKUROKU_DB_URL"
        )
    if fetched and not settings.sources:
        messages.append(
            f"this store has fetched from {', '.join(fetched)}, but no settings declare a source; "
            "name mokuroku.toml with --config or MOKUROKU_CONFIG"
        )
    for name in names:
        messages += _check_fetches(workspace, name)
        messages += _check_records(workspace, name)
        messages += _check_unloaded_files(workspace, name)
    messages += _check_deliveries(workspace, settings.sources.keys() - names)
    messages += _check_journal(workspace)
    messages += _check_archived_files(workspace)
    messages += _check_index(workspace, publishes=publishes)
    return list(dict.fromkeys(messages))
