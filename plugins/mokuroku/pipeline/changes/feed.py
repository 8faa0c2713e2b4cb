"""Streams the changes that keep a downstream system equal to `export`, and lists those of one delivery."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Literal

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.documents.model import Authority, Document
from mokuroku.errors import MokurokuError, QueryError
from mokuroku.index.entry import Kind
from mokuroku.pipeline.builder import BATCH_SIZE, build_visible_documents, isolate_faults, kind_of
from mokuroku.pipeline.changes.dependents import changed_batches, dependent_batches
from mokuroku.pipeline.loading.decisions import find_deliveries
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import effects, key_versions, record_queries
from mokuroku.store.database import RESOLVE_LOCK
from mokuroku.store.effects import EFFECTS, Effect
from mokuroku.store.key_versions import KeyVersion
from mokuroku.store.ledger import DeliveryState

_Batch = dict[str, int]
"""Record ids in the order in which they are sent, each with the position from which to resume after it."""


class DocumentChange(Struct, omit_defaults=True):
    """Says what has become of one id. It is a line of `mokuroku changes`."""

    id: str
    change: Literal["upsert", "delete", "redirect"] | Effect
    """One of the first three in the changes since a position, and an effect in those of a delivery."""
    position: int
    """Where to resume once this is applied. In the changes of a delivery, it is where the record last changed."""
    document: Document | Authority | None = None
    """The whole document of an `upsert`, as `export` has it."""
    target: str | None = None
    """The id to which a `redirect` leads."""


def _record_key_version(workspace: Workspace) -> None:
    """Record this installation's key version if it is new. Only then does this wait for a load that is writing."""
    with workspace.store.read_transaction() as connection:
        is_new = key_versions.latest(connection).version != workspace.key_version
    if is_new:
        with workspace.store.lock(RESOLVE_LOCK), workspace.store.write_transaction() as connection:
            key_versions.record(connection, workspace.key_version)


def current_position(workspace: Workspace) -> int:
    """Return the position of a consumer that has applied every change so far."""
    _record_key_version(workspace)
    with workspace.store.read_transaction() as connection:
        return record_queries.revision(connection).head


def _resent_batches(connection: sa.Connection, since: int, version: KeyVersion) -> Iterator[_Batch]:
    """Yield the records that have not changed since a new key version, and that a consumer has not had under it.

    They take the skipped positions in id order. No id is ever removed, so a resumed run misses none.
    """
    all_ids = chain.from_iterable(record_queries.id_batches(connection, BATCH_SIZE, live=False))
    remaining = islice(enumerate(all_ids, version.start + 1), max(since - version.start, 0), None)
    while batch := {record_id: min(position, version.end - 1) for position, record_id in islice(remaining, BATCH_SIZE)}:
        changed = record_queries.changed_since(connection, version.end, batch)
        yield {record_id: position for record_id, position in batch.items() if record_id not in changed}


def _batches(workspace: Workspace, connection: sa.Connection, kind: Kind, since: int, head: int) -> Iterator[_Batch]:
    """Yield every record whose document may differ from the one that a consumer at `since` has.

    Dependents have no positions of their own, so they come before the position passes the records that they link to.
    """
    version = key_versions.latest(connection)
    if since < version.end:
        yield from _resent_batches(connection, since, version)
    position = max(since, version.end)
    if since > version.start:  # or else every record is sent anyway
        for ids in dependent_batches(workspace, connection, kind, position):
            yield dict.fromkeys(ids, position)
    yield from changed_batches(connection, position, head)


def _visible_documents(
    workspace: Workspace, connection: sa.Connection, ids: list[str]
) -> dict[str, Document | Authority]:
    """Return the documents that `export` has for these ids, and tell the user of any that cannot be built."""
    documents, faults = isolate_faults(
        ids, lambda batch: {document.id: document for document in build_visible_documents(workspace, connection, batch)}
    )
    for record_id, cause in faults.items():
        workspace.notify(f"{record_id} is sent as a delete until it is corrected: {cause}")
    return documents


def _changes(
    workspace: Workspace, connection: sa.Connection, kind: Kind, since: int, head: int
) -> Iterator[DocumentChange]:
    """Yield what each record of the batches is now.

    A redirect depends on whether its target is visible, so the ids that redirect to a record are sent with it.
    """
    last_position = since
    for batch in _batches(workspace, connection, kind, since, head):
        ids = [record_id for record_id in batch if kind_of(record_id) == kind]
        merged_ids = set(record_queries.redirected_to(connection, ids))
        merged_ids -= record_queries.changed_since(connection, since, merged_ids)
        survivors = record_queries.survivors(connection, merged_ids.union(ids))
        merged_by_survivor: dict[str, list[str]] = {}
        for merged_id in sorted(merged_ids.difference(ids)):
            merged_by_survivor.setdefault(survivors[merged_id], []).append(merged_id)
        documents = _visible_documents(workspace, connection, sorted({*ids, *survivors.values()}))
        for record_id in ids:
            *earlier_ids, last_id = record_id, *merged_by_survivor.get(record_id, [])
            for earlier_id in earlier_ids:
                yield _change(earlier_id, last_position, documents, survivors)
            last_position = batch[record_id]
            yield _change(last_id, last_position, documents, survivors)


def _change(
    record_id: str, position: int, documents: dict[str, Document | Authority], survivors: dict[str, str]
) -> DocumentChange:
    if record_id in documents:
        return DocumentChange(record_id, "upsert", position, document=documents[record_id])
    if survivors.get(record_id) in documents:
        return DocumentChange(record_id, "redirect", position, target=survivors[record_id])
    return DocumentChange(record_id, "delete", position)


def changes_since(workspace: Workspace, since: int, kind: Kind = "bib") -> Iterator[DocumentChange]:
    """Yield the changes after a position, from a single read transaction. The last has the store's own position."""
    if since < 0:
        raise QueryError(f"a position is 0 or more, not {since}")
    _record_key_version(workspace)
    with workspace.store.read_transaction() as connection:
        head = record_queries.revision(connection).head
        if since > head:
            raise MokurokuError(
                f"position {since} is beyond this store's, which is {head}: it is another store, or it was restored "
                "or replayed. Empty the downstream copy, and fill it again from position 0"
            )
        pending = None
        for change in _changes(workspace, connection, kind, since, head):
            if pending:
                yield pending
            pending = change
    if pending:
        pending.position = head
        yield pending


def _effects_of(connection: sa.Connection, delivery_id: int) -> Iterator[DocumentChange]:
    for effect in EFFECTS:
        for batch in effects.id_batches(connection, delivery_id, effect):
            yield from (DocumentChange(record_id, effect, position) for record_id, position in batch.items())


def changes_of_delivery(workspace: Workspace, which: str) -> Iterator[DocumentChange]:
    """Yield the ids that a delivery added, changed and removed. `which` is its number, or its file's or zip's name."""
    _record_key_version(workspace)
    with workspace.store.read_transaction() as connection:
        for delivery in find_deliveries(connection, which):
            label = f"delivery {delivery.id} ({delivery.name})"
            if delivery.state is not DeliveryState.LOADED:
                workspace.notify(f"{label} is {delivery.state}, so it has no effect now")
            elif delivery.added is None:
                raise MokurokuError(f"{label} was loaded by an earlier release, which kept no list of what it changed")
            if delivery.added is not None:
                yield from _effects_of(connection, delivery.id)
