"""Runs a backfill in three steps, so that several workers can share it: plan batches, load each, and finish.

A backfill loads either the files under a path, or what a source has for a range of days.
"""

from collections.abc import Callable, Iterable
from datetime import date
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
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store.arrivals import Arrival
from mokuroku.updates.patterns import DateRange

T = TypeVar("T")

_MAX_BATCHES = 256
"""Each batch is a mapped task, and Airflow maps over at most 1,024."""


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
    with journal.recording(workspace):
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
