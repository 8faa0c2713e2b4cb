"""Reads documents and source records straight from the store, whatever state the index is in."""

from collections.abc import Iterator, Mapping
from itertools import islice

import sqlalchemy as sa

from mokuroku.documents.model import Authority, Document
from mokuroku.errors import MokurokuError
from mokuroku.index.entry import Kind
from mokuroku.pipeline.builder import BATCH_SIZE, BuiltRecord, build_records, isolate_faults, kind_of, live_id_batches
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import record_queries
from mokuroku.updates.current import CurrentRecord


class BuildError(MokurokuError):
    """Names the records whose documents cannot be built, each on a line with its cause."""


def _raise_faults(faults: Mapping[str, str]) -> None:
    if faults:
        raise BuildError("\n".join(f"{record_id}: {cause}" for record_id, cause in faults.items()))


def _build(
    workspace: Workspace, connection: sa.Connection, ids: list[str]
) -> tuple[dict[str, BuiltRecord], dict[str, str]]:
    """Return the live records among these ids, and the cause for each that cannot be built."""
    return isolate_faults(
        ids, lambda batch: {built.document.id: built for built in build_records(workspace, connection, batch)}
    )


def find(workspace: Workspace, record_id: str) -> BuiltRecord | None:
    """Return the document of an id, and what is hidden of it. A deleted number leads to its survivor."""
    with workspace.store.read_transaction() as connection:
        ids = [record_queries.follow_redirect(connection, record_id)] if record_id.isprintable() else []
        records, faults = _build(workspace, connection, ids)
    _raise_faults(faults)
    return next(iter(records.values()), None)


def get(workspace: Workspace, record_id: str) -> Document | Authority | None:
    """Return the whole document of an id, even if it is hidden."""
    built = find(workspace, record_id)
    return built.document if built else None


def current(workspace: Workspace, record_id: str) -> CurrentRecord | None:
    """Return the source record of an id. A deleted number leads to the record that replaced it."""
    with workspace.store.read_transaction() as connection:
        ids = [record_queries.follow_redirect(connection, record_id)] if record_id.isprintable() else []
        record = next(iter(record_queries.current_records(connection, ids)), None)
        if record:
            record.holdings_records = record_queries.holdings_records(connection, record.id)
        return record


def with_staff_data(workspace: Workspace, hits: Iterator[Document]) -> Iterator[Document]:
    """Yield each hit as `export` has it, in the same order, and then raise BuildError if any could not be built.

    A hit that the store lacks stays as it is. One that has been hidden since the last publish is left out.
    """
    all_faults: dict[str, str] = {}
    while batch := {hit.id: hit for hit in islice(hits, BATCH_SIZE)}:
        with workspace.store.read_transaction() as connection:
            records, faults = _build(workspace, connection, list(batch))
        all_faults |= faults
        for record_id, hit in batch.items():
            if built := records.get(record_id):
                if not built.hidden_reason and isinstance(built.visible, Document):
                    yield built.visible
            elif record_id not in faults:
                yield hit
    _raise_faults(all_faults)


def export(workspace: Workspace, kind: Kind = "bib") -> Iterator[Document | Authority]:
    """Yield every visible document of one kind in id order, and then raise BuildError if any could not be built.

    They all come from a single read transaction.
    """
    all_faults: dict[str, str] = {}
    with workspace.store.read_transaction() as connection:
        for batch in live_id_batches(connection):
            ids = [record_id for record_id in batch if kind_of(record_id) == kind]
            records, faults = _build(workspace, connection, ids)
            all_faults |= faults
            yield from (built.visible for built in records.values() if not built.hidden_reason)
    _raise_faults(all_faults)
