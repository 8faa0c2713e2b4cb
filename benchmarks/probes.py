"""The parts of the speed benchmark that use mokuroku's own code. They run in worker processes."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import pymarc

from benchmarks.deliveries import Book
from mokuroku import settings
from mokuroku.index.elastic import bulk
from mokuroku.index.entry import KINDS
from mokuroku.pipeline import building
from mokuroku.pipeline.publishing import publish, workers
from mokuroku.pipeline.workspace import Workspace


def _workspace(flags: dict[str, str]) -> Workspace:
    return Workspace(settings.load(**flags))


def records(kind: str, numbers: range) -> bytes:
    if kind == "corrections":
        return b"".join(Book(number, seed=1).marc(version="20260102000000.0") for number in numbers)
    books = map(Book, numbers)
    return b"".join(book.trc() if kind == "trc" else book.marc(readings=kind == "marc") for book in books)


def repeated(file: Path, numbers: range) -> bytes:
    """Real records, over and over under new numbers."""
    real, made = list(filter(None, pymarc.MARCReader(file.read_bytes()))), []
    for number in numbers:
        (record := real[number % len(real)])["001"].data = f"{number:09d}"
        made.append(record.as_marc())
    return b"".join(made)


def ready_made_seconds(flags: dict[str, str]) -> float:
    """How long the node takes over the very requests that `publish` sends, read from disk on two connections."""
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
