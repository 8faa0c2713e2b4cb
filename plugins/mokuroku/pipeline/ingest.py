"""Runs the jobs that change the catalogue: ingest, correct, fetch, withdraw, release, and the publishing after them.

The command line, the DAGs and the Python interface all call these, and only add their own way of reporting.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from mokuroku.errors import EngineError, MokurokuError
from mokuroku.fetch.remote import Credentials
from mokuroku.formats import corrections
from mokuroku.formats.change import Action, RecordError
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.loading import decisions, sources
from mokuroku.pipeline.loading.deliveries import LoadOptions, load_content, load_paths
from mokuroku.pipeline.loading.snapshot import take_snapshot
from mokuroku.pipeline.loading.sources import FetchReport
from mokuroku.pipeline.loading.summary import DeliverySummary, LoadSummary, summarise
from mokuroku.pipeline.publishing.rebuild import rebuild_if_faster, upgrade_and_publish
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger, record_queries
from mokuroku.store.corrections import ever_corrected
from mokuroku.updates.dating import today
from mokuroku.updates.patterns import DateRange


class FetchResult(NamedTuple):
    """What each source brought, and what was then loaded."""

    reports: list[FetchReport]
    summary: LoadSummary

    @property
    def errors(self) -> list[str]:
        """The errors of fetching. Those of loading are in the summary."""
        return [error for report in self.reports for error in report.errors]


def load(
    workspace: Workspace,
    paths: Iterable[Path],
    options: LoadOptions,
    *,
    dry_run: bool = False,
    snapshot: str | None = None,
) -> LoadSummary:
    """Load files and folders into the store, as one run.

    With `snapshot`, the files are a complete set as of that date (YYYYMMDD), or as of their latest if it is empty.
    """
    options = options._replace(run=uuid4().hex, archives=not dry_run)
    with workspace.store.dry_run() if dry_run else journal.recording(workspace):
        deliveries = list(load_paths(workspace, paths, options))
        if snapshot is not None:
            deliveries.append(take_snapshot(workspace, deliveries, snapshot, force=options.force))
    return summarise(deliveries)


def correct(workspace: Workspace, record_id: str, field: str, value: str) -> LoadSummary:
    """Correct one field of a live record, as a delivery of one row. An empty value ends the correction."""
    try:
        change = corrections.to_change(record_id, field, value)
    except RecordError as error:
        raise MokurokuError(f"not corrected: {error.cause}") from None
    workspace.require_store()
    with workspace.store.read_transaction() as connection:
        live_id = record_queries.live_ids_for(connection, [change.owner]).get(change.owner)
        if not live_id and not (change.action is Action.DELETE and ever_corrected(connection, [change.owner])):
            raise MokurokuError(f"not corrected: there is no live record {change.owner}")
    owner = live_id or change.owner
    if owner != change.owner:
        workspace.notify(f"{change.owner} was deleted, and redirects to {owner}")
    # The run's id makes the content unique, so that it is never taken for a repeat of an earlier correction.
    run = uuid4().hex
    table = corrections.as_csv([*corrections.HEADER, "run"], [owner, change.part, change.content.decode(), run])
    options = LoadOptions("corrections", "utf-8", run=run)
    with journal.recording(workspace):
        return summarise([load_content(workspace, f"correct {owner} {change.part}", table, options)])


def date_range(first: date, last: date | None) -> DateRange:
    """Return the range of days to fetch. By default it ends today."""
    return DateRange(first, last or today())


def _fetch_stages(workspace: Workspace, source_names: Sequence[str]) -> list[list[str]]:
    """Group the sources into stages, each of which is fetched and loaded before the next.

    Each ISBN look-up is a stage at the end, so that it asks for just the copies that still have no book by then.
    """
    lookups = [name for name in source_names if workspace.settings.source(name).protocol == "sru"]
    suppliers = [name for name in source_names if name not in lookups]
    return [suppliers, *([name] for name in lookups)]


def fetch_sources(
    workspace: Workspace,
    source_names: Sequence[str],
    *,
    on_report: Callable[[FetchReport], None],
    days: DateRange | None = None,
    credentials_for: Callable[[str], Credentials] = Credentials.from_environment,
    then_load: bool = True,
) -> FetchResult:
    """Fetch from the named sources, or from all if none is named, and load what is pending.

    `on_report` is called as soon as each source is done. A source that fails does not stop the others.
    """
    source_names = source_names or list(workspace.settings.sources)
    if not source_names:
        raise MokurokuError("no sources are declared; `mokuroku init` writes a mokuroku.toml to declare them in")
    stages = _fetch_stages(workspace, source_names)
    if days:
        for name in source_names:
            sources.check_range(workspace, name, days)
    reports: list[FetchReport] = []
    loaded: list[DeliverySummary] = []
    for stage in stages:
        for name in stage:
            report = sources.fetch(workspace, name, credentials_for(name), days)
            on_report(report)
            reports.append(report)
        if then_load:
            loaded += sources.load_pending(workspace, stage)
    return FetchResult(reports, summarise(loaded))


def withdraw_delivery(workspace: Workspace, delivery: str, *, dry_run: bool = False) -> LoadSummary | None:
    """Undo a delivery, given its number or name. A refused file of that name is not reported or tried again.

    Return None if the name was only that of a refused file, so that the catalogue has not changed.
    """
    workspace.require_store()
    if refused := sources.dismiss_refused(workspace, delivery, dry_run=dry_run):
        will = "would" if dry_run else "will"
        workspace.notify(f"{delivery} was refused, and {will} not be reported or tried again")
        with workspace.store.read_transaction() as connection:
            # A refused zip may have members that did load. An earlier zip of the same name is another delivery.
            if not ledger.has_zip(connection, [arrival.sha256 for arrival in refused if arrival.sha256]):
                return None
    summaries = decisions.withdraw(workspace, delivery, dry_run=dry_run)
    sources.close_decided_arrivals(workspace)
    return summarise(summaries)


def release_delivery(workspace: Workspace, delivery: str) -> LoadSummary:
    """Load a held or withdrawn delivery, given its number or name."""
    workspace.require_store()
    summaries = decisions.release(workspace, delivery)
    sources.close_decided_arrivals(workspace)
    return summarise(summaries)


def publish_loaded(workspace: Workspace, summary: LoadSummary) -> LoadSummary:
    """Bring the index up to date after a load, and return the summary with the number of writes filled in."""
    if not summary.deliveries:  # otherwise the load has just written the journal
        journal.catch_up(workspace)
    try:
        rebuilt = rebuild_if_faster(workspace) if summary.deliveries else 0
        summary.published = rebuilt + upgrade_and_publish(workspace)
    except EngineError as error:
        raise EngineError(f"{error}. The store has everything loaded so far; `mokuroku publish` resumes") from error
    return summary
