"""Reads documents and source records straight from the store, whatever state the index is in."""

from collections.abc import Iterator
from itertools import islice

from mokuroku.documents.model import Authority, Document
from mokuroku.index.entry import Kind
from mokuroku.pipeline.builder import BATCH_SIZE, build_documents, kind_of, live_id_batches
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import record_queries
from mokuroku.updates.current import CurrentRecord


def get(workspace: Workspace, record_id: str) -> Document | Authority | None:
    """Return the document of an id. A deleted number leads to the record that replaced it."""
    with workspace.store.read_transaction() as connection:
        ids = [record_queries.follow_redirect(connection, record_id)] if record_id.isprintable() else []
        return next(build_documents(workspace, connection, ids), None)


def current(workspace: Workspace, record_id: str) -> CurrentRecord | None:
    """Return the source record of an id. A deleted number leads to the record that replaced it."""
    with workspace.store.read_transaction() as connection:
        ids = [record_queries.follow_redirect(connection, record_id)] if record_id.isprintable() else []
        record = next(iter(record_queries.current_records(connection, ids)), None)
        if record:
            record.holdings_records = record_queries.holdings_records(connection, record.id)
        return record


def with_staff_data(workspace: Workspace, hits: Iterator[Document]) -> Iterator[Document]:
    """Yield the store's whole document for each hit, in the same order. A hit that the store lacks stays as it is."""
    while batch := {hit.id: hit for hit in islice(hits, BATCH_SIZE)}:
        with workspace.store.read_transaction() as connection:
            for document in build_documents(workspace, connection, list(batch)):
                if isinstance(document, Document):
                    batch[document.id] = document
        yield from batch.values()


def export(workspace: Workspace, kind: Kind = "bib") -> Iterator[Document | Authority]:
    """Yield every live document of one kind in id order, from a single read transaction."""
    with workspace.store.read_transaction() as connection:
        for batch in live_id_batches(connection):
            ids = [record_id for record_id in batch if kind_of(record_id) == kind]
            yield from build_documents(workspace, connection, ids)
