"""Runs a backfill in steps that several workers can share: plan batches, load each, publish, and end.

A backfill loads either the files under a path, or what a source has for a range of days. What it loads is deferred:
other runs go on publishing their own changes, and leave these to the backfill. A large one publishes by a rebuild.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

from mokuroku.errors import MokurokuError
from mokuroku.fetch.remote import Credentials
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.ingest import fetch_sources
from mokuroku.pipeline.loading import files, sources
from mokuroku.pipeline.loading.deliveries import LoadOptions, load_paths, reserve
from mokuroku.pipeline.loading.snapshot import take_snapshot
from mokuroku.pipeline.loading.sources import FetchReport
from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.publishing import backlog, generations, rebuild
from mokuroku.pipeline.publishing.publish import wait_for_engine
from mokuroku.pipeline.publishing.ranges import RecordRange
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import backfills, heartbeat, record_queries
from mokuroku.store.arrivals import Arrival
from mokuroku.updates.patterns import DateRange

T = TypeVar("T")

_MAX_BATCHES = 256
"""Each batch is a mapped task, and Airflow maps over at most 1,024."""

_MIN_SHARE_FOR_REBUILD = 0.1
"""A backfill that changes less of the catalogue than this is sent to the live index."""


def _split_into_batches(items: list[T]) -> list[list[T]]:
    if not items:
        raise MokurokuError("there are no files to load")
    count = min(len(items), _MAX_BATCHES)
    return [items[start::count] for start in range(count)]


def plan_path(workspace: Workspace, path: Path, options: LoadOptions) -> list[list[Path]]:
    """Return the files under a path in batches. They are reserved first, so their order does not depend on workers."""
    paths = []
    for file in files.walk(path):
        if files.is_passed_over(file, path):
            workspace.notify(f"{files.name_of(file)}: passed over, as it is for people to read")
        else:
            paths.append(file)
    reserve(workspace, paths, options)
    return _split_into_batches(paths)


def plan_source(
    workspace: Workspace,
    source_name: str,
    days: DateRange,
    *,
    is_snapshot: bool,
    credentials_for: Callable[[str], Credentials],
    on_report: Callable[[FetchReport], None],
) -> list[list[Arrival]]:
    """Fetch a source's files for a range of days, and return them in batches. Fail unless all of them have come."""
    if is_snapshot and workspace.settings.source(source_name).protocol == "oai-pmh":
        raise MokurokuError("a harvest has only what changed in its range, so it cannot be a snapshot")
    result = fetch_sources(
        workspace, [source_name], days=days, credentials_for=credentials_for, on_report=on_report, then_load=False
    )
    if result.errors:
        raise MokurokuError("; ".join(result.errors))
    if unfinished := result.reports[0].unfinished:
        raise MokurokuError(f"{', '.join(unfinished)} still being uploaded; run this again later")
    return _split_into_batches(sources.arrivals_in_range(workspace, source_name, days))


@contextmanager
def _deferring(workspace: Workspace, run: str) -> Iterator[None]:
    """Defer the changes of this run's deliveries, and keep up its heartbeat during the block."""
    store = workspace.store
    with store.lock(f"backfill {run}"), store.write_transaction() as connection:
        backfills.add(connection, run)
    with heartbeat.beating(store, partial(backfills.beat, run=run)):
        yield


def load_batch(
    workspace: Workspace,
    batch: Iterable[Path | Arrival],
    options: LoadOptions,
    on_delivery: Callable[[DeliverySummary], None],
) -> list[DeliverySummary]:
    """Load one batch of a plan, and call `on_delivery` as soon as each delivery is done.

    An arrival takes its format, encoding and id prefix from its source, and not from `options`.
    """
    loaded = []
    with _deferring(workspace, options.run), journal.recording(workspace):
        for item in batch:
            summaries: Iterable[DeliverySummary]
            if isinstance(item, Arrival):
                summaries = sources.load_arrival(
                    workspace, item, options.run, force=options.force, issued=options.issued
                )
            else:
                summaries = load_paths(workspace, [item], options)
            for summary in summaries:
                on_delivery(summary)
                loaded.append(summary)
    return loaded


def finish_snapshot(
    workspace: Workspace, loaded: list[DeliverySummary], as_of: date | None, *, force: bool
) -> DeliverySummary:
    """Remove the records that the loaded set lacks. By default the set is complete as of its latest date."""
    with journal.recording(workspace):
        return take_snapshot(workspace, loaded, f"{as_of:%Y%m%d}" if as_of else "", force=force)


def plan_publishing(workspace: Workspace, run: str) -> list[RecordRange]:
    """Begin a rebuild if the backfill is large, and return its ranges.

    Otherwise return none, and stop deferring what it loaded, so that a plain publish sends it.
    """
    wait_for_engine(workspace)
    checkpoint = workspace.engine.open().checkpoint()
    with workspace.store.read_transaction() as connection:
        unpublished = sum(backlog.lag(connection, checkpoint))
        catalogue_size = record_queries.live_counts(connection).total()
    if unpublished >= max(rebuild.MIN_RECORDS_FOR_REBUILD, catalogue_size * _MIN_SHARE_FOR_REBUILD):
        return rebuild.begin(workspace, run=run)
    _stop_deferring(workspace, run)
    return []


def _stop_deferring(workspace: Workspace, run: str) -> None:
    with workspace.store.write_transaction() as connection:
        backfills.stop_deferring(connection, run)


def end(workspace: Workspace, run: str) -> None:
    """End a backfill, whether or not it has succeeded. The next publish sends whatever it has left unpublished.

    A rebuild that it began and did not finish is abandoned.
    """
    _stop_deferring(workspace, run)
    in_progress = generations.rebuild_in_progress(workspace)
    if in_progress and in_progress.run == run:
        rebuild.abandon(workspace, in_progress.generation)
