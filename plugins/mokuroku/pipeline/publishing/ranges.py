"""Divides the records of a rebuild into ranges of ids, and builds each range into the new generation."""

import gc
import math
from collections.abc import Iterator
from concurrent.futures import as_completed
from contextlib import closing, contextmanager
from functools import partial

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.errors import MokurokuError
from mokuroku.pipeline.builder import BATCH_SIZE
from mokuroku.pipeline.publishing import generations, workers
from mokuroku.pipeline.publishing.index_writer import IndexWriter
from mokuroku.pipeline.publishing.publish import changed_batches, wait_for_engine
from mokuroku.pipeline.workspace import Workspace
from mokuroku.settings import Settings
from mokuroku.store import heartbeat, rebuilds, record_queries
from mokuroku.store.rebuilds import Rebuild

_MIN_RANGES = 4
_MAX_RANGES = 1000
"""Each range is a mapped task, and Airflow maps over at most 1,024."""


class RecordRange(Struct, frozen=True):
    """The records from `first_id` to `last_id`, both included, that are to be built into a generation."""

    generation: int
    first_id: str
    last_id: str
    record_count: int

    @property
    def name(self) -> str:
        return f"{self.first_id} – {self.last_id}" if self.record_count else "no records"


def _has_one_writer(workspace: Workspace) -> bool:
    """Return whether the engine is the embedded one, to which only one process can write."""
    return not workspace.settings.elasticsearch.url


def range_size(total: int) -> int:
    """Return how many records a range has, in a catalogue of `total`.

    The number of ranges grows with the square root of the catalogue, so that a large one has both more of them to share
    out and longer ones to repay a task's start: 50,000 records make 15 ranges, and ten million make 223.
    """
    count = min(max(math.isqrt(total // 200), _MIN_RANGES), _MAX_RANGES)
    return math.ceil(total / count)


def plan(workspace: Workspace, connection: sa.Connection, generation: int) -> list[RecordRange]:
    """Divide the live records into ranges of equal size. There is always at least one."""
    total = record_queries.live_counts(connection).total()
    if not total:
        return [RecordRange(generation, "", "", 0)]
    size = total if _has_one_writer(workspace) else range_size(total)
    ranges = []
    last_id = ""
    for start in range(0, total, size):
        record_count = min(size, total - start)
        first_id = record_queries.live_id_after(connection, last_id, skip=0)
        last_id = record_queries.live_id_after(connection, last_id, skip=record_count - 1)
        ranges.append(RecordRange(generation, first_id, last_id, record_count))
    return ranges


def require_in_progress(workspace: Workspace, generation: int) -> Rebuild:
    """Return the rebuild of a generation, or raise if it has ended."""
    rebuild = generations.rebuild_in_progress(workspace)
    if not rebuild or rebuild.generation != generation:
        raise MokurokuError(
            f"the rebuild of generation {generation} is over: it has finished, was abandoned, or gave way to a later "
            "rebuild or a rollback. If the index still needs one, start a new rebuild"
        )
    return rebuild


@contextmanager
def working_on(workspace: Workspace, generation: int) -> Iterator[Rebuild]:
    """Keep up the heartbeat of a rebuild during one of its steps. Raise if this process must not write to it."""
    rebuild = require_in_progress(workspace, generation)
    checkpoint = workspace.engine.open(generation).checkpoint()
    if not checkpoint.key_version:
        raise MokurokuError(f"generation {generation} is not in {workspace.engine.name}; start a new rebuild")
    if reason := workspace.outdated_reason(checkpoint):
        raise MokurokuError(
            f"cannot build generation {generation}: {reason}. Give every worker the same release and settings"
        )
    with heartbeat.beating(workspace.store, partial(rebuilds.beat, rebuild=rebuild)):
        yield rebuild


def _id_batches(workspace: Workspace, record_range: RecordRange) -> Iterator[list[str]]:
    """Yield the live ids of a range, a batch at a time."""
    first_id, last_id = record_range.first_id, record_range.last_id
    after = ""
    while True:
        with workspace.store.read_transaction() as connection:
            ids = record_queries.live_ids_between(connection, first_id, last_id, after, BATCH_SIZE)
        if not ids:
            return
        after = ids[-1]
        yield ids


def _write_range(workspace: Workspace, writer: IndexWriter, record_range: RecordRange) -> int:
    """Build and send a range in this process, and return the number of writes."""
    written = 0
    for ids in _id_batches(workspace, record_range):
        writes = list(workers.build_writes(workspace, dict.fromkeys(ids)))
        require_in_progress(workspace, record_range.generation)
        written += writer.write(writes)
        gc.collect(0)  # a worker of the pool collects only when it is told to
    return written


def _write_everything(workspace: Workspace, writer: IndexWriter, record_range: RecordRange) -> int:
    """Write the only range from what the pool builds. It goes in sequence order, in which the store reads fastest."""
    written = 0
    batches = changed_batches(workspace, [(0, writer.index.checkpoint().position)])
    with closing(workers.build_batches(workspace, batches, record_range.record_count)) as built_batches:
        for batch in built_batches:
            require_in_progress(workspace, record_range.generation)
            written += writer.write(batch.writes)
            workspace.progress("Publishing", min(written, record_range.record_count), record_range.record_count)
    return written


def build_range(workspace: Workspace, record_range: RecordRange) -> int:
    """Write a range's documents to the new generation, and return the number of writes. It is safe to repeat.

    Attempts at one range take turns, and a range that is built is not written again. So once all of them are built,
    no late attempt can put an old document over one that `finish` has written.
    """
    store, generation, first_id = workspace.store, record_range.generation, record_range.first_id
    lock = store.lock(f"range {workspace.settings.index} {generation} {first_id}")
    wait_for_engine(workspace)
    with lock, working_on(workspace, generation) as rebuild:
        with store.read_transaction() as connection:
            written = rebuilds.written_by_range(connection, rebuild).get(first_id)
        if written is None:
            writer = IndexWriter(workspace, generation)
            write = _write_everything if _has_one_writer(workspace) else _write_range
            with writer.index.writing():
                written = write(workspace, writer, record_range)
            with store.write_transaction() as connection:
                rebuilds.mark_built(connection, rebuild, first_id, written)
    return written


def _build_range_in_worker(settings: Settings, record_range: RecordRange) -> list[str]:
    """Build a range, and return the messages for the user."""
    messages: list[str] = []
    workspace = workers.worker_workspace(settings)
    workspace.notify = messages.append
    build_range(workspace, record_range)
    return messages


def build_all(workspace: Workspace, ranges: list[RecordRange]) -> None:
    """Build every range on this machine: side by side in the pool, if there is enough work for that."""
    total = sum(record_range.record_count for record_range in ranges)
    if _has_one_writer(workspace) or not workers.is_pool_worthwhile(workspace, total):
        for record_range in ranges:
            build_range(workspace, record_range)
        return
    built = 0
    with workers.using_pool(workspace) as pool:
        record_counts = {
            pool.submit(partial(_build_range_in_worker, workspace.settings, record_range)): record_range.record_count
            for record_range in ranges
        }
        for future in as_completed(record_counts):
            for message in future.result():
                workspace.notify(message)
            built += record_counts[future]
            workspace.progress("Publishing", built, total)
