"""What each task does. It gets the workspace, what was given to it, and the run's params."""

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
from mokuroku.fetch.patterns import today
from mokuroku.fetch.remote import Credentials
from mokuroku.pipeline import ingest
from mokuroku.pipeline.archive import journal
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
    for warning in fetched.warnings:
        log.warning("%s", warning)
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
    given = Options(params["format"], params["encoding"], params["force"], issued=_issued(params))
    return given._replace(id_prefix=id_prefix, run=params["run"])


def _logged(summaries: Iterable[DeliverySummary]) -> list[DeliverySummary]:
    """Each is logged as it comes, so that a step that fails later has still said what it did."""
    listed = []
    for each in summaries:
        counts = ", ".join(f"{getattr(each, name)} {name}" for name in (*COUNTS, "added", "changed", "removed"))
        log.info("%s: %s; dated %s by %s; %s", each.name, each.state, each.issued or "-", each.dated_by or "-", counts)
        for message in filter(None, [*each.warnings, each.error]):
            log.warning("%s", message)
        listed.append(each)
    return listed


def fetch(workspace: Workspace, source: str, params: Params) -> sources.Fetched:
    return _fetch(workspace, source)


def load(workspace: Workspace, source: str, params: Params) -> list[DeliverySummary]:
    return _logged(sources.load_pending(workspace, source, _issued(params)))


def publish(workspace: Workspace, _: None, params: Params) -> int:
    summary = ingest.and_publish(workspace, summarise([]))
    for warning in summary.warnings:
        log.warning("%s", warning)
    log.info("published %d changes", summary.published)
    return summary.published


def report(workspace: Workspace, loaded: Summaries, params: Params) -> dict[str, int]:
    summary = summarise(_logged(convert(loaded, list[DeliverySummary])))
    return {name: getattr(summary, name) for name in COUNTS}


def report_strictly(workspace: Workspace, loaded: Summaries, params: Params) -> dict[str, int]:
    counts = report(workspace, loaded, params)
    if errors := [each["error"] for each in loaded if each["error"]]:
        raise AirflowFailException(" ".join(errors))
    return counts


def check(workspace: Workspace, source: str, params: Params) -> None:
    """Another source's run may be between its load and its publish, so lag alone is no fault."""
    if problems := checking.problems(workspace, [source], publishes=True):
        raise AirflowFailException("; ".join(problems))


def plan(workspace: Workspace, _: None, params: Params) -> list[list[Any]]:
    """Shares of the work: lists of paths, or of arrivals in the archive."""
    if bool(params["path"]) == bool(params["source"] and params["first_day"]):
        raise AirflowFailException("give either a path, or a source and its first_day")
    work: list[Any]
    if params["path"]:
        work = []
        for file in files.walk(path := Path(params["path"])):
            if files.is_passed_over(file, path):
                log.info("%s: passed over, as it is for people to read", files.name_of(file))
            else:
                work.append(str(file))
        reserve(workspace, map(Path, work), _path_options(params))
    else:
        days = date.fromisoformat(params["first_day"]), date.fromisoformat(params["last_day"] or str(today()))
        try:
            sources.check_range(workspace, params["source"], days)
        except MokurokuError as error:
            raise AirflowFailException(str(error)) from None
        if params["snapshot"] and workspace.settings.source(params["source"]).protocol == "oai-pmh":
            raise AirflowFailException("a harvest has only what changed in its range, so it cannot be a snapshot")
        if unfinished := _fetch(workspace, params["source"], days).unfinished:
            raise AirflowFailException(f"{', '.join(unfinished)} still being uploaded; run this again later")
        work = sources.arrived_between(workspace, params["source"], days)
    if not work:
        raise AirflowFailException("there are no files to load")
    return [work[at::_MOST_SHARES] for at in range(min(len(work), _MOST_SHARES))]


def load_share(workspace: Workspace, share: list[Any], params: Params) -> list[DeliverySummary]:
    with journal.kept(workspace):
        if params["path"]:
            return _logged(load_paths(workspace, map(Path, share), _path_options(params)))
        load_one = partial(sources.load_arrival, force=params["force"], issued=_issued(params))
        arrivals = convert(share, list[Arrival])
        return _logged(each for arrival in arrivals for each in load_one(workspace, arrival, params["run"]))


def finish_set(workspace: Workspace, shares: Iterable[Summaries], params: Params) -> list[DeliverySummary]:
    loaded = [each for share in shares for each in convert(share, list[DeliverySummary])]
    if params["snapshot"]:
        as_of = (params["as_of"] or "").replace("-", "")
        with journal.kept(workspace):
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


class _Progress:
    """Logs how far a step has got, when it begins and then twice a minute."""

    def __init__(self) -> None:
        self._step, self._due = "", 0.0

    def __call__(self, step: str, done: int, total: int) -> None:
        if step != self._step or time.monotonic() > self._due:
            self._step, self._due = step, time.monotonic() + 30
            log.info("%s: %d%%", step, min(100 * done // max(total, 1), 100))


def run(name: str, config: str | None, given: Any, params: Params) -> Any:
    with Workspace(settings.load(config), _Progress(), log.warning) as workspace:
        return to_builtins(STEPS[name](workspace, given, params))
