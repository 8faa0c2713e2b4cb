"""The DAGs, run by a real scheduler.

The tests of a class share one Airflow, as it is slow to start. Each begins with an empty catalogue, and no two use the
same scheduled DAG, so they run alone and in any order.
"""

import json
import re
import shutil
from contextlib import ExitStack
from functools import partial

import pytest

from tests.pipeline.test_main_job import check_results
from tests.support import servers, services, suppliers
from tests.support.airflow import airflow
from tests.support.bulk_gate import bulk_gate
from tests.support.records import books, delete, holding, patch, whole
from tests.support.servers import wait_for
from tests.support.web import serving

DAILY, LOOK_UP, STRICT = "mokuroku_daily_drop", "mokuroku_daily_isbn", "mokuroku_daily_strict"

DAG_FILE_WITH_ALERT = """
import json
from datetime import timedelta
from pathlib import Path

from mokuroku.airflow.factory import make_dags


def alert(context):
    task = context["ti"]
    if task.task_id == "check":
        totals = task.xcom_pull(task_ids="report", key="totals")
        problems = task.xcom_pull(task_ids="check", key="problems")
        Path(__file__).with_name(f"{task.dag_id}.json").write_text(json.dumps([totals, problems]))


dags = make_dags(default_args={"on_failure_callback": alert, "retry_delay": timedelta(seconds=1)})
globals().update({dag.dag_id: dag for dag in dags})
"""
VIEWER_COLUMNS = 100
"""Airflow's log viewer does not wrap, and shows little more than this in a window of 1,440 pixels."""
PARALLEL_TASKS = 3
"""A worker has two slots, so three tasks need both workers, and leave one slot for a daily run."""


def mass_delete():
    """Return a delivery that is held if the catalogue is `books(1100)` of an earlier date."""
    return "".join(delete(str(30000000 + number)) for number in range(300))


def report_rows(run, task_id="report"):
    """Return the lines of a run's report, without the spaces that align its columns."""
    return [" ".join(line.split()) for line in run.log_lines(task_id)]


def generations(site):
    with site.workspace() as workspace:
        return workspace.engine.generations()


def ranges_at(gate, run):
    """Return the names of the run's ranges of which a bulk request is waiting."""
    bounds = {name: name.split(" – ") for name in run.mapped_tasks("build_range") if " – " in name}
    return {name for name, (first, last) in bounds.items() if any(first <= id <= last for id in gate.waiting_ids)}


class TestOnOneMachine:
    """What `make airflow` starts: SQLite and the LocalExecutor. The index is in Elasticsearch."""

    @pytest.fixture(scope="class")
    @classmethod
    def ndl(cls, corpus):
        with services.Search(corpus / "ndl/sru").running() as running:
            yield running

    @pytest.fixture(scope="class")
    @classmethod
    def started(cls, new_module_site, ndl):
        site = new_module_site("elasticsearch")
        site.configure(
            f'sources.isbn = {{ preset = "ndl-isbn", url = "{ndl.url}" }}\n'
            'sources.drop = { url = "drop", settle_seconds = 0 }\n'
            'sources.strict = { url = "strict", settle_seconds = 0, most_quarantined = 0 }'
        )
        with airflow(site) as running:
            yield site, running

    @pytest.fixture
    def local(self, started):
        site, _ = started
        site.empty()
        return started

    def test_every_dag_loads_and_has_its_page(self, local):
        _, running = local
        assert running.call("GET", "importErrors")["import_errors"] == []
        ids = [dag["dag_id"] for dag in running.call("GET", "dags")["dags"]]
        others = [f"mokuroku_{name}" for name in ("backfill", "decide", "rebuild", "verify")]
        assert sorted(ids) == sorted([DAILY, LOOK_UP, STRICT, *others])
        for details in (running.call("GET", f"dags/{dag_id}/details") for dag_id in ids):
            assert (details["doc_md"].strip()[:4], details["timezone"]) == ("### ", "Asia/Tokyo")
        assert all(task["execution_timeout"] for task in running.call("GET", f"dags/{DAILY}/tasks")["tasks"])

    def test_daily_run_loads_the_drop_folder_into_elasticsearch(self, local, cases, corpus):
        site, running = local
        shutil.copytree(cases / "trc", site.folder / "drop", dirs_exist_ok=True)
        shutil.copy(corpus / "japan-marc-233.mrc", site.folder / "drop")
        run = running.scheduled_run(DAILY)
        assert (run.outcome(), set(run.task_states())) == ("success", {"fetch", "load", "publish", "report", "check"})
        assert site.status()["records"] == {"jpmarc": 233, "trc": 3, "trc-auth": 1}
        assert site.find("korekara no hon no hanashi") == ["jpmarc:029455884"]
        check_results(site)
        logged = running.logs(f"logs/dag_id={DAILY}/*/task_id=load/*.log")
        assert ("Reading japan-marc-233.mrc" in logged, "233 read" in logged) == (True, True)

        (event,) = run.asset_events()
        totals, rows = event["extra"], report_rows(run)
        assert (event["name"], event["source_task_id"]) == ("mokuroku_catalogue", "publish")
        assert (totals["documents_before"], totals["documents_after"], totals["held"]) == (0, 236, 0)
        assert totals["files"] == len(site.status()["deliveries"])
        assert rows[0] == "state added changed removed quarantined held file"
        assert "loaded 233 0 0 0 0 japan-marc-233.mrc" in rows
        assert rows[-3:] == [
            "Index before: 0 documents, 0 authority records",
            "Index after: 236 documents, 1 authority record",
            f"Position: {totals['position']}. For what changes next: mokuroku changes --since {totals['position']}",
        ]
        site.ingest(whole("9", "次の本"))
        changes = site.ok("changes", "--since", totals["position"]).out.splitlines()
        assert [json.loads(change)["id"] for change in changes] == ["trc:9"]

    def test_damage_fails_the_check_but_the_rest_is_published(self, local):
        site, running = local
        site.file(whole("7", "無事な本"), "***broken\r\n", name="strict/20260108.dat")
        run = running.scheduled_run(STRICT)
        assert run.outcome() == "failed"
        assert (run.task_states()["publish"], run.task_states()["check"]) == ("success", "failed")
        logged = running.logs(f"logs/dag_id={STRICT}/*/task_id=check/*.log")
        assert "1 records from strict were quarantined this week" in logged
        assert site.find("無事な本") == ["trc:7"]

    def test_listed_copies_get_their_books_from_the_look_up(self, local, ndl):
        site, running = local
        isbns = sorted(filter(None, ndl.answers))[:2]
        rows = "".join(f"{number},{isbn},913 ア{number},文庫\n" for number, isbn in enumerate(isbns, 1))
        site.ok("ingest", site.file(f"登録番号,ISBN,請求記号,配架場所\n{rows}".encode("cp932"), name="蔵書.csv"))
        assert running.scheduled_run(LOOK_UP).outcome() == "success"
        titles = site.titles("", "any", "--filter", "location=文庫")
        with serving(site) as client:
            page = client.get("/", params={"location": "文庫"}).text
        assert len(ndl.isbns) == len(titles) == 2
        assert [each for each in (*titles, "913 ア1", "913 ア2") if each not in page] == []

    def test_rebuild_and_verify(self, local):
        site, running = local
        site.ingest(whole("8", "本"))
        runs = [running.trigger("mokuroku_rebuild"), running.scheduled_run("mokuroku_verify")]
        assert [run.outcome() for run in runs] == ["success", "success"]
        assert site.status()["index"]["generation"] == 2

    def test_held_delivery_is_released_and_withdrawn_without_a_shell(self, local):
        site, running = local
        site.deliver(d0101=books(1100))
        assert site.run("ingest", site.file(mass_delete(), name="20260201.dat")).status != 0

        def decide(**params):
            run = running.trigger("mokuroku_decide", delivery="20260201.dat", **params)
            assert run.outcome() == "success"
            return run

        released = decide(action="release")
        assert "loaded 0 0 300 0 0 20260201.dat" in report_rows(released)
        assert (released.asset_events()[0]["extra"]["removed"], site.search("の本")["total"]) == (300, 800)
        dry_run = decide(action="withdraw", dry_run=True)
        assert "withdrawn 300 0 0 0 0 20260201.dat" in report_rows(dry_run)
        assert (dry_run.asset_events(), site.status()["records"]) == ([], {"trc": 800})
        decide(action="withdraw")
        assert site.search("の本")["total"] == 1100


class TestOnCelery:
    """Two Celery workers, with Redis, and PostgreSQL for both Airflow and the store."""

    @pytest.fixture(scope="class")
    @classmethod
    def gate(cls, es_url):
        with bulk_gate(es_url) as running:
            yield running

    @pytest.fixture(scope="class")
    @classmethod
    def started(cls, new_module_site, new_database, gate):
        site = new_module_site("elasticsearch", "postgresql")
        (site.folder / "supplier").mkdir()
        site.file(DAG_FILE_WITH_ALERT, name="dags/mokuroku_dags.py")
        with ExitStack() as stack:
            ftp = stack.enter_context(suppliers.ftp(site.folder / "supplier"))
            site.configure(
                f'dag_prefix = "branch"\nparallel_tasks = {PARALLEL_TASKS}\nelasticsearch.timeout = 300\n'
                'sources.held = { url = "held", settle_seconds = 0 }\n'
                'sources.mid-backfill = { url = "mid-backfill", settle_seconds = 0 }\n'
                'sources.mid-rebuild = { url = "mid-rebuild", settle_seconds = 0 }\n'
                f'[sources.trc]\nurl = "{ftp.url}"\npattern = "{{date}}.dat"\nconnection = "trc"\nsettle_seconds = 0'
            )
            database = new_database()
            variables = {
                "CELERY_WORKERS": "2",
                "AIRFLOW__CORE__EXECUTOR": "CeleryExecutor",
                "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": database.replace("postgresql", "postgresql+psycopg"),
                "AIRFLOW__CELERY__RESULT_BACKEND": database.replace("postgresql", "db+postgresql+psycopg"),
                "AIRFLOW__CELERY__BROKER_URL": stack.enter_context(servers.redis(site.folder)),
                "AIRFLOW__WORKERS__MIN_HEARTBEAT_INTERVAL": "2",
                "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "15",
                "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT_DETECTION_INTERVAL": "1",
                "MOKUROKU_ES_URL": gate.url,
                "AIRFLOW_CONN_TRC": f"ftp://{suppliers.USER}:{suppliers.PASSWORD}@127.0.0.1",
            }
            running = stack.enter_context(airflow(site, **variables))
            for number in 1, 2:
                running.wait_for_worker(number)
            yield site, running

    @pytest.fixture
    def cluster(self, started):
        site, _ = started
        site.empty()
        return started

    def test_backfill_on_two_workers_gives_the_export_of_one_process(self, cluster, new_site):
        site, running = cluster
        for part in range(6):
            changes = patch(str(30000001 + part), 2, "340A 注") + whole(
                str(30000900 + part), "併合", level=2, deletes=30000010 + part
            )
            moved = holding("30000000", "A", f"902A 棚{part}")  # only the order of these undated files says where to
            site.file(
                books(1000 if part < 5 else 20, start=1000 * (5 - part)),
                changes,
                moved,
                name=f"cumulative/{part * 2}.dat",
            )
        site.ingest(whole("1", "消える本", date="20251231"))
        run = running.trigger("branch_backfill", path=str(site.folder / "cumulative"), snapshot=True)
        assert run.outcome() == "success"
        assert set(run.mapped_tasks("load_share")) == {f"{part * 2}.dat" for part in range(6)}
        assert all(re.search("load_share", running.logs(f"worker-{number}.log")) for number in (1, 2))
        (alone := new_site()).ok("ingest", site.folder / "cumulative")
        assert (site.export(), site.show("trc:30000000")["holdings"][0]["call_number"]) == (alone.export(), "棚5")
        site.ok("verify")

    def test_backfill_by_date_range_logs_in_by_the_connection(self, cluster):
        site, running = cluster
        for day, record in enumerate(
            [whole("11", "範囲の外", date="20260301"), whole("12", "範囲の内", date="20260301"), delete("12")], 1
        ):
            site.file(record, name=f"supplier/2026010{day}.dat")
        run = running.trigger(
            "branch_backfill", source="trc", first_day="2026-01-02", last_day="2026-01-02", issued="2026-02-01"
        )
        assert run.outcome() == "success"
        assert (site.find("範囲"), site.status()["deliveries"][0]["issued"]) == (["trc:12"], "2026-02-01")
        assert suppliers.PASSWORD not in running.logs()

    @staticmethod
    def disturb(cluster, gate, start_run, source, *, kills_tasks):
        """Stop a run at its first writes to generation 2, deliver a daily file, kill a worker, and let the run end.

        The file changes two books whose old documents are built, and are sent only after it is published.
        """
        site, running = cluster
        daily = [whole("1", "今日の本"), whole("30000000", "改題した本", level=2), delete("30000001", level=2)]
        with ExitStack() as until_the_end:
            with gate.pausing(f"{site.prefix}-bib-000002"):
                run = start_run()
                wait_for(lambda: len(ranges_at(gate, run)) == PARALLEL_TASKS, 240, 1)
                interrupted = ranges_at(gate, run)
                assert {"trc:30000000", "trc:30000001"} <= set(gate.waiting_ids)
                site.file(*daily, name=f"{source}/20260201.dat")
                assert running.scheduled_run(f"branch_daily_{source}").outcome() == "success"
                assert (site.find("今日の本"), site.find("改題した本")) == (["trc:1"], ["trc:30000000"])
                assert (run.state(), site.status()["index"]["generation"]) == ("running", 1)
                until_the_end.enter_context(running.killed_worker(1, with_tasks=kills_tasks))
            assert run.outcome() == "success"
        # Both workers were building: the ranges of the one that was killed are tried again, and no others.
        tries = {name: task["try_number"] for name, task in run.mapped_tasks("build_range").items()}
        assert {tries[name] for name in interrupted} == {1, 2}
        assert {tries[name] for name in tries.keys() - interrupted} == {1}
        assert (site.status()["index"]["generation"], generations(site)) == (2, [1, 2])
        assert (site.find("改題した本"), site.show("trc:30000001")) == (["trc:30000000"], None)
        site.ok("verify")
        return run

    def test_backfill_outlasts_a_lost_machine_and_lets_a_daily_file_through(self, cluster, gate, new_site):
        site, running = cluster
        earlier = site.file(whole("2", "前からの本"), name="20251231.dat")
        site.ok("ingest", earlier)
        for part in range(2):
            site.file(books(2500, start=2500 * part), name=f"large/2026010{part + 1}.dat")
        start_run = partial(running.trigger, "branch_backfill", path=str(site.folder / "large"))
        run = self.disturb(cluster, gate, start_run, "mid-backfill", kills_tasks=True)
        (alone := new_site()).ok("ingest", earlier, site.folder / "large", site.folder / "mid-backfill")
        assert site.export() == alone.export()
        (event,) = run.asset_events()
        assert [event["extra"][name] for name in ("added", "documents_before", "documents_after")] == [5000, 1, 5001]
        assert "total 5,000 0 0 0 0 2 files" in report_rows(run, "report_strictly")

    def test_rebuild_outlasts_a_killed_worker_and_lets_a_daily_file_through(self, cluster, gate, new_site):
        site, running = cluster
        site.ok("ingest", earlier := site.file(books(400), name="20260101.dat"))
        run = self.disturb(cluster, gate, partial(running.trigger, "branch_rebuild"), "mid-rebuild", kills_tasks=False)
        (alone := new_site()).ok("ingest", earlier, site.folder / "mid-rebuild")
        assert site.export() == alone.export()
        assert sorted(run.mapped_tasks("build_range")) == [
            f"trc:{first} – trc:{first + 99}" for first in range(30000000, 30000400, 100)
        ]
        assert "Index after: 400 documents, 0 authority records" in report_rows(run)

    def test_failed_rebuild_never_goes_live_and_leaves_no_index(self, cluster, gate):
        site, running = cluster
        site.ingest(whole("1", "本"))
        with gate.refusing(f"{site.prefix}-bib-000002"):
            run = running.trigger("branch_rebuild")
            assert run.outcome() == "failed"
        assert (generations(site), site.find("本"), run.asset_events()) == ([1], ["trc:1"], [])
        assert run.mapped_tasks("build_range")["trc:1 – trc:1"]["state"] == "failed"
        assert run.log_lines("report", "error") == ["the task build_range failed; see its log"]

    def test_held_files_fail_their_task_and_reach_the_alert(self, cluster):
        site, running = cluster
        site.deliver(d0101=books(1100))
        site.file(mass_delete(), name="held/20260201.dat")
        site.file(whole("1", "本"), "***broken\r\n" * 10, name="held/20260202.dat")
        site.file(whole("2", "無事な本"), name="held/20260203.dat")
        run = running.scheduled_run("branch_daily_held")
        assert run.outcome() == "failed"
        assert [task for task, state in sorted(run.task_states().items()) if state != "success"] == ["check", "load"]
        assert site.find("無事な本") == ["trc:2"]
        assert "held 0 0 0 0 300 20260201.dat" in report_rows(run)

        alert = site.folder / "dags/branch_daily_held.json"
        totals, problems = json.loads(wait_for(lambda: alert.exists() and alert.read_text()))
        assert (totals, totals["held_files"], totals["added"]) == (run.asset_events()[0]["extra"], 2, 1)
        held = [problem for problem in problems if "`mokuroku release" in problem]
        assert [re.findall(r"\d+\.dat", problem) for problem in held] == [["20260202.dat"], ["20260201.dat"]]
        lines = run.log_lines("check", "error")
        logged = re.sub(r"\n +", " ", "\n".join(lines)).splitlines()  # an indented line continues its problem
        assert [line[: len(problem)] for line, problem in zip(logged, problems, strict=True)] == problems
        assert sum("branch_decide" in line for line in logged) == 2
        assert max(map(len, lines)) <= VIEWER_COLUMNS
