"""Whether anything needs a person's attention. Each problem says what to do."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

from croniter import CroniterError, croniter

from mokuroku.errors import MokurokuError
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.loading.admission import zip_held_whole
from mokuroku.pipeline.publishing.publish import publishing
from mokuroku.pipeline.publishing.upgrade import upgrade_and_publish
from mokuroku.pipeline.upkeep import reissues, supply
from mokuroku.pipeline.upkeep.status import index_status
from mokuroku.pipeline.workspace import Workspace
from mokuroku.settings import Settings
from mokuroku.store import arrivals, findings, ledger, quarantine
from mokuroku.store.arrivals import ArrivalState
from mokuroku.store.database import now
from mokuroku.store.ledger import DeliveryState
from mokuroku.updates.findings import About

_RECENT = timedelta(days=7)
_AIRFLOWS_OWN = ("@once", "@continuous", "@quarterly")


def no_settings(workspace: Workspace) -> str:
    """For a command that was told of no catalogue, and has come upon one in the folder where it was started."""
    return (
        f"there are no settings, so the store in {workspace.settings.home} may not be the one that you mean. Name "
        "mokuroku.toml with --config or MOKUROKU_CONFIG; if you have none, name the store with --home or MOKUROKU_HOME"
    )


def _ever_comes(schedule: str) -> bool:
    try:
        croniter(schedule).get_next()
    except (CroniterError, ValueError):
        return False
    return True


def _schedules(settings: Settings) -> Iterator[str]:
    named = {f"the schedule of {name}": source.schedule for name, source in settings.sources.items()}
    for what, schedule in (named | {"verify_schedule": settings.verify_schedule}).items():
        if schedule not in _AIRFLOWS_OWN and not _ever_comes(schedule):
            yield f'{what}, {schedule!r}, cannot be parsed or never comes; write it as "0 3 * * *"'


def _silence(name: str, days: int, news: supply.News) -> Iterator[str]:
    advice = "ask the supplier, or raise silent_days"
    if days and news.since and datetime.now(UTC) - news.since > timedelta(days):
        what = "only empty or repeated files" if news.files_since else "nothing"
        yield f"{name} has sent {what} since {news.since:%Y-%m-%d}, over {days} days ago; {advice}"
    elif days and news.files_since >= days:
        yield f"the last {news.files_since} files from {name} were empty or repeated; {advice}"


def _reissued(left_over: Iterable[reissues.LeftOver]) -> Iterator[str]:
    for first, ids in left_over:
        yield (
            f"delivery {first.id} ({first.name}) was reissued, and still counts for records that the reissue "
            f"lacks: {', '.join(ids)}. If it was wrong, run `mokuroku withdraw {first.id}`; "
            f"to keep both, `mokuroku release {first.id}`"
        )


def _supply(workspace: Workspace, name: str) -> Iterator[str]:
    source = workspace.settings.source(name)
    with workspace.store.lock(f"fetch {name}"), workspace.store.reading() as connection:  # a fetch may be running
        if failure := arrivals.failures(connection).get(name):
            yield f"the last fetch failed ({failure}); mend that, and run `mokuroku fetch {name}`"
        yield from _silence(name, source.silent_days, supply.news(connection, name))
        if source.most_missing_days is not None:
            since = datetime.now(UTC).date() - timedelta(source.look_back_days)
            missing = [str(day) for day in supply.missing_days(connection, name, source.pattern) if day >= since]
            if len(missing) > source.most_missing_days:
                yield f"{name} has no file for {', '.join(missing)}; ask the supplier for them"
        yield from _reissued(reissues.of_source(connection, workspace.archive, name, source.pattern))


def _records(workspace: Workspace, name: str) -> Iterator[str]:
    source = workspace.settings.source(name)
    with workspace.store.reading() as connection:
        damaged = quarantine.count(connection, name, now() - _RECENT)
        sends_patches = any(each.format == "trc" for each in ledger.of_source(connection, name))
        gaps = findings.oldest(connection, About.GAP, 1) if sends_patches else []
        yield from (each.note for each in arrivals.refused(connection) if each.source == name)
    if gaps and source.gap_days and datetime.now(UTC) - gaps[0].since > timedelta(days=source.gap_days):
        yield f"{gaps[0].id} has been {gaps[0].detail} since {gaps[0].since:%Y-%m-%d}; see `mokuroku status`"
    if damaged > source.most_quarantined:
        yield f"{damaged:,} records from {name} were quarantined this week; see `mokuroku quarantine`"


def _unloaded(workspace: Workspace, name: str) -> Iterator[str]:
    with workspace.store.reading() as connection:
        held = {each.name.partition("/")[0] for each in ledger.in_state(connection, DeliveryState.HELD)}
        pending = [each.name for each in arrivals.of_source(connection, name) if each.state == ArrivalState.PENDING]
    if pending := [each for each in pending if each not in held]:
        yield f"{', '.join(pending[:5])} from {name}: fetched but not loaded; run `mokuroku fetch {name}`"


def _deliveries(workspace: Workspace, others: Iterable[str]) -> Iterator[str]:
    """Those of the `others` are left to their own check."""
    with workspace.store.reading() as connection:
        waiting = ledger.in_state(connection, DeliveryState.HELD, DeliveryState.READING)
        yield from _reissued(reissues.ingested(connection))
    for listed in (each for each in waiting if each.source not in others):
        # A load that is still running has the lock.
        with workspace.store.lock(f"delivery {listed.sha256}"), workspace.store.reading() as connection:
            each = ledger.by_id(connection, listed.id)
        if each and each.state is DeliveryState.HELD:
            whole = zip_held_whole(each)
            yield (
                f"{whole or f'delivery {each.id} ({each.name})'} is held: {each.note}. If it is right, run "
                f"`mokuroku release {whole or each.id}`; if not, `mokuroku withdraw {whole or each.id}`"
            )
        elif each and each.state is DeliveryState.READING:
            yield (
                f"delivery {each.id} ({each.name}) was not read to its end; load it again, "
                f"or run `mokuroku withdraw {each.id}`"
            )


def _archive(workspace: Workspace) -> Iterator[str]:
    try:
        unknown = journal.catch_up(workspace)
    except MokurokuError as error:
        yield str(error)
        return
    with workspace.store.reading() as connection:
        in_force = {each.sha256 for each in ledger.in_state(connection, DeliveryState.LOADED)}
    # What never counted, and does not count here, makes no difference.
    if names := [
        each.delivery.name
        for each in unknown
        if each.delivery.state is DeliveryState.LOADED or each.delivery.sha256 in in_force
    ]:
        yield (
            f"the journal has news of {len(names):,} deliveries that this store lacks, such as {names[0]}; "
            f"run `mokuroku replay {workspace.archive}`"
        )


def _copies(workspace: Workspace) -> Iterator[str]:
    names = [each.delivery.name for each in journal.lacking(workspace) if each.delivery.state is DeliveryState.LOADED]
    if len(names) > workspace.settings.most_unarchived:
        yield (
            f"the archive lacks {len(names):,} of the files in force, such as {names[0]}, so `replay` could not "
            "restore the catalogue. `mokuroku status` lists them; ingest them again to archive them. If they are "
            f"lost for good, keep backups of the store, and set most_unarchived = {len(names)}"
        )


def _index(workspace: Workspace, *, publishes: bool) -> Iterator[str]:
    if (index := index_status(workspace)).lag:
        if publishes and not index.problem:
            try:
                upgrade_and_publish(workspace)
            except MokurokuError as error:
                yield f"the index is {index.lag:,} records behind the store, and publishing fails: {error}"
            return  # what is behind now was loaded by a run that has yet to publish
        with publishing(workspace):  # a publish that is running will mend it
            pass
        index = index_status(workspace)
    if index.problem:
        yield index.problem
    elif index.lag and not index.generation:
        yield f"there is no index at {index.engine}; check MOKUROKU_INDEX, and run `mokuroku publish`"
    elif index.lag:
        yield f"the index is {index.lag:,} records behind the store; run `mokuroku publish`"


def problems(workspace: Workspace, names: Iterable[str] = (), *, publishes: bool = False) -> list[str]:
    """Of the catalogue, and of these sources or else all. A day without a file is not among them.

    With `publishes`, an index that is behind is a problem only if it cannot be brought up to date.
    """
    settings = workspace.settings
    names = list(names or settings.sources)
    for name in names:
        settings.source(name)
    found = list(_schedules(settings))
    if not workspace.store_exists():
        return [*found, workspace.no_store]
    with workspace.store.reading() as connection:
        fetched, is_empty = list(arrivals.failures(connection)), not ledger.count(connection)
    if is_empty and not (fetched or settings.sources):
        found.append(
            "the store is empty, and no settings declare a source; check --config, MOKUROKU_HOME and MOKUROKU_DB_URL"
        )
    if fetched and not settings.sources:
        found.append(
            f"this store has fetched from {', '.join(fetched)}, but no settings declare a source; "
            "name mokuroku.toml with --config or MOKUROKU_CONFIG"
        )
    for name in names:
        found += [*_supply(workspace, name), *_records(workspace, name), *_unloaded(workspace, name)]
    found += _deliveries(workspace, settings.sources.keys() - names)
    found += [*_archive(workspace), *_copies(workspace), *_index(workspace, publishes=publishes)]
    return list(dict.fromkeys(found))
