"""Makes every DAG from mokuroku.toml. A DAG's page in Airflow is its function's docstring."""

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
_PARALLEL_LOADS = 4


def _optional(title: str, **schema: Any) -> Param:
    return Param(None, title=title, type=["null", "string"], **schema)


def _issued() -> Param:
    return _optional("The files' date (default: the one in each name, or else its arrival)", format="date")


class _Factory:
    def __init__(self, config: str | Path | None, default_args: dict[str, Any]) -> None:
        self.config = str(config) if config else None
        self.settings: Settings = configuration.load(config)
        self.prefix = self.settings.dag_prefix
        self.catalogue = Asset(f"{self.prefix}_catalogue")
        limit = {"execution_timeout": timedelta(hours=self.settings.task_hours)}
        self.common: dict[str, Any] = {
            "start_date": datetime(2025, 1, 1, tzinfo=JAPAN),
            "catchup": False,
            "max_active_runs": 1,
            "tags": ["mokuroku"],
            "default_args": _RETRIES | limit | default_args,
        }

    def step(self, name: str, **options: Any) -> Any:
        """A task that runs the step of this name in tasks.py, which is too heavy to import while parsing."""
        config = self.config

        def run(given: Any = None, params: Any = None, run_id: Any = None) -> Any:
            return import_module("mokuroku.airflow.tasks").run(name, config, given, {**params, "run": run_id})

        return task(task_id=name, **options)(run)

    def daily(self, source: str) -> DAG:
        schedule = self.settings.sources[source].schedule

        @dag(f"{self.prefix}_daily_{source}", schedule=schedule, params={"issued": _issued()}, **self.common)
        def daily() -> None:
            """
            ### Daily load

            Fetches this source's new files, or its service's answers, into the archive, loads all that is still
            pending, and publishes.
            Pending work comes from the store and not from the run's date, so a missed day heals on
            the next run, and there is never a need to run old dates.

            A day without a file is normal. **check** fails when a person is needed, as when the
            source has been silent too long or a delivery is held. Its log says why, and what to do.
            """
            fetched = self.step("fetch")(source)
            # What is already in the archive is loaded and published even when the supplier is down.
            loaded = self.step("load", trigger_rule="all_done")(source)
            published = self.step("publish", trigger_rule="all_done", outlets=[self.catalogue])()
            fetched >> loaded >> published >> self.step("check", trigger_rule="all_done", retries=0)(source)
            [fetched, published] >> self.step("report")(loaded)

        return daily()

    def backfill(self) -> DAG:
        params = {
            "path": _optional("A file or folder that every worker can read"),
            "source": _optional(
                "Or a source with dated or numbered files, or an OAI-PMH source", enum=[None, *self.settings.sources]
            ),
            "first_day": _optional("Its first day", format="date"),
            "last_day": _optional("Its last day (default: today)", format="date"),
            "format": _optional("Format of the path (default: detect)", enum=[None, *FORMATS]),
            "encoding": _optional("Encoding of the path (default: detect)"),
            "issued": _issued(),
            "id_prefix": _optional("An id prefix of their own for the path's records"),
            "snapshot": Param(False, title="Remove the records that this set no longer has", type="boolean"),
            "as_of": _optional("The snapshot's date (default: the latest in it)", format="date"),
            "force": Param(False, title="Load deliveries that would be held", type="boolean"),
        }

        @dag(f"{self.prefix}_backfill", schedule=None, params=params, **self.common)
        def backfill() -> None:
            """
            ### Backfill of cumulative data

            Give either a **path**, or a **source** and its **first_day**. The files are loaded side by side.
            Each takes its turn by its date, and those without one in natural order of name, so this is safe
            beside the daily run. To resume, run it again: files that are already loaded are skipped.
            Files with running numbers are taken by whole years.

            With **snapshot**, the files are taken to be a complete set. Records of the same kinds that it
            lacks are removed, unless they have changed since its date.
            """
            shares = self.step("plan", retries=0)()
            loaded = self.step("load_share", max_active_tis_per_dagrun=_PARALLEL_LOADS).expand(given=shares)
            finished = self.step("finish_set")(loaded)
            (
                finished
                >> self.step("publish", outlets=[self.catalogue])()
                >> self.step("report_strictly", retries=0)(finished)
            )

        return backfill()

    def rebuild(self) -> DAG:
        @dag(f"{self.prefix}_rebuild", schedule=None, **self.common)
        def rebuild() -> None:
            """
            ### Rebuild

            Fills a new index from the store, catches up with what was loaded meanwhile, checks the counts and
            swaps both aliases at once. Searches go on throughout. The old index is kept for
            `mokuroku rebuild --rollback`.
            """
            self.step("rebuild", outlets=[self.catalogue])()

        return rebuild()

    def verify(self) -> DAG:
        params = {"repair": Param(False, title="Mend the differences", type="boolean")}

        @dag(f"{self.prefix}_verify", schedule=self.settings.verify_schedule, params=params, **self.common)
        def verify() -> None:
            """
            ### Verify

            Publishes whatever is pending, then compares every document in the index with the store, and fails
            on a difference. Run it with **repair** to mend the index. Loads wait while it runs.
            """
            self.step("verify", retries=0)()

        return verify()


def make_dags(config: str | Path | None = None, default_args: dict[str, Any] | None = None) -> list[DAG]:
    """A daily DAG for each source, and backfill, rebuild and verify. `default_args` go to every task."""
    factory = _Factory(config, default_args or {})
    return [*map(factory.daily, factory.settings.sources), factory.backfill(), factory.rebuild(), factory.verify()]
