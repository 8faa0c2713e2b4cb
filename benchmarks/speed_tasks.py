"""Provides the steps of the speed benchmark that call mokuroku's own code, and so run in worker processes."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import pymarc

from benchmarks.synthetic import SyntheticBook
from mokuroku import settings
from mokuroku.index.elastic import bulk
from mokuroku.index.entry import KINDS
from mokuroku.pipeline import builder
from mokuroku.pipeline.publishing import publish, workers
from mokuroku.pipeline.workspace import Workspace


def _workspace(flags: dict[str, str]) -> Workspace:
    return Workspace(settings.load(**flags))


def synthetic_records(kind: str, numbers: range) -> bytes:
    """Return made-up records of a kind: `trc`, `marc`, `marc-without-readings` or `corrections`."""
    if kind == "corrections":
        return b"".join(SyntheticBook(number, seed=1).marc(version="20260102000000.0") for number in numbers)
    books = map(SyntheticBook, numbers)
    return b"".join(book.trc() if kind == "trc" else book.marc(readings=kind == "marc") for book in books)


def renumbered_records(file: Path, numbers: range) -> bytes:
    """Return the real records of a MARC file, repeated as often as needed under new control numbers."""
    originals = list(filter(None, pymarc.MARCReader(file.read_bytes())))
    encoded = []
    for number in numbers:
        record = originals[number % len(originals)]
        record["001"].data = f"{number:09d}"
        encoded.append(record.as_marc())
    return b"".join(encoded)


def time_prebuilt_bulk(flags: dict[str, str]) -> float:
    """Return the seconds that the node takes over the bulk requests of `publish`, built beforehand.

    They are read from disk and sent on two connections, so this times Elasticsearch without our own work.
    """
    with (
        _workspace(flags) as workspace,
        TemporaryDirectory() as folder,
        workspace.store.read_transaction() as connection,
    ):
        generation = publish.new_generation(workspace)
        names = {kind: f"{flags['index']}-{kind}-{generation:06d}" for kind in KINDS}
        writes = (workers.build_writes(workspace, dict.fromkeys(ids)) for ids in builder.live_id_batches(connection))
        for number, request in enumerate(bulk.requests((write for batch in writes for write in batch), names)):
            Path(folder, f"{number:06d}").write_bytes(b"".join(request))
        with httpx.Client(
            base_url=flags["es_url"], headers={"Content-Type": "application/x-ndjson"}, timeout=600
        ) as node:
            started = time.perf_counter()
            with ThreadPoolExecutor(2) as pool:
                responses = pool.map(
                    lambda path: node.post("/_bulk?filter_path=errors", content=path.read_bytes()),
                    sorted(Path(folder).iterdir()),
                )
                if any(response.json() != {"errors": False} for response in responses):
                    raise AssertionError("the node refused a ready-made request")
            node.post(f"/{names['bib']}/_refresh")
            return time.perf_counter() - started


def drop_indices(flags: dict[str, str]) -> None:
    with _workspace(flags) as workspace:
        for generation in workspace.engine.generations():
            workspace.engine.drop(generation)
