"""Times searches as the reference page makes them: through HTTP, with every facet and with highlights."""

import random
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import httpx

from benchmarks.synthetic import SyntheticBook
from benchmarks.timing import ENVIRONMENT, MOKUROKU, sample_memory

BROAD_QUERIES = ["の", "と", "しょう", "こう", "きょう", "sho", "著", ""]
"""Queries that each find at least a fifth of the generated records."""

IMPERFECT = "imperfect"

_BOOKS_PER_RUN = 40


class Query(NamedTuple):
    form: str
    field: str
    text: str


class Timing(NamedTuple):
    """Records how long a query took, and how many hits and near matches it had."""

    query: Query
    milliseconds: float
    total: int
    near: int


def ordinary_queries(count: int, seed: int) -> list[Query]:
    """Return, shuffled, the broad queries and every form of query for some of the `count` books."""
    books = map(SyntheticBook, random.Random(seed).sample(range(count), _BOOKS_PER_RUN))
    ordered = [Query(form, field, text) for book in books for form, field, text in book.queries()]
    ordered += [Query("broad", "any", text) for text in BROAD_QUERIES]
    return random.Random(seed).sample(ordered, len(ordered))


def imperfect_queries(count: int, seed: int) -> list[Query]:
    """Return queries with mistakes in them, for some of the `count` books."""
    books = map(SyntheticBook, random.Random(seed).sample(range(count), _BOOKS_PER_RUN))
    return [Query(IMPERFECT, "any", text) for book in books for text in book.imperfect_queries()]


def time_query(client: httpx.Client, query: Query) -> Timing:
    """Time one search. Only an imperfect query may find nothing."""
    started = time.perf_counter()
    response = client.get("/api/search", params={"q": query.text, "field": query.field, "facets": "all"})
    milliseconds = (time.perf_counter() - started) * 1000
    results = response.raise_for_status().json()
    if not results["total"] and query.form != IMPERFECT:
        raise AssertionError(f"{query} finds nothing")
    return Timing(query, milliseconds, results["total"], len(results["near"]))


def run_queries(client: httpx.Client, queries: Sequence[Query], clients: int) -> tuple[list[Timing], float]:
    """Run the queries from several clients at once. Return their timings, and the searches per second."""
    started = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        timings = list(pool.map(partial(time_query, client), queries))
    return timings, len(timings) / (time.perf_counter() - started)


@contextmanager
def serving(flags: Sequence[str], workers: int) -> Iterator[tuple[httpx.Client, list[float]]]:
    """Start `mokuroku serve`, and yield a client of it and the samples of its processes' memory in megabytes."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [*MOKUROKU, "serve", f"--port={port}", f"--workers={workers}", *flags]
    with (
        subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.DEVNULL) as server,
        httpx.Client(
            base_url=f"http://127.0.0.1:{port}", timeout=120, transport=httpx.HTTPTransport(retries=8)
        ) as client,
        sample_memory(server.pid) as megabytes,
    ):
        try:
            yield client, megabytes
        finally:
            server.terminate()
