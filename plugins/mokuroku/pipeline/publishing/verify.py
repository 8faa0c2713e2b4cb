"""Compares the index with the store, document by document, and the archived files with their hashes."""

from collections.abc import Iterable, Iterator
from typing import Literal

import msgspec
import sqlalchemy as sa
from msgspec import Struct, json

from mokuroku.documents.model import Authority, Document
from mokuroku.index.engine import Span, StoredDocument, Write
from mokuroku.index.entry import KINDS, Kind, digest
from mokuroku.index.hiding import Reason
from mokuroku.pipeline.archive import integrity
from mokuroku.pipeline.builder import build_public_documents, expected_counts, kind_of, live_id_batches
from mokuroku.pipeline.publishing import backlog
from mokuroku.pipeline.publishing.index_writer import IndexWriter
from mokuroku.pipeline.publishing.publish import (
    catch_up,
    dependent_batches,
    live_generation,
    publish_lock,
    require_own_index,
    wait_for_engine,
)
from mokuroku.pipeline.publishing.rebuild import upgrade
from mokuroku.pipeline.publishing.workers import build_writes
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import omissions, record_queries
from mokuroku.store.database import RESOLVE_LOCK

Difference = Literal["missing", "different", "extra"]

_MAX_EXAMPLES = 20


class Verification(Struct):
    """Counts the documents that were checked, and those that the index lacks, has wrong or should not have."""

    checked: int = 0
    missing: int = 0
    different: int = 0
    extra: int = 0
    examples: dict[str, list[str]] = {}
    """The first few ids under each of `missing`, `different` and `extra`."""
    repaired: bool = False
    damaged_files: list[str] = []
    """A message for each delivery in force whose archived file is damaged. Only its original can repair it."""
    deferred: int = 0
    """The records that a running backfill has yet to publish. They and their dependents are not compared."""

    @property
    def differences(self) -> int:
        return self.missing + self.different + self.extra

    def add_difference(self, fault: Difference, record_id: str) -> None:
        count = getattr(self, fault) + 1
        setattr(self, fault, count)
        if count <= _MAX_EXAMPLES:
            self.examples.setdefault(fault, []).append(record_id)


def _matches(document: Document | Authority, indexed: StoredDocument) -> bool:
    """Return whether the index has this very document. The digest is written with the keys, and vouches for them."""
    if indexed.digest != digest(json.encode(document)):
        return False
    try:
        return json.decode(indexed.body, type=type(document)) == document
    except msgspec.DecodeError:
        return False


def _difference(expected: Document | Authority | Reason | None, indexed: StoredDocument | None) -> Difference | None:
    """Return how the index differs for a live record. `expected` is None if its document cannot be built."""
    if isinstance(expected, Reason):
        return "extra" if indexed else None
    if not indexed:
        return "missing"
    return None if expected and _matches(expected, indexed) else "different"


class _Deferred:
    """Tells which documents the live index may have out of date until a running backfill publishes."""

    def __init__(self, workspace: Workspace, writer: IndexWriter, spans: list[Span]) -> None:
        self._spans = spans
        batches = dependent_batches(workspace, writer.index, spans)
        self._dependents = {record_id for batch in batches for record_id in batch}
        if spans and (filter_names := workspace.hide_rules.filters_with_links):
            self._dependents.update(*writer.hidden_by(filter_names))  # the index cannot say what these link to

    def leave_out(self, connection: sa.Connection, ids: list[str]) -> list[str]:
        """Return the ids that are not affected."""
        changed = record_queries.changed_within(connection, self._spans, ids) if self._spans else set()
        return [record_id for record_id in ids if record_id not in changed and record_id not in self._dependents]


def _compare(
    workspace: Workspace, writer: IndexWriter, kind: Kind, deferred: _Deferred, result: Verification
) -> Iterator[Iterable[Write]]:
    """Count one index's differences in `result`, and yield the batches of writes that would repair them.

    A rejected document is meant to be absent, so it is no difference. A repair tries it again nevertheless.
    A hidden book is extra if the index has it. A repair also corrects the list of those that are hidden.
    """
    index = writer.index
    with workspace.store.read_transaction() as connection:
        total = sum(expected_counts(connection).values()) - omissions.count_hidden(connection, writer.list_name)
        for batch in live_id_batches(connection):
            ids = [record_id for record_id in deferred.leave_out(connection, batch) if kind_of(record_id) == kind]
            expected, _ = build_public_documents(workspace, connection, ids, lambda document: document)
            indexed = index.get(kind, ids) if ids else {}
            listed_as_hidden = omissions.hidden_among(connection, writer.list_name, ids)
            to_repair = []
            for record_id in ids:
                document = expected.get(record_id)
                is_hidden = isinstance(document, Reason)
                difference = _difference(document, indexed.get(record_id))
                if difference and not (difference == "missing" and record_id in writer.rejected):
                    result.add_difference(difference, record_id)
                if difference or is_hidden != (record_id in listed_as_hidden):
                    to_repair.append(record_id)
                if not is_hidden:
                    result.checked += 1
            workspace.progress("Verifying", result.checked, total)
            yield build_writes(workspace, dict.fromkeys(to_repair))
        for batch in index.ids(kind):
            live = record_queries.live_among(connection, batch)
            extra = [record_id for record_id in batch if record_id not in live or kind_of(record_id) != kind]
            extra = deferred.leave_out(connection, extra)
            for record_id in extra:
                result.add_difference("extra", record_id)
            yield [Write(kind, record_id, None) for record_id in extra]


def verify(workspace: Workspace, *, repair: bool = False, publish_first: bool = False) -> Verification:
    """Compare the live index with the store, and with `repair`, correct it. Loads wait until this is done.

    The archive is read first, while loads go on.
    A change that has not been published yet counts as a difference, unless a running backfill has deferred it.
    `publish_first` publishes such changes beforehand.
    """
    workspace.require_store()
    damaged = integrity.verify_hashes(workspace)
    result = Verification(damaged_files=[integrity.describe_damage(workspace, delivery) for delivery in damaged])
    wait_for_engine(workspace)
    will_write = repair or publish_first
    if will_write or not workspace.can_read(workspace.engine.open().checkpoint()):
        upgrade(workspace)
    with workspace.store.lock(RESOLVE_LOCK), publish_lock(workspace):
        generation = live_generation(workspace) if will_write else None
        index = workspace.engine.open(generation)
        require_own_index(workspace, index)
        if generation and publish_first:
            catch_up(workspace, generation)
        index.refresh()
        writer = IndexWriter(workspace, generation)
        with workspace.store.read_transaction() as connection:
            _, deferred_spans = backlog.due_and_deferred(connection, index.checkpoint())
            result.deferred = record_queries.count_changed(connection, deferred_spans)
        deferred = _Deferred(workspace, writer, deferred_spans)
        with writer.index.writing():
            for kind in KINDS:
                for repairs in _compare(workspace, writer, kind, deferred, result):
                    if repair and (writes := list(repairs)):
                        writer.write(writes)
        if generation and repair:
            index.refresh()
            catch_up(workspace, generation)
            result.repaired = result.differences > 0
    return result
