"""Implements the DAGs' tasks. Each turns the run's params into a call to `pipeline`, and logs the result.

A task function takes the workspace, the value that its DAG passes to it, and the params. Values travel between tasks
as JSON (XCom). AirflowFailException marks a failure that a retry cannot cure.
"""

import logging
import time
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from airflow.sdk import Connection
from airflow.sdk.exceptions import AirflowFailException
from msgspec import convert, to_builtins

from mokuroku import settings
from mokuroku.choices import check_id_prefix
from mokuroku.errors import MokurokuError
from mokuroku.fetch.remote import Credentials
from mokuroku.pipeline import backfill, ingest
from mokuroku.pipeline.loading.deliveries import LoadOptions
from mokuroku.pipeline.loading.sources import FetchReport, load_pending
from mokuroku.pipeline.loading.summary import COUNTS, DeliverySummary, summarise
from mokuroku.pipeline.maintenance.check import find_problems
from mokuroku.pipeline.publishing.rebuild import Swap
from mokuroku.pipeline.publishing.rebuild import rebuild as rebuild_index
from mokuroku.pipeline.publishing.verify import Verification
from mokuroku.pipeline.publishing.verify import verify as verify_index
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store.arrivals import Arrival

Params = Mapping[str, Any]
JsonSummaries = list[dict[str, Any]]

_PROGRESS_INTERVAL_SECONDS = 30

log = logging.getLogger("airflow.task")


def _credentials(workspace: Workspace, source_name: str) -> Credentials:
    """Return a source's login, from its Airflow Connection if it names one, and otherwise from the environment."""
    if connection_id := workspace.settings.source(source_name).connection:
        connection = Connection.get(connection_id)
        return Credentials(connection.login or "", connection.password or "")
    return Credentials.from_environment(source_name)


def _date_param(params: Params, name: str) -> date | None:
    return date.fromisoformat(params[name]) if params[name] else None


def _backfill_options(params: Params) -> LoadOptions:
    try:
        id_prefix = check_id_prefix(params["id_prefix"] or "", params["format"])
    except ValueError as error:
        raise AirflowFailException(str(error)) from None
    return LoadOptions(
        params["format"],
        params["encoding"],
        params["force"],
        issued=_date_param(params, "issued"),
        id_prefix=id_prefix,
        run=params["run"],
    )


def _log_fetch_report(fetch_report: FetchReport) -> None:
    for message in fetch_report.messages():
        log.info("%s", message)
    for warning in fetch_report.warnings:
        log.warning("%s", warning)


def _log_delivery(delivery: DeliverySummary) -> None:
    counts = ", ".join(f"{getattr(delivery, name)} {name}" for name in (*COUNTS, "added", "changed", "removed"))
    dated = f"dated {delivery.issued or '-'} by {delivery.dated_by or '-'}"
    log.info("%s: %s; %s; %s", delivery.name, delivery.state, dated, counts)
    for line in delivery.describe_columns():
        log.info("%s", line)
    for warning in delivery.warnings:
        log.warning("%s", warning)
    if delivery.error:
        log.warning("%s", delivery.error)


def fetch(workspace: Workspace, source_name: str, params: Params) -> FetchReport:
    """Fetch what is new from a source into the archive, as `mokuroku fetch --no-load` does."""
    result = ingest.fetch_sources(
        workspace,
        [source_name],
        credentials_for=partial(_credentials, workspace),
        on_report=_log_fetch_report,
        then_load=False,
    )
    if result.errors:
        raise MokurokuError("; ".join(result.errors))
    return result.reports[0]


def load(workspace: Workspace, source_name: str, params: Params) -> list[DeliverySummary]:
    """Load a source's pending arrivals."""
    deliveries = load_pending(workspace, [source_name], _date_param(params, "issued"))
    for delivery in deliveries:
        _log_delivery(delivery)
    return deliveries


def publish(workspace: Workspace, _: None, params: Params) -> int:
    """Bring the index up to date, and return the number of writes."""
    summary = ingest.publish_loaded(workspace, summarise([]))
    for warning in summary.warnings:
        log.warning("%s", warning)
    log.info("published %d changes", summary.published)
    return summary.published


def report(workspace: Workspace, loaded: JsonSummaries, params: Params) -> dict[str, int]:
    """Log what the run loaded, and return its totals."""
    summary = summarise(convert(loaded, list[DeliverySummary]))
    for delivery in summary.deliveries:
        _log_delivery(delivery)
    return {name: getattr(summary, name) for name in COUNTS}


def report_strictly(workspace: Workspace, loaded: JsonSummaries, params: Params) -> dict[str, int]:
    """Report as `report` does, and then fail if any delivery had an error."""
    totals = report(workspace, loaded, params)
    if errors := [delivery["error"] for delivery in loaded if delivery["error"]]:
        raise AirflowFailException(" ".join(errors))
    return totals


def check(workspace: Workspace, source_name: str, params: Params) -> None:
    """Fail if the source or the catalogue needs a person's attention.

    Another source's run may be between its load and its publish, so an index that is behind is published, not reported.
    """
    if messages := find_problems(workspace, [source_name], publishes=True):
        raise AirflowFailException("; ".join(messages))


def plan(workspace: Workspace, _: None, params: Params) -> list[list[str]] | list[list[Arrival]]:
    """Return a backfill's batches: lists of paths, or lists of arrivals in the archive."""
    first_day = _date_param(params, "first_day")
    try:
        if params["path"] and not (params["source"] and first_day):
            batches = backfill.plan_path(workspace, Path(params["path"]), _backfill_options(params))
            return [[str(path) for path in batch] for batch in batches]
        if params["source"] and first_day and not params["path"]:
            return backfill.plan_source(
                workspace,
                params["source"],
                ingest.date_range(first_day, _date_param(params, "last_day")),
                is_snapshot=params["snapshot"],
                credentials_for=partial(_credentials, workspace),
                on_report=_log_fetch_report,
            )
    except MokurokuError as error:
        raise AirflowFailException(str(error)) from None
    raise AirflowFailException("give either a path, or a source and its first_day")


def load_batch(workspace: Workspace, batch: list[Any], params: Params) -> list[DeliverySummary]:
    """Load one batch of a backfill."""
    items = [Path(item) if params["path"] else convert(item, Arrival) for item in batch]
    return backfill.load_batch(workspace, items, _backfill_options(params), _log_delivery)


def finish_backfill(workspace: Workspace, batches: Iterable[JsonSummaries], params: Params) -> list[DeliverySummary]:
    """Gather what the batches loaded, and take the snapshot if one was asked for."""
    loaded = [delivery for batch in batches for delivery in convert(batch, list[DeliverySummary])]
    if params["snapshot"]:
        loaded.append(backfill.finish_snapshot(workspace, loaded, _date_param(params, "as_of"), force=params["force"]))
    return loaded


def rebuild(workspace: Workspace, _: None, params: Params) -> Swap:
    """Build a new index from the store, and swap it in."""
    return rebuild_index(workspace)


def verify(workspace: Workspace, _: None, params: Params) -> Verification:
    """Compare the index with the store, and fail on an unrepaired difference or a damaged archived file."""
    result = verify_index(workspace, repair=params["repair"], publish_first=True)
    problems = list(result.damaged_files)
    if result.differences and not result.repaired:
        problems.append(f"{result.differences} documents differ from the store: {result.examples}")
    if problems:
        raise AirflowFailException("; ".join(problems))
    return result


_TASKS: dict[str, Callable[[Workspace, Any, Params], object]] = {
    "fetch": fetch,
    "load": load,
    "publish": publish,
    "report": report,
    "report_strictly": report_strictly,
    "check": check,
    "plan": plan,
    "load_share": load_batch,
    "finish_set": finish_backfill,
    "rebuild": rebuild,
    "verify": verify,
}
"""The function of each task id. Airflow keeps a task's history and logs under its id, so the ids do not change."""


class _ProgressLogger:
    """Logs how far a step has got, when it begins and then twice a minute."""

    def __init__(self) -> None:
        self._step = ""
        self._next_log_time = 0.0

    def __call__(self, step: str, done: int, total: int) -> None:
        if step != self._step or time.monotonic() > self._next_log_time:
            self._step = step
            self._next_log_time = time.monotonic() + _PROGRESS_INTERVAL_SECONDS
            log.info("%s: %d%%", step, min(100 * done // max(total, 1), 100))


def run_task(task_id: str, config: str | None, argument: Any, params: Params) -> Any:
    """Open the workspace, run one task in it, and return the result in a form that XCom can store."""
    with Workspace(settings.load(config), _ProgressLogger(), log.warning) as workspace:
        return to_builtins(_TASKS[task_id](workspace, argument, params))
