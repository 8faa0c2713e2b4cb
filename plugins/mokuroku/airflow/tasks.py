"""What each task does. It gets the workspace, what was given to it, and the run's params."""

import logging
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from airflow.sdk import Connection
from airflow.sdk.exceptions import AirflowFailException
from msgspec import convert, to_builtins

from mokuroku import settings
from mokuroku.choices import check_id_prefix
from mokuroku.errors import MokurokuError
from mokuroku.fetch.patterns import today
from mokuroku.fetch.remote import Credentials
from mokuroku.pipeline import ingest
from mokuroku.pipeline.loading import files, sources
from mokuroku.pipeline.loading.deliveries import Options, load_paths, reserve
from mokuroku.pipeline.loading.snapshot import take_snapshot
from mokuroku.pipeline.loading.summary import COUNTS, DeliverySummary, summarise
from mokuroku.pipeline.publishing import rebuild as rebuilding
from mokuroku.pipeline.publishing import verify as verifying
from mokuroku.pipeline.upkeep import check as checking
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store.arrivals import Arrival

Params = Mapping[str, Any]
Summaries = list[dict[str, Any]]

_MOST_SHARES = 256  # Airflow maps over at most 1,024

log = logging.getLogger("airflow.task")


def _fetch(workspace: Workspace, source: str, days: tuple[date, date] | None = None) -> sources.Fetched:
    credentials = None
    if connection_id := workspace.settings.source(source).connection:
        connection = Connection.get(connection_id)
        credentials = Credentials(connection.login or "", connection.password or "")
    fetched = sources.fetch(workspace, source, credentials, days)
    for message in fetched.messages():
        log.info("%s", message)
    if fetched.errors:
        raise MokurokuError("; ".join(fetched.errors))
    return fetched


def _issued(params: Params) -> date | None:
    return date.fromisoformat(params["issued"]) if params["issued"] else None


def _path_options(params: Params) -> Options:
    try:
        id_prefix = check_id_prefix(params["id_prefix"] or "")
    except ValueError as error:
        raise AirflowFailException(str(error)) from None
    return Options(params["format"], params["encoding"], params["force"], issued=_issued(params), id_prefix=id_prefix)


def fetch(workspace: Workspace, source: str, params: Params) -> sources.Fetched:
    return _fetch(workspace, source)


def load(workspace: Workspace, source: str, params: Params) -> list[DeliverySummary]:
    return list(sources.load_pending(workspace, source, _issued(params)))


def publish(workspace: Workspace, _: None, params: Params) -> int:
    summary = ingest.and_publish(workspace, summarise([]))
    for warning in summary.warnings:
        log.warning("%s", warning)
    return summary.published


def report(workspace: Workspace, loaded: Summaries, params: Params) -> dict[str, int]:
    summary = summarise(convert(loaded, list[DeliverySummary]))
    for each in summary.deliveries:
        counts = ", ".join(f"{getattr(each, name)} {name}" for name in COUNTS)
        log.info("%s: %s; dated %s by %s; %s", each.name, each.state, each.issued or "-", each.dated_by or "-", counts)
        for message in filter(None, [*each.warnings, each.error]):
            log.warning("%s", message)
    return {name: getattr(summary, name) for name in COUNTS}


def report_strictly(workspace: Workspace, loaded: Summaries, params: Params) -> dict[str, int]:
    counts = report(workspace, loaded, params)
    if errors := [each["error"] for each in loaded if each["error"]]:
        raise AirflowFailException(" ".join(errors))
    return counts


def check(workspace: Workspace, source: str, params: Params) -> None:
    if problems := checking.problems(workspace, source):
        raise AirflowFailException("; ".join(problems))


def plan(workspace: Workspace, _: None, params: Params) -> list[list[Any]]:
    """Shares of the work: lists of paths, or of arrivals in the archive."""
    if bool(params["path"]) == bool(params["source"] and params["first_day"]):
        raise AirflowFailException("give either a path, or a source and its first_day")
    work: list[Any]
    if params["path"]:
        work = [str(file) for file in files.walk(Path(params["path"]))]
        reserve(workspace, map(Path, work), _path_options(params))
    else:
        days = date.fromisoformat(params["first_day"]), date.fromisoformat(params["last_day"] or str(today()))
        if unfinished := _fetch(workspace, params["source"], days).unfinished:
            raise AirflowFailException(f"{', '.join(unfinished)} still being uploaded; run this again later")
        work = sources.arrived_between(workspace, params["source"], days)
    if not work:
        raise AirflowFailException("there are no files to load")
    return [work[at::_MOST_SHARES] for at in range(min(len(work), _MOST_SHARES))]


def load_share(workspace: Workspace, share: list[Any], params: Params) -> list[DeliverySummary]:
    if params["path"]:
        return list(load_paths(workspace, map(Path, share), _path_options(params)))
    arrivals, force, issued = convert(share, list[Arrival]), params["force"], _issued(params)
    return [
        each for arrival in arrivals for each in sources.load_arrival(workspace, arrival, force=force, issued=issued)
    ]


def finish_set(workspace: Workspace, shares: Iterable[Summaries], params: Params) -> list[DeliverySummary]:
    loaded = [each for share in shares for each in convert(share, list[DeliverySummary])]
    if params["snapshot"]:
        as_of = (params["as_of"] or "").replace("-", "")
        loaded.append(take_snapshot(workspace, loaded, as_of, force=params["force"]))
    return loaded


def rebuild(workspace: Workspace, _: None, params: Params) -> rebuilding.Swap:
    return rebuilding.rebuild(workspace)


def verify(workspace: Workspace, _: None, params: Params) -> verifying.Verification:
    found = verifying.verify(workspace, repair=params["repair"], publish_first=True)
    if found.differences and not found.repaired:
        raise AirflowFailException(f"{found.differences} documents differ from the store: {found.examples}")
    return found


STEPS: dict[str, Callable[[Workspace, Any, Params], object]] = {
    "fetch": fetch,
    "load": load,
    "publish": publish,
    "report": report,
    "report_strictly": report_strictly,
    "check": check,
    "plan": plan,
    "load_share": load_share,
    "finish_set": finish_set,
    "rebuild": rebuild,
    "verify": verify,
}


def run(name: str, config: str | None, given: Any, params: Params) -> Any:
    with Workspace(settings.load(config)) as workspace:
        return to_builtins(STEPS[name](workspace, given, params))
