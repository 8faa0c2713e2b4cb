"""Brings an index up to date with the store.

The index keeps a checkpoint of its position in the store's sequence, so publishing resumes after any failure.
"""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, suppress
from datetime import UTC, datetime

import sqlalchemy as sa
from msgspec.structs import replace

from mokuroku.errors import EngineError, MokurokuError
from mokuroku.formats.ids import BRIEF, is_holdings_record, prefix_of
from mokuroku.index.engine import Checkpoint, Index, Span
from mokuroku.index.entry import KINDS
from mokuroku.pipeline.builder import BATCH_SIZE, kind_of
from mokuroku.pipeline.publishing import backlog, generations, workers
from mokuroku.pipeline.publishing.index_writer import IndexWriter, switch
from mokuroku.pipeline.publishing.workers import Batch, IndexedDigests
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import aliases, backfills, record_queries

_SECONDS_BETWEEN_CHECKPOINTS = 60

_SOURCES_WITHOUT_PARENT_BOOKS = ("trc", "jpmarc", "marc", "dcndl", BRIEF)
"""No document takes fields from a book of these sources, so a change to such a book affects only itself."""


def timestamp() -> str:
    """Return the current time as a checkpoint gives it."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def publish_lock(workspace: Workspace) -> AbstractContextManager[None]:
    """Return the lock that allows one publisher at a time, so that an old document never overwrites a newer one."""
    # The lock is named by the index prefix alone, because two URLs may lead to one cluster.
    return workspace.store.lock(f"publish {workspace.settings.index}")


def wait_for_engine(workspace: Workspace) -> None:
    """Wait up to `retry_seconds` for a node that is down. The calls that searches also use would fail at once."""
    workspace.engine.generations()


def foreign_index_message(workspace: Workspace) -> str:
    """Return the message for a user whose index was filled from another store."""
    return (
        f"{workspace.engine.name} was filled from another store, or from this one before it was restored. Check "
        "MOKUROKU_HOME, MOKUROKU_DB_URL and MOKUROKU_INDEX; "
        "another library needs an `index` of its own. To take this one over, run `mokuroku rebuild --force`"
    )


def require_own_index(workspace: Workspace, index: Index) -> Checkpoint:
    """Return the index's checkpoint, or raise if the index was filled from another store."""
    checkpoint = index.checkpoint()
    with workspace.store.read_transaction() as connection:
        if not record_queries.has_revision(connection, checkpoint.token):
            raise MokurokuError(foreign_index_message(workspace))
    return checkpoint


def new_generation(workspace: Workspace) -> int:
    """Create an empty generation after the existing ones, and return its number. If that fails, none of it is left."""
    generation = generations.next_number(workspace)
    try:
        generations.create(workspace, generation)
    except MokurokuError:
        _drop_unless_live(workspace, generation)
        raise
    return generation


def _drop_unless_live(workspace: Workspace, generation: int) -> None:
    """Drop a generation after a failure, and raise nothing, as that failure is the one to report."""
    with suppress(MokurokuError):
        workspace.store.confirm_locks()
        if workspace.engine.live() != generation:  # a switch may take effect though its answer is lost
            workspace.engine.drop(generation)


def _is_abandoned(workspace: Workspace, generation: int) -> bool:
    """Return whether a run created this generation, and then died or lost its node before filling or removing it."""
    try:
        checkpoint = workspace.engine.open(generation).checkpoint()
        live_checkpoint = workspace.engine.open().checkpoint()
    except EngineError:
        return False
    is_unfinished = checkpoint.key_version == workspace.key_version and not checkpoint.published_at
    return is_unfinished and checkpoint != live_checkpoint


def live_generation(workspace: Workspace) -> int:
    """Return the number of the live generation, creating one if need be. The caller has the publish lock."""
    engine = workspace.engine
    if (generation := engine.live()) is not None:
        return generation
    existing = engine.generations()
    generation = new_generation(workspace)
    rebuild = generations.rebuild_in_progress(workspace)
    try:
        for earlier in existing:
            if _is_abandoned(workspace, earlier) and not (rebuild and rebuild.generation == earlier):
                engine.drop(earlier)
        if existing:  # one of the two aliases may still be serving searches, so never switch to an empty index
            catch_up(workspace, generation)
        switch(workspace, generation, previous=0)
    except MokurokuError:
        _drop_unless_live(workspace, generation)
        raise
    return generation


def changed_batches(workspace: Workspace, spans: list[Span]) -> Iterator[Batch]:
    """Yield the records whose last change is within these spans, in sequence order."""
    for position, end in spans:
        while True:
            with workspace.store.read_transaction() as connection:
                rows = record_queries.changed_between(connection, position, end, BATCH_SIZE)
            if not rows:
                break
            position, _ = rows[-1]
            yield Batch({record_id: None for _, record_id in rows}, position)


def may_have_dependents(record_id: str) -> bool:
    """Return whether other documents may take fields from this record."""
    if kind_of(record_id) == "bib":
        return prefix_of(record_id) not in _SOURCES_WITHOUT_PARENT_BOOKS
    return not is_holdings_record(record_id)


def links_to(connection: sa.Connection, ids: list[str]) -> list[str]:
    """Return all that a document may give as its link to these records: their ids, aliases and merged ids."""
    their_aliases = aliases.of_records(connection, filter(aliases.may_have_aliases, ids))
    return [*ids, *their_aliases, *record_queries.redirected_to(connection, ids)]


def dependent_batches(workspace: Workspace, index: Index, spans: list[Span]) -> Iterator[IndexedDigests]:
    """Yield the indexed documents that link to a changed record, and have not changed themselves.

    The index is asked, rather than the store, because a document that is not in it yet needs no refreshing.
    """
    kinds = [kind for kind in KINDS if index.count(kind)]
    if not kinds:
        return
    for batch in changed_batches(workspace, spans):
        link_targets = [record_id for record_id in batch.records if may_have_dependents(record_id)]
        if not link_targets:
            continue
        with workspace.store.read_transaction() as connection:
            links = links_to(connection, link_targets)
        for kind in kinds:
            for digests in index.dependents(kind, links):
                with workspace.store.read_transaction() as connection:
                    changed = record_queries.changed_within(connection, spans, digests)
                yield {record_id: digest for record_id, digest in digests.items() if record_id not in changed}


def _retry_rejected(workspace: Workspace, writer: IndexWriter, spans: list[Span]) -> int:
    """Try the rejected documents that have not changed themselves, as a record that they link to may have."""
    if not writer.rejected:
        return 0
    with workspace.store.read_transaction() as connection:
        changed = record_queries.changed_within(connection, spans, writer.rejected)
    unchanged: IndexedDigests = {record_id: None for record_id in writer.rejected if record_id not in changed}
    return writer.write(list(workers.build_writes(workspace, unchanged)))


def _reveal_hidden(workspace: Workspace, writer: IndexWriter, spans: list[Span]) -> int:
    """Write the books that a change to a linked record has stopped hiding, and return their number.

    The index cannot name the dependents that it lacks, so every book is built whose rule could depend on such a record.
    """
    filter_names = workspace.hide_rules.filters_with_links
    changed_ids = (record_id for batch in changed_batches(workspace, spans) for record_id in batch.records)
    if not filter_names or not any(map(may_have_dependents, changed_ids)):
        return 0
    written = 0
    for ids in writer.hidden_by(filter_names):
        with workspace.store.read_transaction() as connection:
            changed = record_queries.changed_within(connection, spans, ids)
        unchanged: IndexedDigests = {record_id: None for record_id in ids if record_id not in changed}
        if writes := [write for write in workers.build_writes(workspace, unchanged) if not write.hidden_by]:
            written += writer.write(writes)
    return written


def _write_dependents(workspace: Workspace, writer: IndexWriter, spans: list[Span]) -> int:
    """Rewrite the documents that a change to a linked record has altered, and return their number."""
    batches = dependent_batches(workspace, writer.index, spans)
    return sum(writer.write(list(workers.build_writes(workspace, records))) for records in batches)


def _write_changed(workspace: Workspace, writer: IndexWriter, checkpoint: Checkpoint, spans: list[Span]) -> int:
    """Write the records of these spans, saving a checkpoint every minute, and return the number of writes."""
    written = 0
    last_saved = time.monotonic()
    with workspace.store.read_transaction() as connection:
        pending = record_queries.count_changed(connection, spans)
    batches = changed_batches(workspace, spans)
    with closing(workers.build_batches(workspace, batches, pending)) as built_batches:
        for batch in built_batches:
            written += writer.write(batch.writes)
            workspace.progress("Publishing", written, pending)
            if time.monotonic() - last_saved > _SECONDS_BETWEEN_CHECKPOINTS:
                writer.index.set_checkpoint(backlog.advance(checkpoint, spans, batch.end_position))
                last_saved = time.monotonic()
    return written


def catch_up(workspace: Workspace, generation: int) -> int:
    """Send a generation the changes that it lacks, and return the number of documents written or deleted.

    The live generation is not sent what a running backfill has deferred.
    """
    is_live = generation == workspace.engine.live()
    writer = IndexWriter(workspace, generation)
    index = writer.index
    checkpoint = require_own_index(workspace, index)
    with workspace.store.read_transaction() as connection:
        head, token = record_queries.revision(connection)
        deferred = backfills.deferred_spans(connection) if is_live else []
    spans = backlog.unsent_spans(checkpoint, head, without=deferred)
    workspace.store.confirm_locks()
    if not spans:
        return 0
    checkpoint = replace(checkpoint, token=token)
    index.set_checkpoint(checkpoint)
    # Outside `writing`, each write is durable before its book leaves the list, from which alone it can be found again.
    written = _reveal_hidden(workspace, writer, spans)
    with index.writing():
        written += _retry_rejected(workspace, writer, spans)
        written += _write_dependents(workspace, writer, spans)
        written += _write_changed(workspace, writer, checkpoint, spans)
    workspace.store.confirm_locks()
    index.set_checkpoint(replace(backlog.advance(checkpoint, spans, head), published_at=timestamp()))
    return written


def publish(workspace: Workspace) -> int:
    """Bring the live index up to date, and return the number of documents written or deleted."""
    wait_for_engine(workspace)
    with publish_lock(workspace), closing(workspace.pool):
        generations.clean_up(workspace)
        return catch_up(workspace, live_generation(workspace))
