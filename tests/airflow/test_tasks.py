"""The DAGs' tasks, called one by one with no scheduler, for the ways in which a run can go wrong."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from types import SimpleNamespace
from unittest import mock

import pytest

from tests.support.records import books, delete, whole


class DagRun:
    """Stands in for the scheduler: it runs the tasks that it is asked to, and keeps their XComs, states and errors."""

    def __init__(self, worker, site, dag_id, user=None, **conf):
        self.worker = worker
        env = site.env | {"AIRFLOW_HOME": str(site.folder)}
        self.state = SimpleNamespace(env=env, dag_id=dag_id, user=user, conf=conf, xcoms=[], states={}, errors=[])

    def run(self, task_id, *arguments, raises=None):
        self.state, result, error = self.worker.submit(run_task, self.state, task_id, arguments).result()
        assert error == raises, self.state.errors
        return result

    def problems(self, task_id, *arguments, raises="AirflowFailException"):
        """Run a task that must fail, by default with no retry, and return its problems."""
        self.run(task_id, *arguments, raises=raises)
        return pull(self.state, [task_id], "problems")[-1]


def pull(state, task_ids, key):
    return [value for task_id, pushed_key, value in state.xcoms if task_id in task_ids and pushed_key == key]


def keep_error(state, record):
    if record.levelname == "ERROR":
        state.errors.append(record.getMessage())


def run_task(state, task_id, arguments):
    """Run one task, in the worker. Return the run's new state, the task's result, and the name of its exception."""
    with mock.patch.dict(os.environ, state.env):
        from mokuroku.airflow.factory import make_dags

        dag = next(dag for dag in make_dags() if dag.dag_id == f"mokuroku_{state.dag_id}")
        context = {
            "run_id": "run",
            "params": dag.params.dump() | state.conf,
            "dag_run": SimpleNamespace(triggering_user_name=state.user),
            "task": dag.get_task(task_id),
            "ti": SimpleNamespace(
                xcom_push=lambda key, value: state.xcoms.append((task_id, key, value)),
                xcom_pull=lambda task_ids, key: pull(state, task_ids, key),
                get_task_states=lambda **_: {"run": state.states},
            ),
            "outlet_events": mock.MagicMock(),
        }
        with (
            mock.patch("mokuroku.airflow.tasks.get_current_context", return_value=context),
            mock.patch("mokuroku.airflow.task_log.log.handle", side_effect=partial(keep_error, state)),
        ):
            try:
                return state, context["task"].python_callable(*arguments), None
            except Exception as error:
                state.states[task_id] = "failed"
                state.errors.append(str(error))
                return state, None, type(error).__name__


@pytest.fixture(scope="module")
def worker():
    """A process for the tasks. Importing Airflow changes logging and warnings, which the other tests must not see."""
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        yield executor


@pytest.fixture
def site(new_site):
    return new_site()


def test_snapshot_is_not_taken_when_a_batch_has_died(worker, site):
    site.ingest(whole("2", "残る本", date="20250101"))
    site.file(whole("1", "一冊目"), name="set/1.dat")
    site.file(whole("2", "残る本"), name="set/2.dat")
    backfill = DagRun(worker, site, "backfill", path=str(site.folder / "set"), snapshot=True, force=True)
    batches = backfill.run("plan")
    assert [batch["name"] for batch in batches] == ["1.dat", "2.dat"]
    loaded = [backfill.run("load_share", batches[0])]
    assert "the snapshot was not taken" in backfill.problems("finish_set", batches, loaded)[0]
    assert site.status()["records"] == {"trc": 2}


def test_refused_file_fails_its_task_and_is_in_the_report(worker, site):
    site.file(whole("1", "無事な本"), name="set/good.dat")
    site.file(b"\x00\x01\x02 no catalogue", name="set/bad.dat")
    backfill = DagRun(worker, site, "backfill", path=str(site.folder / "set"))
    bad, good = backfill.run("plan")
    assert "bad.dat" in backfill.problems("load_share", bad)[0]
    backfill.run("load_share", good)
    ranges = backfill.run("plan_publishing")
    published = backfill.run("publish", ranges)
    backfill.run("end_backfill")
    assert backfill.problems("report_strictly", published) == ["the task load_share failed; see its log"]
    (totals,) = pull(backfill.state, ["report_strictly"], "totals")
    assert (totals["files"], totals["failed_files"], totals["documents_after"]) == (2, 1, 1)


def test_rebuild_that_was_marked_as_failed_drops_its_index_and_stays_failed(worker, site):
    site.ingest(whole("1", "本"))
    rebuild = DagRun(worker, site, "rebuild")
    ranges = rebuild.run("begin")
    rebuild.run("build_range", ranges[0])
    rebuild.run("clean_up", ranges, None)
    assert rebuild.problems("report", None) == ["the run was stopped before its end; trigger it again"]
    with site.workspace() as workspace:
        assert workspace.engine.generations() == [1]


def test_check_fails_for_a_failed_fetch_which_may_be_retried(worker, site):
    site.configure('sources.drop = { url = "missing" }')
    daily = DagRun(worker, site, "daily_drop")
    assert "missing" in daily.problems("fetch", "drop", raises="AirflowException")[0]
    assert daily.problems("check", "drop")[-1] == "the task fetch failed; see its log"


def test_held_delivery_is_released_in_the_name_of_the_user_but_not_by_a_dry_run(worker, site):
    site.configure('sources.drop = { url = "drop", settle_seconds = 0 }')
    site.ingest(books(2000))
    site.file(*(delete(str(30000000 + number)) for number in range(1500)), name="drop/deletes.dat")
    daily = DagRun(worker, site, "daily_drop")
    daily.run("fetch", "drop")
    assert "deletes.dat: held" in daily.problems("load", "drop")[0]
    *logged, _exception = daily.state.errors
    assert "trigger the DAG mokuroku_decide" in logged[-1]
    assert max(map(len, logged)) <= 100

    decision = {"delivery": "deletes.dat", "action": "release"}
    assert "nothing was changed" in DagRun(worker, site, "decide", dry_run=True, **decision).problems("decide")[0]
    assert site.status()["records"] == {"trc": 2000}

    DagRun(worker, site, "decide", user="hanako", **decision).run("decide")
    assert site.status()["records"] == {"trc": 500}
    with site.workspace() as workspace, workspace.store.read_transaction() as connection:
        changed_by = connection.exec_driver_sql("SELECT changed_by FROM deliveries WHERE name = 'deletes.dat'").scalar()
    assert changed_by.startswith("hanako@")
