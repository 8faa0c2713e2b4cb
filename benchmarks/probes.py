"""The parts of the speed benchmark that need mokuroku's own code.

They run in worker processes, and import it only there: Linux counts a parent's memory in the peak of each
command that it starts.
"""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mokuroku.pipeline.workspace import Workspace

_BOOKS_ASKED_FOR = 100


def _workspace(flags: dict[str, str]) -> "Workspace":
    from mokuroku import settings
    from mokuroku.pipeline.workspace import Workspace

    return Workspace(settings.load(**flags))


def records(kind: str, numbers: range) -> bytes:
    from benchmarks.deliveries import Book

    if kind == "corrections":
        return b"".join(Book(number, seed=1).marc(version="20260102000000.0") for number in numbers)
    books = map(Book, numbers)
    return b"".join(book.trc() if kind == "trc" else book.marc(readings=kind == "marc") for book in books)


def search_times(flags: dict[str, str], count: int) -> dict[str, list[float]]:
    """Milliseconds for the first 20 hits and the exact total, by form of query. Other books warm it up."""
    from benchmarks.deliveries import Book
    from mokuroku import Catalogue

    times: dict[str, list[float]] = {}
    warm_up, measured = (random.Random(seed).sample(range(count), _BOOKS_ASKED_FOR) for seed in range(2))
    options: dict[str, Any] = flags
    with Catalogue(**options) as catalogue:
        for number in warm_up + measured:
            for form, field, query in Book(number).queries():
                started = time.perf_counter()
                if not catalogue.search(query, field=field).total:
                    raise AssertionError(f"{query} finds nothing")
                times.setdefault(form, []).append((time.perf_counter() - started) * 1000)
    return {form: each[len(warm_up) :] for form, each in times.items()}


def ready_made_seconds(flags: dict[str, str]) -> float:
    """How long the node takes over the very requests that `publish` sends, read from disk on two connections."""
    import httpx

    from mokuroku.index.elastic import bulk
    from mokuroku.index.entry import KINDS
    from mokuroku.pipeline import building
    from mokuroku.pipeline.publishing import publish, workers

    with _workspace(flags) as workspace, TemporaryDirectory() as folder, workspace.store.reading() as connection:
        generation = publish.new_generation(workspace)
        names = {kind: f"{flags['index']}-{kind}-{generation:06d}" for kind in KINDS}
        writes = (workers.writes(workspace, dict.fromkeys(ids)) for ids in building.live_ids(connection))
        for number, request in enumerate(bulk.requests((each for batch in writes for each in batch), names)):
            Path(folder, f"{number:06d}").write_bytes(b"".join(request))
        with httpx.Client(
            base_url=flags["es_url"], headers={"Content-Type": "application/x-ndjson"}, timeout=600
        ) as node:
            started = time.perf_counter()
            with ThreadPoolExecutor(2) as pool:
                answers = pool.map(
                    lambda path: node.post("/_bulk?filter_path=errors", content=path.read_bytes()),
                    sorted(Path(folder).iterdir()),
                )
                if any(answer.json() != {"errors": False} for answer in answers):
                    raise AssertionError("the node refused a ready-made request")
            node.post(f"/{names['bib']}/_refresh")
            return time.perf_counter() - started


def drop_indices(flags: dict[str, str]) -> None:
    with _workspace(flags) as workspace:
        for generation in workspace.engine.generations():
            workspace.engine.drop(generation)
