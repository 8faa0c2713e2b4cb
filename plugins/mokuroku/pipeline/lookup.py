"""Documents straight from the store, whatever state the index is in."""

from collections.abc import Iterator

from mokuroku.documents.model import Authority, Document
from mokuroku.index.entry import Kind
from mokuroku.pipeline.building import documents, kind_of, live_ids
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import reading
from mokuroku.updates.current import Current


def get(workspace: Workspace, record_id: str) -> Document | Authority | None:
    """Follows a deleted number to the record that replaced it."""
    with workspace.store.reading() as connection:
        ids = [reading.follow(connection, record_id)] if record_id.isprintable() else []
        return next(documents(workspace, connection, ids), None)


def current(workspace: Workspace, record_id: str) -> Current | None:
    with workspace.store.reading() as connection:
        found = reading.currents(connection, [reading.follow(connection, record_id)]) if record_id.isprintable() else []
    return next(iter(found), None)


def export(workspace: Workspace, kind: Kind = "bib") -> Iterator[Document | Authority]:
    """Every live document as of one moment, in id order."""
    with workspace.store.reading() as connection:
        for batch in live_ids(connection):
            yield from documents(workspace, connection, [each for each in batch if kind_of(each) == kind])
