"""Serves /metrics for Prometheus. All but the search times are read from the store and the index at each scrape."""

import os
from collections.abc import Iterator

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from mokuroku.errors import MokurokuError
from mokuroku.pipeline.maintenance import source_health
from mokuroku.pipeline.maintenance.status import health
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, ledger, quarantine
from mokuroku.store.ledger import DeliveryState
from mokuroku.web.parameters import WorkspaceDependency

SEARCH_SECONDS = Histogram("mokuroku_search_seconds", "How long searches took.", registry=None)

router = APIRouter(include_in_schema=False)


def _gauge(name: str, help_text: str, value: float) -> Metric:
    return GaugeMetricFamily(f"mokuroku_{name}", help_text, value)


def _gauge_by_source(name: str, help_text: str, values: dict[str, float]) -> Metric:
    """Return a gauge with one sample for each source."""
    gauge = GaugeMetricFamily(f"mokuroku_source_{name}", help_text, labels=["source"])
    for source, value in values.items():
        gauge.add_metric([source], value)
    return gauge


def _index_gauges(workspace: Workspace) -> list[Metric]:
    report = health(workspace)
    gauges = [_gauge("documents", "Bibliographic documents in the index.", report.documents)]
    if report.lag is not None:
        gauges.append(_gauge("lag_records", "Records loaded but not yet published.", report.lag))
    return gauges


def _store_gauges(workspace: Workspace) -> list[Metric]:
    if not workspace.store_exists():
        raise MokurokuError(workspace.no_store_message)
    with workspace.store.read_transaction() as connection:
        failures = arrivals.failures(connection)
        times = {
            name: since.timestamp()
            for name in failures
            if (since := source_health.measure_silence(connection, name).since)
        }
        failed: dict[str, float] = {name: 1 if error else 0 for name, error in failures.items()}
        return [
            _gauge_by_source("news_timestamp_seconds", "When the source last sent new records.", times),
            _gauge_by_source("fetch_failed", "1 if its last fetch failed.", failed),
            _gauge("quarantined_records", "Records in the quarantine.", quarantine.count(connection)),
            _gauge("held_deliveries", "Deliveries on hold.", len(ledger.in_state(connection, DeliveryState.HELD))),
        ]


class _CatalogueCollector(Collector):
    """Collects the gauges of the index and the store. If one cannot be read, it gives only an `up` gauge of 0."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def collect(self) -> Iterator[Metric]:
        for part, read_gauges in ("index", _index_gauges), ("store", _store_gauges):
            try:
                gauges = read_gauges(self._workspace)
            except MokurokuError:
                gauges = []
            yield _gauge(f"{part}_up", f"1 if the {part} is there and answers.", 1 if gauges else 0)
            yield from gauges


@router.get("/metrics")
def metrics(workspace: WorkspaceDependency) -> Response:
    registry = CollectorRegistry()
    registry.register(_CatalogueCollector(workspace))
    # Several workers keep their times in files, so that whichever is asked gives the sum.
    has_workers = "PROMETHEUS_MULTIPROC_DIR" in os.environ
    registry.register(MultiProcessCollector(None) if has_workers else SEARCH_SECONDS)  # type: ignore[no-untyped-call]
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)
