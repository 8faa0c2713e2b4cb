"""Turns batches of record ids into index writes, in worker processes when there are enough of them.

A large load starts and warms up the workers before it publishes, on a core that would be idle. That takes one to three
seconds of imports and dictionary loading off the critical path: over 5% of an ingest of 50,000 records.
"""

import gc
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import islice
from typing import NamedTuple

from msgspec import msgpack

from mokuroku.documents.model import Authority, Document
from mokuroku.errors import MokurokuError
from mokuroku.index.engine import Write
from mokuroku.index.entry_builder import build_entry
from mokuroku.index.hiding import Reason
from mokuroku.keys.explain import explain
from mokuroku.pipeline.builder import BATCH_SIZE, build_public_documents, kind_of
from mokuroku.pipeline.publishing.pool import Pool
from mokuroku.pipeline.workspace import Workspace
from mokuroku.settings import Settings

IndexedDigests = dict[str, str | None]
"""Record ids, each with the digest of the document that the index has for it, or None if that is not known."""

MIN_RECORDS_FOR_POOL = 4000
"""Fewer records than this are built in the publisher's own process, as starting workers would take longer."""

_worker_workspace: Workspace | None = None


class Batch(NamedTuple):
    """Lists changed records that are built and written together."""

    records: IndexedDigests
    end_position: int
    """The position in the store's sequence that the index reaches once this batch is written."""


class BuiltBatch(NamedTuple):
    writes: list[Write]
    end_position: int


def build_writes(workspace: Workspace, records: IndexedDigests) -> Iterator[Write]:
    """Yield the index writes for these records, skipping any document that the index has already.

    A record that is hidden, has no document or cannot be built gets a write of None, which deletes it.
    """
    prepare = workspace.engine.prepare

    def prepare_if_changed(document: Document | Authority) -> bytes | None:
        index_entry = build_entry(document)
        return None if records[document.id] == index_entry.digest else prepare(index_entry)

    remaining = iter(records)
    while ids := list(islice(remaining, BATCH_SIZE)):
        with workspace.store.read_transaction() as connection:
            payloads, faults = build_public_documents(workspace, connection, ids, prepare_if_changed)
        for record_id in ids:
            if not (kind := kind_of(record_id)):
                continue
            payload = payloads.get(record_id)
            if record_id not in payloads:
                yield Write(kind, record_id, None, faults.get(record_id, ""))
            elif isinstance(payload, Reason):
                yield Write(kind, record_id, None, hidden_by=payload.kind)
            elif payload:
                yield Write(kind, record_id, payload)


def worker_workspace(settings: Settings) -> Workspace:
    """Return the workspace that a worker process keeps from task to task."""
    global _worker_workspace
    if _worker_workspace is None:
        _worker_workspace = Workspace(settings)
    return _worker_workspace


def is_pool_worthwhile(workspace: Workspace, record_count: int) -> bool:
    """Return whether workers would build this many records sooner than this process alone."""
    return record_count >= MIN_RECORDS_FOR_POOL and workspace.pool.size > 1


@contextmanager
def using_pool(workspace: Workspace) -> Iterator[Pool]:
    """Yield the pool, and stop its workers afterwards. The death of one of them is reported as an error."""
    try:
        with closing(workspace.pool) as pool:
            yield pool
    except BrokenExecutor as error:
        raise MokurokuError("a worker process died, perhaps for want of memory; the next run resumes") from error


def _build_in_worker(settings: Settings, records: IndexedDigests) -> bytes:
    """Return the writes as one message, which passes between processes far faster than thousands of objects."""
    return msgpack.encode(list(build_writes(worker_workspace(settings), records)))


def _build_in_pool(workspace: Workspace, batches: Iterable[Batch]) -> Iterator[BuiltBatch]:
    """Yield the built batches in order, keeping the workers only a few batches ahead of the consumer."""
    in_flight: deque[tuple[Future[bytes], int]] = deque()

    def wait_for_oldest() -> BuiltBatch:
        future, end_position = in_flight.popleft()
        return BuiltBatch(msgpack.decode(future.result(), type=list[Write]), end_position)

    with using_pool(workspace) as pool:
        for batch in batches:
            future = pool.submit(partial(_build_in_worker, workspace.settings, batch.records))
            in_flight.append((future, batch.end_position))
            if len(in_flight) > pool.size + 1:
                yield wait_for_oldest()
        while in_flight:
            yield wait_for_oldest()


def build_batches(
    workspace: Workspace, batches: Iterable[Batch], record_count: int
) -> Generator[BuiltBatch, None, None]:
    """Yield the writes of each batch, in order. `record_count` decides whether workers are worth starting."""
    if is_pool_worthwhile(workspace, record_count):
        yield from _build_in_pool(workspace, batches)
    else:
        for batch in batches:
            yield BuiltBatch(list(build_writes(workspace, batch.records)), batch.end_position)


def _preload() -> None:
    """Do nothing. To unpickle this function, a worker imports this module, and so all the code that it will run."""


def _warm_caches() -> None:
    """Open the reading dictionaries, and fill the key caches with the kanji of JIS X 0208, a row at a time."""
    for row in range(0xB0, 0xF4):
        kanji = bytes(byte for cell in range(0xA1, 0xFF) for byte in (row, cell)).decode("euc_jp", "ignore")
        explain(" ".join(kanji), "pykakasi")
    explain("目録")
    gc.freeze()


def _submit_once_per_worker(workspace: Workspace, task: Callable[[], None]) -> None:
    """Submit the task without waiting for it. A failure is ignored, as the first real task will report the cause."""
    with suppress(BrokenExecutor, OSError, NotImplementedError):
        if workspace.pool.size > 1:
            for _ in range(workspace.pool.size):
                workspace.pool.submit(task)


def start(workspace: Workspace) -> None:
    """Start the workers in the background. Call it while a file is being parsed, which leaves half a core idle."""
    _submit_once_per_worker(workspace, _preload)


def warm_up(workspace: Workspace) -> None:
    """Fill the workers' caches in the background. Call it before changes are applied, which uses only one core."""
    _submit_once_per_worker(workspace, _warm_caches)
