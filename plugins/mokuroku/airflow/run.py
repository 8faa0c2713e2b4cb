"""Gives a task what it needs of its DAG run: the params, and what the other tasks have recorded as XComs.

Airflow keeps a task's return value only if the task succeeds. What the report needs is therefore pushed under keys
of its own, before the task can fail.
"""

from collections import Counter
from datetime import date
from typing import Any

from msgspec import convert, to_builtins

from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.run_report import IndexCounts, RunReport


class Run:
    """Wraps the Airflow context of the running task."""

    def __init__(self, context: Any) -> None:
        self.id: str = context["run_id"]
        self.params: dict[str, Any] = context["params"]
        self.user: str | None = context["dag_run"].triggering_user_name
        self._task = context["task"]
        self._instance = context["ti"]
        self._outlet_events = context["outlet_events"]

    @property
    def is_first_task(self) -> bool:
        return not self._task.upstream_task_ids

    def date_param(self, name: str) -> date | None:
        return date.fromisoformat(self.params[name]) if self.params[name] else None

    def _pull(self, key: str) -> list[Any]:
        """Return what the earlier tasks pushed under a key. A mapped task has a value for each of its instances."""
        task_ids = sorted(self._task.get_flat_relative_ids(upstream=True))
        return [value for value in self._instance.xcom_pull(task_ids=task_ids, key=key) if value is not None]

    def record_index_before(self, counts: IndexCounts | None) -> None:
        if counts:
            self._instance.xcom_push("index_before", to_builtins(counts))

    def index_before(self) -> IndexCounts | None:
        """Return the size of the index when the run began, or None if that is not known."""
        recorded = self._pull("index_before")
        return convert(recorded[0], IndexCounts) if recorded else None

    def record_deliveries(self, deliveries: list[DeliverySummary]) -> None:
        if deliveries:
            self._instance.xcom_push("deliveries", to_builtins(deliveries))

    def deliveries(self) -> list[DeliverySummary]:
        """Return the deliveries that the earlier tasks recorded."""
        return [convert(delivery, DeliverySummary) for batch in self._pull("deliveries") for delivery in batch]

    def record_report(self, report: RunReport) -> None:
        """Keep the report where an alert's callback can pull it."""
        self._instance.xcom_push("totals", report.totals())
        self._instance.xcom_push("lines", report.lines())

    def record_problems(self, problems: list[str]) -> None:
        """Keep the reasons for this task's failure where an alert's callback can pull them."""
        self._instance.xcom_push("problems", problems)

    def set_asset_event(self, report: RunReport) -> None:
        """Put the report's totals in the asset event that Airflow sends when this task succeeds."""
        for asset in self._task.outlets:
            self._outlet_events[asset].extra = report.totals()

    def failed_tasks(self) -> Counter[str]:
        """Return how many instances of each task have failed for good."""
        states = self._instance.get_task_states(dag_id=self._task.dag_id, run_ids=[self.id])[self.id]
        failed = [key for key, state in states.items() if state == "failed"]
        # The key of a mapped task's instance is the task's id, an underscore and the index.
        return Counter(key if key in self._task.dag.task_ids else key.rpartition("_")[0] for key in failed)
