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
from mokuroku.index.engine import Checkpoint, Index
from mokuroku.index.entry import KINDS
from mokuroku.pipeline.builder import BATCH_SIZE, kind_of
from mokuroku.pipeline.publishing import workers
from mokuroku.pipeline.publishing.index_writer import IndexWriter, forget_omissions, switch
from mokuroku.pipeline.publishing.workers import Batch, IndexedDigests
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import aliases, record_queries

_SECONDS_BETWEEN_CHECKPOINTS = 60

_SOURCES_WITHOUT_PARENT_BOOKS = ("trc", "jpmarc", "marc", "dcndl", BRIEF)
"""No document takes fields from a book of these sources, so a change to such a book affects only itself."""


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


def _create_generation(workspace: Workspace, generation: int) -> None:
    checkpoint = Checkpoint(workspace.key_version, layout=workspace.engine.layout)
    forget_omissions(workspace, generation)
    workspace.engine.create(generation, checkpoint, workspace.notify)


def new_generation(workspace: Workspace) -> int:
    """Create an empty generation after the existing ones, and return its number."""
    generation = max(workspace.engine.generations(), default=0) + 1
    _create_generation(workspace, generation)
    return generation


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
    generation = max(existing, default=0) + 1
    for earlier in existing:
        if _is_abandoned(workspace, earlier):
            engine.drop(earlier)
    try:
        _create_generation(workspace, generation)
        if existing:  # one of the two aliases may still be serving searches, so never switch to an empty index
            catch_up(workspace, generation)
        switch(workspace, generation, previous=0)
    except MokurokuError:
        with suppress(MokurokuError):  # the first failure is the one to report
            workspace.store.confirm_locks()
            if engine.live() != generation:  # a switch may take effect though its answer is lost
                engine.drop(generation)
        raise
    return generation


def _changed_batches(workspace: Workspace, position: int, head: int) -> Iterator[Batch]:
    """Yield the records that changed after `position` and up to `head`, in sequence order."""
    while True:
        with workspace.store.read_transaction() as connection:
            rows = record_queries.changed_between(connection, position, head, BATCH_SIZE)
        if not rows:
            return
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


def _dependent_batches(workspace: Workspace, index: Index, position: int, head: int) -> Iterator[IndexedDigests]:
    """Yield the indexed documents that link to a changed record, and have not changed themselves.

    The index is asked, rather than the store, because a document that is not in it yet needs no refreshing.
    """
    kinds = [kind for kind in KINDS if index.count(kind)]
    if not kinds:
        return
    for batch in _changed_batches(workspace, position, head):
        link_targets = [record_id for record_id in batch.records if may_have_dependents(record_id)]
        if not link_targets:
            continue
        with workspace.store.read_transaction() as connection:
            links = links_to(connection, link_targets)
        for kind in kinds:
            for digests in index.dependents(kind, links):
                with workspace.store.read_transaction() as connection:
                    changed = record_queries.changed_since(connection, position, digests)
                yield {record_id: digest for record_id, digest in digests.items() if record_id not in changed}


def _retry_rejected(workspace: Workspace, writer: IndexWriter, position: int) -> int:
    """Try the rejected documents that have not changed themselves, as a record that they link to may have."""
    if not writer.rejected:
        return 0
    with workspace.store.read_transaction() as connection:
        changed = record_queries.changed_since(connection, position, writer.rejected)
    unchanged: IndexedDigests = {record_id: None for record_id in writer.rejected if record_id not in changed}
    return writer.write(list(workers.build_writes(workspace, unchanged)))


def _reveal_hidden(workspace: Workspace, writer: IndexWriter, position: int, head: int) -> int:
    """Write the books that a change to a linked record has stopped hiding, and return their number.

    The index cannot name the dependents that it lacks, so every book is built whose rule could depend on such a record.
    """
    filter_names = workspace.hide_rules.filters_with_links
    changed_ids = (record_id for batch in _changed_batches(workspace, position, head) for record_id in batch.records)
    if not filter_names or not any(map(may_have_dependents, changed_ids)):
        return 0
    written = 0
    for ids in writer.hidden_by(filter_names):
        with workspace.store.read_transaction() as connection:
            changed = record_queries.changed_since(connection, position, ids)
        unchanged: IndexedDigests = {record_id: None for record_id in ids if record_id not in changed}
        if writes := [write for write in workers.build_writes(workspace, unchanged) if not write.hidden_by]:
            written += writer.write(writes)
    return written


def _write_dependents(workspace: Workspace, writer: IndexWriter, position: int, head: int) -> int:
    """Rewrite the documents that a change to a linked record has altered, and return their number."""
    batches = _dependent_batches(workspace, writer.index, position, head)
    return sum(writer.write(list(workers.build_writes(workspace, records))) for records in batches)


def _write_changed(workspace: Workspace, writer: IndexWriter, checkpoint: Checkpoint, head: int, pending: int) -> int:
    """Write the `pending` changed records, saving a checkpoint every minute, and return the number of writes."""
    written = 0
    last_saved = time.monotonic()
    batches = _changed_batches(workspace, checkpoint.position, head)
    with closing(workers.build_batches(workspace, batches, pending)) as built_batches:
        for batch in built_batches:
            written += writer.write(batch.writes)
            workspace.progress("Publishing", written, pending)
            if time.monotonic() - last_saved > _SECONDS_BETWEEN_CHECKPOINTS:
                writer.index.set_checkpoint(replace(checkpoint, position=batch.end_position))
                last_saved = time.monotonic()
    return written


def catch_up(workspace: Workspace, generation: int) -> int:
    """Send a generation every change since its checkpoint, and return the number of documents written or deleted."""
    writer = IndexWriter(workspace, generation)
    index = writer.index
    checkpoint = require_own_index(workspace, index)
    with workspace.store.read_transaction() as connection:
        head, token = record_queries.revision(connection)
        pending = record_queries.lag(connection, checkpoint.position)
    workspace.store.confirm_locks()
    if checkpoint.position == head:
        return 0
    checkpoint = replace(checkpoint, token=token)
    index.set_checkpoint(checkpoint)
    # Outside `writing`, each write is durable before its book leaves the list, from which alone it can be found again.
    written = _reveal_hidden(workspace, writer, checkpoint.position, head)
    with index.writing():
        written += _retry_rejected(workspace, writer, checkpoint.position)
        written += _write_dependents(workspace, writer, checkpoint.position, head)
        written += _write_changed(workspace, writer, checkpoint, head, pending)
    workspace.store.confirm_locks()
    index.set_checkpoint(
        replace(checkpoint, position=head, published_at=datetime.now(UTC).isoformat(timespec="seconds"))
    )
    return written


def publish(workspace: Workspace) -> int:
    """Bring the live index up to date, and return the number of documents written or deleted."""
    wait_for_engine(workspace)
    with publish_lock(workspace), closing(workspace.pool):
        return catch_up(workspace, live_generation(workspace))
