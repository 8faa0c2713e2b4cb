"""Searches as the reference page makes them: through HTTP, with every facet and with highlights."""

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

from benchmarks.commands import ENVIRONMENT, MOKUROKU, watching_memory
from benchmarks.deliveries import Book

BROAD = ["の", "と", "しょう", "こう", "きょう", "sho", "著", ""]
"""Each finds a fifth of the generated records, or more."""

IMPERFECT = "imperfect"

_BOOKS_ASKED_FOR = 40


class Query(NamedTuple):
    form: str
    field: str
    text: str


class Answer(NamedTuple):
    query: Query
    milliseconds: float
    total: int
    near: int


def queries(count: int, seed: int) -> list[Query]:
    """Every form of query for some books, and the broad ones."""
    books = map(Book, random.Random(seed).sample(range(count), _BOOKS_ASKED_FOR))
    listed = [Query(*each) for book in books for each in book.queries()] + [
        Query("broad", "any", each) for each in BROAD
    ]
    return random.Random(seed).sample(listed, len(listed))


def imperfect_queries(count: int, seed: int) -> list[Query]:
    books = map(Book, random.Random(seed).sample(range(count), _BOOKS_ASKED_FOR))
    return [Query(IMPERFECT, "any", each) for book in books for each in book.imperfect_queries()]


def ask(client: httpx.Client, query: Query) -> Answer:
    started = time.perf_counter()
    response = client.get("/api/search", params={"q": query.text, "field": query.field, "facets": "all"})
    milliseconds = (time.perf_counter() - started) * 1000
    found = response.raise_for_status().json()
    if not found["total"] and query.form != IMPERFECT:
        raise AssertionError(f"{query} finds nothing")
    return Answer(query, milliseconds, found["total"], len(found["near"]))


def together(client: httpx.Client, asked: Sequence[Query], clients: int) -> tuple[list[Answer], float]:
    """The answers, and how many were given each second."""
    started = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        answers = list(pool.map(partial(ask, client), asked))
    return answers, len(answers) / (time.perf_counter() - started)


@contextmanager
def serving(flags: Sequence[str], workers: int) -> Iterator[tuple[httpx.Client, list[float]]]:
    """A client of `mokuroku serve`, and the megabytes that its processes have been seen to use."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [*MOKUROKU, "serve", f"--port={port}", f"--workers={workers}", *flags]
    with (
        subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.DEVNULL) as server,
        httpx.Client(
            base_url=f"http://127.0.0.1:{port}", timeout=120, transport=httpx.HTTPTransport(retries=8)
        ) as client,
        watching_memory(server.pid) as megabytes,
    ):
        try:
            yield client, megabytes
        finally:
            server.terminate()
