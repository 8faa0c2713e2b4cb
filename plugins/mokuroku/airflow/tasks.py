"""Implements the DAGs' tasks. Each turns the run's params into a call to `pipeline`, and logs the result.

A task function takes the workspace, the run, and the values that its DAG passes to it. Values travel between tasks as
JSON (XCom), and that of a task that did not succeed is None.
"""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

from airflow.sdk import Connection, get_current_context
from airflow.sdk.exceptions import AirflowException, AirflowFailException, AirflowSkipException
from msgspec import Struct, convert, to_builtins

from mokuroku import settings
from mokuroku.airflow.run import Run
from mokuroku.airflow.task_log import ProgressLogger, log, log_delivery, log_fetch_report, log_problem, quieten_clients
from mokuroku.choices import check_id_prefix
from mokuroku.errors import MokurokuError
from mokuroku.fetch.remote import Credentials
from mokuroku.pipeline import backfill, ingest
from mokuroku.pipeline.loading import files
from mokuroku.pipeline.loading.deliveries import LoadOptions
from mokuroku.pipeline.loading.sources import FetchReport, load_pending
from mokuroku.pipeline.loading.summary import DeliverySummary, counted, summarise
from mokuroku.pipeline.maintenance.check import find_backfill_problems, find_problems
from mokuroku.pipeline.publishing import rebuild
from mokuroku.pipeline.publishing.ranges import RecordRange
from mokuroku.pipeline.publishing.rebuild import Swap
from mokuroku.pipeline.publishing.verify import Verification
from mokuroku.pipeline.publishing.verify import verify as verify_index
from mokuroku.pipeline.run_report import RunReport, index_counts, run_report
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store.arrivals import Arrival

T = TypeVar("T")
Json = dict[str, Any]

_MAX_NAME_LENGTH = 200
"""Airflow keeps a mapped task's name in a column of 250 characters."""
_MAX_QUOTED_LENGTH = 80
_MAX_EXAMPLES = 5


class ProblemsError(Exception):
    """Fails a task for some problems, each of which says what to do. By default a retry cannot cure them."""

    def __init__(self, *problems: str, may_retry: bool = False) -> None:
        super().__init__(*problems)
        self.problems = list(problems)
        self.may_retry = may_retry


class Named(Struct, Generic[T]):
    """Pairs the work of one mapped task with the name that Airflow shows for it."""

    name: str
    work: T


def _fail_for(problems: Iterable[str]) -> None:
    if distinct := list(dict.fromkeys(problems)):
        raise ProblemsError(*distinct)


def _shorten(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def _credentials(workspace: Workspace, source_name: str) -> Credentials:
    """Return a source's login, from its Airflow Connection if it names one, and otherwise from the environment."""
    if connection_id := workspace.settings.source(source_name).connection:
        connection = Connection.get(connection_id)
        return Credentials(connection.login or "", connection.password or "")
    return Credentials.from_environment(source_name)


def _record_loaded(run: Run, deliveries: list[DeliverySummary]) -> None:
    """Record deliveries for the report, and then fail if any was held or refused."""
    run.record_deliveries(deliveries)
    _fail_for(summarise(deliveries).errors)


def _make_report(workspace: Workspace, run: Run) -> RunReport:
    return run_report(workspace, run.deliveries(), run.index_before())


def _failed_task_problems(run: Run) -> list[str]:
    """Return a problem for each earlier task that failed."""
    return [
        f"the task {task_id} failed; see its log" if count == 1 else f"{count} {task_id} tasks failed; see their logs"
        for task_id, count in run.failed_tasks().items()
    ]


def fetch(workspace: Workspace, run: Run, source_name: str) -> FetchReport:
    """Fetch what is new from a source into the archive, as `mokuroku fetch --no-load` does."""
    result = ingest.fetch_sources(
        workspace,
        [source_name],
        credentials_for=partial(_credentials, workspace),
        on_report=log_fetch_report,
        then_load=False,
    )
    if result.errors:
        raise ProblemsError(*result.errors, may_retry=True)
    return result.reports[0]


def load(workspace: Workspace, run: Run, source_name: str) -> None:
    """Load a source's pending arrivals."""
    deliveries = load_pending(workspace, [source_name], run.date_param("issued"))
    for delivery in deliveries:
        log_delivery(delivery)
    _record_loaded(run, deliveries)


def publish(workspace: Workspace, run: Run) -> int:
    """Bring the index up to date, and return the number of writes."""
    if run.params.get("dry_run"):
        raise AirflowSkipException("a dry run changes nothing")
    summary = ingest.publish_loaded(workspace, summarise([]))
    for warning in summary.warnings:
        log.warning("%s", warning)
    log.info("published %s", counted(summary.published, "change"))
    run.set_asset_event(_make_report(workspace, run))
    return summary.published


def report(workspace: Workspace, run: Run) -> dict[str, int]:
    """Log what the run did, and return its totals."""
    result = _make_report(workspace, run)
    run.record_report(result)
    for line in result.lines():
        log.info("%s", line)
    if run.params.get("dry_run"):
        log.info("Dry run: nothing was changed.")
    if failed := run.failed_tasks():
        log.warning("Failed tasks: %s. If one died while loading, its files are not listed.", ", ".join(failed))
    return result.totals()


def check(workspace: Workspace, run: Run, *source_names: str) -> None:
    """Fail if an earlier task failed, or if the named sources or the catalogue need a person's attention.

    Another source's run may be between its load and its publish, so an index that is behind is published, not reported.
    """
    _fail_for([*find_problems(workspace, source_names, publishes=True), *_failed_task_problems(run)])


def _unfinished_run_problems(run: Run, result: object) -> list[str]:
    """Return why a run did not succeed, given the result of its main task."""
    problems = _failed_task_problems(run)
    if result is None and not problems:  # marking a run as failed skips the tasks that have not begun
        return ["the run was stopped before its end; trigger it again"]
    return problems


def conclude(workspace: Workspace, run: Run, result: object) -> dict[str, int]:
    """Report as `report` does, and then fail unless the whole run succeeded."""
    totals = report(workspace, run)
    _fail_for(_unfinished_run_problems(run, result))
    return totals


def _backfill_options(run: Run) -> LoadOptions:
    try:
        id_prefix = check_id_prefix(run.params["id_prefix"] or "", run.params["format"])
    except ValueError as error:
        raise ProblemsError(str(error)) from None
    return LoadOptions(
        run.params["format"],
        run.params["encoding"],
        run.params["force"],
        issued=run.date_param("issued"),
        id_prefix=id_prefix,
        run=run.id,
    )


def _batch_name(file_names: list[str]) -> str:
    first = _shorten(file_names[0], _MAX_NAME_LENGTH)
    return first if len(file_names) == 1 else f"{first} and {len(file_names) - 1:,} more"


def plan(workspace: Workspace, run: Run) -> list[Named[list[str]]] | list[Named[list[Arrival]]]:
    """Return a backfill's batches: lists of paths, or lists of arrivals in the archive."""
    path, source_name, first_day = run.params["path"], run.params["source"], run.date_param("first_day")
    if path and not (source_name and first_day):
        return [
            Named(_batch_name([files.name_of(file) for file in batch]), [str(file) for file in batch])
            for batch in backfill.plan_path(workspace, Path(path), _backfill_options(run))
        ]
    if source_name and first_day and not path:
        batches = backfill.plan_source(
            workspace,
            source_name,
            ingest.date_range(first_day, run.date_param("last_day")),
            is_snapshot=run.params["snapshot"],
            credentials_for=partial(_credentials, workspace),
            on_report=log_fetch_report,
        )
        return [Named(_batch_name([arrival.name for arrival in batch]), batch) for batch in batches]
    raise ProblemsError("give either a path, or a source and its first_day")


def load_batch(workspace: Workspace, run: Run, batch: Json) -> int:
    """Load one batch of a backfill, and return the number of its deliveries."""
    items = [Path(item) if run.params["path"] else convert(item, Arrival) for item in batch["work"]]
    deliveries = backfill.load_batch(workspace, items, _backfill_options(run), log_delivery)
    _record_loaded(run, deliveries)
    return len(deliveries)


def finish_set(workspace: Workspace, run: Run, batches: list[Json] | None, loaded: Iterable[int]) -> None:
    """Take the snapshot, if one was asked for. `loaded` has a value for each of the batches that succeeded."""
    if batches is None:
        raise AirflowSkipException("no files were planned")
    if not run.params["snapshot"]:
        return
    if len(list(loaded)) < len(batches):
        raise ProblemsError(
            "the snapshot was not taken, as a file of the set is not loaded. See the load_share tasks that failed, "
            "and then run the backfill again"
        )
    snapshot = backfill.finish_snapshot(workspace, run.deliveries(), run.date_param("as_of"), force=run.params["force"])
    log_delivery(snapshot)
    _record_loaded(run, [snapshot])


def _name_ranges(ranges: list[RecordRange]) -> list[Named[RecordRange]]:
    return [Named(_shorten(record_range.name, _MAX_NAME_LENGTH), record_range) for record_range in ranges]


def _generation(ranges: list[Json]) -> int:
    return convert(ranges[0]["work"], RecordRange).generation


def plan_publishing(workspace: Workspace, run: Run) -> list[Named[RecordRange]]:
    """Begin a rebuild and return its ranges if the backfill is large, and otherwise return none."""
    return _name_ranges(backfill.plan_publishing(workspace, run.id))


def publish_backfill(workspace: Workspace, run: Run, ranges: list[Json]) -> int:
    """Swap in the backfill's new index if it has one, and publish."""
    if ranges:
        _swap(workspace, ranges)
        log.info("publishing what has changed since the swap")
    return publish(workspace, run)


def end_backfill(workspace: Workspace, run: Run) -> None:
    """Drop the backfill's new index if it was not finished, and leave its records to the ordinary publishing."""
    backfill.end(workspace, run.id)


def conclude_backfill(workspace: Workspace, run: Run, published: int | None) -> dict[str, int]:
    """Report and fail as `conclude` does, and also fail if the backfill's deliveries need a person's attention."""
    totals = report(workspace, run)
    _fail_for([*find_backfill_problems(workspace, run.id), *_unfinished_run_problems(run, published)])
    return totals


def begin(workspace: Workspace, run: Run) -> list[Named[RecordRange]]:
    """Make a new, empty index, and return the ranges of records to build into it."""
    return _name_ranges(rebuild.begin(workspace))


def build_range(workspace: Workspace, run: Run, record_range: Json) -> int:
    """Build one range into the new index, and return the number of its documents."""
    written = rebuild.build_range(workspace, convert(record_range["work"], RecordRange))
    log.info("%s: built %s", record_range["name"], counted(written, "document"))
    return written


def _swap(workspace: Workspace, ranges: list[Json]) -> Swap:
    swap = rebuild.finish(workspace, _generation(ranges))
    contents = f"{counted(swap.documents, 'document')} and {counted(swap.authorities, 'authority record')}"
    log.info("generation %d is live in place of %d, with %s", swap.generation, swap.previous, contents)
    return swap


def finish(workspace: Workspace, run: Run, ranges: list[Json]) -> Swap:
    """Bring the new index up to date, and swap it in."""
    swap = _swap(workspace, ranges)
    run.set_asset_event(_make_report(workspace, run))
    return swap


def clean_up(workspace: Workspace, run: Run, ranges: list[Json] | None, swap: Json | None) -> None:
    """Drop the new index if `finish` did not succeed."""
    if ranges and not swap:
        log.warning("abandoning generation %d, unless it is live", _generation(ranges))
        rebuild.abandon(workspace, _generation(ranges))


def verify(workspace: Workspace, run: Run) -> Verification:
    """Compare the index with the store, and fail on an unrepaired difference or a damaged archived file."""
    result = verify_index(workspace, repair=run.params["repair"], publish_first=True)
    log.info("checked %s, of which %d differed", counted(result.checked, "document"), result.differences)
    problems = list(result.damaged_files)
    for difference, examples in result.examples.items():
        found = f"{difference} in the index: {counted(getattr(result, difference), 'document')}, such as {examples[0]}"
        if result.repaired:
            log.warning("%s. Repaired", found)
        else:
            problems.append(f"{found}. Trigger this DAG with repair, or run `mokuroku verify --repair`")
    _fail_for(problems)
    return result


def decide(workspace: Workspace, run: Run) -> int:
    """Release or withdraw a delivery, and return the number of deliveries that this concerned."""
    which, dry_run = str(run.params["delivery"]).strip(), run.params["dry_run"]
    if run.params["action"] == "withdraw":
        summary = ingest.withdraw_delivery(workspace, which, dry_run=dry_run) or summarise([])
    elif dry_run:
        raise ProblemsError("dry_run goes with withdraw, and not with release; nothing was changed")
    else:
        summary = ingest.release_delivery(workspace, which)
    for delivery in summary.deliveries:
        log_delivery(delivery)
        for effect, ids in delivery.examples.items():
            log.info("%s: among the records %s: %s", delivery.name, effect, ", ".join(ids[:_MAX_EXAMPLES]))
    _record_loaded(run, summary.deliveries)
    return len(summary.deliveries)


def _failure(workspace: Workspace, run: Run, error: ProblemsError) -> Exception:
    """Log the problems a line each, and return a short exception for Airflow, which shows it on one line."""
    for problem in error.problems:
        log_problem(problem, workspace.settings.dag_prefix)
    run.record_problems(error.problems)
    first = _shorten(error.problems[0], _MAX_QUOTED_LENGTH)
    message = f"{counted(len(error.problems), 'problem')}, logged above: {first}"
    return AirflowException(message) if error.may_retry else AirflowFailException(message)


def run_task(function: Callable[..., object], config: str | None, arguments: Iterable[Any]) -> Any:
    """Open the workspace, run one task's function in it, and return the result in a form that XCom can store."""
    quieten_clients()
    run = Run(get_current_context())
    if run.user:
        os.environ["SUDO_USER"] = run.user  # the ledger names this user, and not the account that acts for them
    with Workspace(settings.load(config), ProgressLogger(), log.warning) as workspace:
        try:
            if run.is_first_task:
                run.record_index_before(index_counts(workspace))
            return to_builtins(function(workspace, run, *arguments))
        except ProblemsError as error:
            raise _failure(workspace, run, error) from None
        except MokurokuError as error:
            raise _failure(workspace, run, ProblemsError(str(error), may_retry=True)) from None
