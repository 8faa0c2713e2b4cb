"""The DAGs, run by a real scheduler.

The tests of a class share one Airflow, as it is slow to start. Each begins with an empty catalogue, and no two use the
same scheduled DAG, so they run alone and in any order.
"""

import re
import shutil
from contextlib import ExitStack

import pytest

from tests.pipeline.test_main_job import check_results
from tests.support import servers, services, suppliers
from tests.support.airflow import airflow
from tests.support.records import books, delete, holding, patch, whole
from tests.support.web import serving

DAILY, LOOK_UP, STRICT = "mokuroku_daily_drop", "mokuroku_daily_isbn", "mokuroku_daily_strict"


def states(tasks):
    return {task["task_id"]: task["state"] for task in tasks}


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
        assert sorted(ids) == ["mokuroku_backfill", DAILY, LOOK_UP, STRICT, "mokuroku_rebuild", "mokuroku_verify"]
        for details in (running.call("GET", f"dags/{each}/details") for each in ids):
            assert (details["doc_md"].strip()[:4], details["timezone"]) == ("### ", "Asia/Tokyo")
        assert all(task["execution_timeout"] for task in running.call("GET", f"dags/{DAILY}/tasks")["tasks"])

    def test_daily_run_loads_the_drop_folder_into_elasticsearch(self, local, cases, corpus):
        site, running = local
        shutil.copytree(cases / "trc", site.folder / "drop", dirs_exist_ok=True)
        shutil.copy(corpus / "japan-marc-233.mrc", site.folder / "drop")
        state, tasks = running.outcome(DAILY, running.scheduled_run(DAILY))
        assert (state, set(states(tasks))) == ("success", {"fetch", "load", "publish", "report", "check"})
        assert site.status()["records"] == {"jpmarc": 233, "trc": 3, "trc-auth": 1}
        assert site.find("korekara no hon no hanashi") == ["jpmarc:029455884"]
        check_results(site)
        events = running.call("GET", "assets/events", params={"source_dag_id": DAILY})["asset_events"]
        assert [(each["name"], each["source_task_id"]) for each in events] == [("mokuroku_catalogue", "publish")]
        logged = running.logs(f"logs/dag_id={DAILY}/*/task_id=load/*.log")
        assert ("Reading japan-marc-233.mrc" in logged, "233 read" in logged) == (True, True)

    def test_damage_fails_the_check_but_the_rest_is_published(self, local):
        site, running = local
        site.file(whole("7", "無事な本"), "***broken\r\n", name="strict/20260108.dat")
        state, tasks = running.outcome(STRICT, running.scheduled_run(STRICT))
        assert (state, states(tasks)["publish"], states(tasks)["check"]) == ("failed", "success", "failed")
        logged = running.logs(f"logs/dag_id={STRICT}/*/task_id=check/*.log")
        assert "1 records from strict were quarantined this week" in logged
        assert site.find("無事な本") == ["trc:7"]

    def test_listed_copies_get_their_books_from_the_look_up(self, local, ndl):
        site, running = local
        isbns = sorted(filter(None, ndl.answers))[:2]
        rows = "".join(f"{number},{isbn},913 ア{number},文庫\n" for number, isbn in enumerate(isbns, 1))
        site.ok("ingest", site.file(f"登録番号,ISBN,請求記号,配架場所\n{rows}".encode("cp932"), name="蔵書.csv"))
        assert running.outcome(LOOK_UP, running.scheduled_run(LOOK_UP))[0] == "success"
        titles = site.titles("", "any", "--filter", "location=文庫")
        with serving(site) as client:
            page = client.get("/", params={"location": "文庫"}).text
        assert len(ndl.isbns) == len(titles) == 2
        assert [each for each in (*titles, "913 ア1", "913 ア2") if each not in page] == []

    def test_rebuild_and_verify(self, local):
        site, running = local
        site.ingest(whole("8", "本"))
        runs = {
            "mokuroku_rebuild": running.trigger("mokuroku_rebuild"),
            "mokuroku_verify": running.scheduled_run("mokuroku_verify"),
        }
        assert [running.outcome(*run)[0] for run in runs.items()] == ["success", "success"]
        assert site.status()["index"]["generation"] == 2


class TestOnCelery:
    """Two Celery workers, with Redis, and PostgreSQL for both Airflow and the store."""

    @pytest.fixture(scope="class")
    @classmethod
    def started(cls, new_module_site, new_database):
        site = new_module_site("elasticsearch", "postgresql")
        (site.folder / "supplier").mkdir()
        with ExitStack() as stack:
            ftp = stack.enter_context(suppliers.ftp(site.folder / "supplier"))
            site.configure(
                'dag_prefix = "branch"\n'
                f'[sources.trc]\nurl = "{ftp.url}"\npattern = "{{date}}.dat"\nconnection = "trc"\nsettle_seconds = 0'
            )
            database = new_database()
            variables = {
                "CELERY_WORKERS": "2",
                "AIRFLOW__CORE__EXECUTOR": "CeleryExecutor",
                "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": database.replace("postgresql", "postgresql+psycopg"),
                "AIRFLOW__CELERY__RESULT_BACKEND": database.replace("postgresql", "db+postgresql+psycopg"),
                "AIRFLOW__CELERY__BROKER_URL": stack.enter_context(servers.redis(site.folder)),
                "AIRFLOW_CONN_TRC": f"ftp://{suppliers.USER}:{suppliers.PASSWORD}@127.0.0.1",
            }
            yield site, stack.enter_context(airflow(site, **variables))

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
        state, tasks = running.outcome("branch_backfill", run)
        assert (state, sum(task["task_id"] == "load_share" for task in tasks)) == ("success", 6)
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
        assert running.outcome("branch_backfill", run)[0] == "success"
        assert (site.find("範囲"), site.status()["deliveries"][0]["issued"]) == (["trc:12"], "2026-02-01")
        assert suppliers.PASSWORD not in running.logs()
