"""Builds the DAGs from mokuroku.toml. Airflow shows the docstring of a DAG's function as its page."""

from datetime import datetime, timedelta
from importlib import import_module
from pathlib import Path
from typing import Any

from airflow.sdk import DAG, Asset, Param, dag, task

from mokuroku import settings as configuration
from mokuroku.choices import FORMATS
from mokuroku.settings import Settings
from mokuroku.updates.dating import JAPAN

_RETRIES = {"retries": 2, "retry_delay": timedelta(minutes=5)}


def _optional_param(title: str, **schema: Any) -> Param:
    """Return a string param that may be left empty."""
    return Param(None, title=title, type=["null", "string"], **schema)


def _issued_param() -> Param:
    return _optional_param("The files' date (default: the one in each name, or else its arrival)", format="date")


class _DagFactory:
    """Builds each kind of DAG, with the options that they all share."""

    def __init__(self, config: str | Path | None, default_args: dict[str, Any]) -> None:
        self.config = str(config) if config else None
        self.settings: Settings = configuration.load(config)
        self.prefix = self.settings.dag_prefix
        self.catalogue_asset = Asset(f"{self.prefix}_catalogue")
        timeout = {"execution_timeout": timedelta(hours=self.settings.task_hours)}
        self.dag_options: dict[str, Any] = {
            "start_date": datetime(2025, 1, 1, tzinfo=JAPAN),
            "catchup": False,
            "max_active_runs": 1,
            "max_active_tasks": self.settings.parallel_tasks,  # Airflow's own limit would stop at 16
            "tags": ["mokuroku"],
            "default_args": _RETRIES | timeout | default_args,
        }

    def make_task(self, task_id: str, function: str = "", **options: Any) -> Any:
        """Return a task that runs a function of tasks.py, by default the one that is named as the task is.

        That module is too slow to import while DAGs are parsed. Airflow keeps a task's history under its id.
        """
        config = self.config

        def run(*arguments: Any, item: Any = None) -> Any:
            tasks = import_module("mokuroku.airflow.tasks")
            return tasks.run_task(getattr(tasks, function or task_id), config, [item] if item else arguments)

        return task(task_id=task_id, show_return_value_in_logs=False, **options)(run)

    def map_task(self, task_id: str, items: Any, function: str = "") -> Any:
        """Add a task that runs once for each of the items, and is shown under the item's name."""
        return self.make_task(
            task_id,
            function,
            max_active_tis_per_dagrun=self.settings.parallel_tasks,
            map_index_template="{{ task.op_kwargs.item.name }}",
        ).expand(item=items)

    def final_task(self, task_id: str, *arguments: Any, function: str = "") -> Any:
        """Add a task that runs however the earlier ones end, even if a person marks the run as failed."""
        return self.make_task(task_id, function)(*arguments).as_teardown(on_failure_fail_dagrun=True)

    def report_and_check(self, last_task: Any, *source_names: str) -> None:
        """End a scheduled run. The report comes first, so that an alert for the check can quote it."""
        reported = self.make_task("report", trigger_rule="all_done")()
        checked = self.make_task("check", trigger_rule="all_done", retries=0)(*source_names)
        last_task >> reported >> checked

    def daily(self, source: str) -> DAG:
        schedule = self.settings.sources[source].schedule

        @dag(f"{self.prefix}_daily_{source}", schedule=schedule, params={"issued": _issued_param()}, **self.dag_options)
        def daily() -> None:
            """
            ### Daily load

            Fetches this source's new files, or its service's answers, into the archive, loads all that is still
            pending, and publishes.
            Pending work comes from the store and not from the run's date, so the next run makes up for
            a missed day, and there is never a need to run old dates.

            The log of **report** lists the files and what they changed. A day without a file is normal.
            **check** fails when a person is needed, as when the source has been silent too long or a delivery
            is held. Its log says why, and what to do.
            """
            fetched = self.make_task("fetch")(source)
            # What is already in the archive is loaded and published even when the supplier is down.
            loaded = self.make_task("load", trigger_rule="all_done")(source)
            published = self.make_task("publish", trigger_rule="all_done", outlets=[self.catalogue_asset])()
            fetched >> loaded >> published
            self.report_and_check(published, source)

        return daily()

    def backfill(self) -> DAG:
        params = {
            "path": _optional_param("A file or folder that every worker can read"),
            "source": _optional_param(
                "Or a source with dated or numbered files, or an OAI-PMH source", enum=[None, *self.settings.sources]
            ),
            "first_day": _optional_param("Its first day", format="date"),
            "last_day": _optional_param("Its last day (default: today)", format="date"),
            "format": _optional_param("Format of the path (default: detect)", enum=[None, *FORMATS]),
            "encoding": _optional_param("Encoding of the path (default: detect)"),
            "issued": _issued_param(),
            "id_prefix": _optional_param("An id prefix of their own for the path's records"),
            "snapshot": Param(False, title="Remove the records that this set no longer has", type="boolean"),
            "as_of": _optional_param("The snapshot's date (default: the latest in it)", format="date"),
            "force": Param(False, title="Load deliveries that would be held", type="boolean"),
        }

        @dag(f"{self.prefix}_backfill", schedule=None, params=params, **self.dag_options)
        def backfill() -> None:
            """
            ### Backfill of cumulative data

            Give either a **path**, or a **source** and its **first_day**. The files are loaded side by side.
            They count in order of date, and undated ones in natural order of name, so this is safe
            beside the daily run. To resume, run it again: files that are already loaded are skipped.
            Files with running numbers are taken by whole years.

            With **snapshot**, the files are taken to be a complete set. Records of the same kinds that it
            lacks are removed, unless they have changed since its date.

            A large backfill is built into a new index, range by range, while daily runs go on publishing to the
            live one. A small one skips **build_range**. The log of **report_strictly** lists the files and
            what they changed. A file that is held or refused fails its task, and the others are still published.
            """
            batches = self.make_task("plan", retries=0)()
            loaded = self.map_task("load_share", batches, function="load_batch")
            finished = self.make_task("finish_set", trigger_rule="all_done")(batches, loaded)
            # finish_set is skipped if there is no plan. If it fails, what was loaded is still published.
            ranges = self.make_task("plan_publishing", trigger_rule="none_skipped")()
            built = self.map_task("build_range", ranges)
            published = self.make_task(
                "publish",
                "publish_backfill",
                trigger_rule="none_failed_min_one_success",  # with no ranges, build_range is skipped
                outlets=[self.catalogue_asset],
            )(ranges)
            ended = self.final_task("end_backfill")
            finished >> ranges
            # One failed range ends publish at once, but the index is dropped only when no other is writing to it.
            built >> [published, ended]
            published >> ended
            ended >> self.final_task("report_strictly", published, function="conclude_backfill")

        return backfill()

    def rebuild(self) -> DAG:
        @dag(f"{self.prefix}_rebuild", schedule=None, **self.dag_options)
        def rebuild() -> None:
            """
            ### Rebuild

            Fills a new index from the store, catches up with what was loaded meanwhile, checks the counts and
            swaps both aliases at once. Searches go on throughout. The old index is kept for
            `mokuroku rebuild --rollback`.

            Each **build_range** task builds one range of records, and is retried alone. If one fails for good,
            the live index stays and **clean_up** drops the new one. Then trigger a new run.
            """
            ranges = self.make_task("begin")()
            built = self.map_task("build_range", ranges)
            finished = self.make_task("finish", outlets=[self.catalogue_asset])(ranges)
            cleaned = self.final_task("clean_up", ranges, finished)
            # One failed range ends finish at once, but the index is dropped only when no other is writing to it.
            built >> [finished, cleaned]
            cleaned >> self.final_task("report", finished, function="conclude")

        return rebuild()

    def verify(self) -> DAG:
        params = {"repair": Param(False, title="Repair the differences", type="boolean")}

        @dag(f"{self.prefix}_verify", schedule=self.settings.verify_schedule, params=params, **self.dag_options)
        def verify() -> None:
            """
            ### Verify

            Publishes whatever is pending, then compares every document in the index with the store, and fails
            on a difference. Run it with **repair** to correct the index. Loads wait while it runs.
            It also reads every archived file, and fails if one is damaged.

            **check** then looks for every problem that needs a person, including those of backfills and of files
            that were ingested by hand, which no daily run reports.
            """
            self.report_and_check(self.make_task("verify", retries=0)())

        return verify()

    def decide(self) -> DAG:
        params = {
            "delivery": Param(title="The delivery's number or file name", type=["string", "integer"], minLength=1),
            "action": Param(title="What to do with it", type="string", enum=["release", "withdraw"]),
            "dry_run": Param(False, title="Only report what withdrawing it would change", type="boolean"),
        }

        @dag(f"{self.prefix}_decide", schedule=None, params=params, **self.dag_options)
        def decide() -> None:
            """
            ### Release or withdraw a delivery

            **release** loads a delivery that is held or withdrawn, or accepts one that **check** doubts.
            **withdraw** makes the catalogue what it would be if the delivery had never come.
            The result is published, and the log of **report** says what changed.
            The ledger names the user who triggered the run.
            """
            decided = self.make_task("decide", retries=0)()
            published = self.make_task("publish", outlets=[self.catalogue_asset])()
            decided >> published >> self.final_task("report", decided, function="conclude")

        return decide()


def make_dags(config: str | Path | None = None, default_args: dict[str, Any] | None = None) -> list[DAG]:
    """Return a daily DAG for each source, and the four others. Every task gets `default_args`."""
    factory = _DagFactory(config, default_args or {})
    daily_dags = [factory.daily(source) for source in factory.settings.sources]
    return [*daily_dags, factory.backfill(), factory.rebuild(), factory.verify(), factory.decide()]
