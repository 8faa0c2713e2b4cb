"""/metrics, for Prometheus. All but the search times are read from the store and the index when asked for."""

import os
from collections.abc import Iterator

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from mokuroku.errors import MokurokuError
from mokuroku.pipeline.upkeep import supply
from mokuroku.pipeline.upkeep.status import health
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, ledger, quarantine
from mokuroku.store.ledger import DeliveryState
from mokuroku.web.parameters import TheWorkspace

SEARCH_SECONDS = Histogram("mokuroku_search_seconds", "How long searches took.", registry=None)

router = APIRouter(include_in_schema=False)


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"mokuroku_{name}", meaning, value)


def _by_source(name: str, meaning: str, values: dict[str, float]) -> Metric:
    gauge = GaugeMetricFamily(f"mokuroku_source_{name}", meaning, labels=["source"])
    for source, value in values.items():
        gauge.add_metric([source], value)
    return gauge


def _of_index(workspace: Workspace) -> list[Metric]:
    found = health(workspace)
    lag = [] if found.lag is None else [_gauge("lag_records", "Records loaded but not yet published.", found.lag)]
    return [_gauge("documents", "Bibliographic documents in the index.", found.documents), *lag]


def _of_store(workspace: Workspace) -> list[Metric]:
    if not workspace.store_exists():
        raise MokurokuError(workspace.no_store)
    with workspace.store.reading() as connection:
        failures = arrivals.failures(connection)
        times = {name: since.timestamp() for name in failures if (since := supply.news(connection, name).since)}
        return [
            _by_source("news_timestamp_seconds", "When the source last sent new records.", times),
            _by_source("fetch_failed", "1 if its last fetch failed.", {n: bool(e) for n, e in failures.items()}),
            _gauge("quarantined_records", "Records in the quarantine.", quarantine.count(connection)),
            _gauge("held_deliveries", "Deliveries on hold.", len(ledger.in_state(connection, DeliveryState.HELD))),
        ]


class _Catalogue(Collector):
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def collect(self) -> Iterator[Metric]:
        for part, gauges in ("index", _of_index), ("store", _of_store):
            try:
                found = gauges(self._workspace)
            except MokurokuError:
                found = []
            yield from (_gauge(f"{part}_up", f"1 if the {part} is there and answers.", bool(found)), *found)


@router.get("/metrics")
def metrics(workspace: TheWorkspace) -> Response:
    registry = CollectorRegistry()
    registry.register(_Catalogue(workspace))
    # Several workers keep their times in files, so that whichever is asked gives the sum.
    has_workers = "PROMETHEUS_MULTIPROC_DIR" in os.environ
    registry.register(MultiProcessCollector(None) if has_workers else SEARCH_SECONDS)  # type: ignore[no-untyped-call]
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)
