"""Reads documents and source records straight from the store, whatever state the index is in."""

from collections.abc import Iterator

from mokuroku.documents.model import Authority, Document
from mokuroku.index.entry import Kind
from mokuroku.pipeline.building import documents, kind_of, live_ids
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import reading
from mokuroku.updates.current import Current


def get(workspace: Workspace, record_id: str) -> Document | Authority | None:
    """Return the document of an id. A deleted number leads to the record that replaced it."""
    with workspace.store.reading() as connection:
        ids = [reading.follow(connection, record_id)] if record_id.isprintable() else []
        return next(documents(workspace, connection, ids), None)


def current(workspace: Workspace, record_id: str) -> Current | None:
    """Return the source record of an id. A deleted number leads to the record that replaced it."""
    with workspace.store.reading() as connection:
        ids = [reading.follow(connection, record_id)] if record_id.isprintable() else []
        return next(iter(reading.currents(connection, ids)), None)


def export(workspace: Workspace, kind: Kind = "bib") -> Iterator[Document | Authority]:
    """Yield every live document of one kind in id order, from a single read transaction."""
    with workspace.store.reading() as connection:
        for batch in live_ids(connection):
            ids = [record_id for record_id in batch if kind_of(record_id) == kind]
            yield from documents(workspace, connection, ids)
