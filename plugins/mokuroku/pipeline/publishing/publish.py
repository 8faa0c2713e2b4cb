"""Brings an index up to date with the store. The index keeps its own position, so this resumes after any failure."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing
from datetime import UTC, datetime

from msgspec.structs import replace

from mokuroku.errors import MokurokuError
from mokuroku.index.engine import Index, Mark
from mokuroku.index.entry import KINDS
from mokuroku.pipeline.building import BATCH, kind_of
from mokuroku.pipeline.publishing import workers
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import reading

_SECONDS_BETWEEN_MARKS = 20


def publishing(workspace: Workspace) -> AbstractContextManager[None]:
    """The live index has one publisher at a time, so an old document can never overwrite a newer one."""
    # By prefix alone: two URLs may lead to one cluster.
    return workspace.store.lock(f"publish {workspace.settings.index}")


def new_generation(workspace: Workspace) -> int:
    generation = max(workspace.engine.generations(), default=0) + 1
    workspace.engine.create(generation, Mark(workspace.key_version, layout=workspace.engine.layout))
    return generation


def live_generation(workspace: Workspace) -> int:
    """Creates an index if none is live. The caller holds the publishing lock."""
    if (generation := workspace.engine.live()) is None:
        is_first = not workspace.engine.generations()
        generation = new_generation(workspace)
        if not is_first:  # one alias may still be serving searches
            catch_up(workspace, generation)
        workspace.engine.switch(generation)
    return generation


def publish(workspace: Workspace) -> int:
    """The number of documents written to, or deleted from, the live index."""
    with publishing(workspace), closing(workspace.pool):
        return catch_up(workspace, live_generation(workspace))


def _changed(workspace: Workspace, position: int, head: int, size: int) -> Iterator[tuple[int, workers.Share]]:
    """The changed ids in shares of this size, each with the position at which it ends."""
    while True:
        with workspace.store.reading() as connection:
            rows = reading.changed(connection, position, head, size)
        if not rows:
            return
        position = rows[-1][0]
        yield position, {record_id: None for _, record_id in rows}


def _borrowers(workspace: Workspace, index: Index, position: int, head: int) -> Iterator[workers.Share]:
    """The indexed documents that borrow from a changed authority or code table, and have not changed themselves.

    The index is asked, rather than the store, because a document that is not in it yet needs no refreshing.
    """
    kinds = [kind for kind in KINDS if index.count(kind)]
    for _, changed in _changed(workspace, position, head, BATCH) if kinds else ():
        lenders = [each for each in changed if kind_of(each) != "bib"]
        for kind in kinds if lenders else ():
            for digests in index.borrowers(kind, lenders):
                with workspace.store.reading() as connection:
                    due_anyway = reading.changed_since(connection, position, digests)
                yield {each: digest for each, digest in digests.items() if each not in due_anyway}


def foreign_index(workspace: Workspace) -> str:
    return (
        f"{workspace.engine.name} was filled from another store, or from this one before it was restored. Check "
        "MOKUROKU_HOME, MOKUROKU_DB_URL and MOKUROKU_INDEX; if they are right, run `mokuroku rebuild`"
    )


def own_mark(workspace: Workspace, index: Index) -> Mark:
    """The index's mark, provided that this store is the one that it follows."""
    mark = index.mark()
    with workspace.store.reading() as connection:
        if not reading.knows(connection, mark.token):
            raise MokurokuError(foreign_index(workspace))
    return mark


def _write_borrowers(workspace: Workspace, index: Index, position: int, head: int) -> int:
    written = 0
    for share in _borrowers(workspace, index, position, head):
        index.write(writes := list(workers.writes(workspace, share)))
        written += len(writes)
    return written


def _write_changed(workspace: Workspace, index: Index, mark: Mark, head: int, pending: int) -> int:
    written, marked = 0, time.monotonic()
    shares = _changed(workspace, mark.position, head, workers.SHARE_SIZE)
    with closing(workers.built(workspace, shares, workers.processes_for(workspace, pending))) as built:
        for position, writes in built:
            index.write(writes)
            workspace.progress("Publishing", written := written + len(writes), pending)
            if time.monotonic() - marked > _SECONDS_BETWEEN_MARKS:
                index.set_mark(replace(mark, position=position))
                marked = time.monotonic()
    return written


def catch_up(workspace: Workspace, generation: int) -> int:
    mark = own_mark(workspace, index := workspace.engine.open(generation))
    with workspace.store.reading() as connection:
        head, token = reading.revision(connection)
        pending = reading.lag(connection, mark.position)
    if mark.position == head:
        return 0
    index.set_mark(mark := replace(mark, token=token))
    with index.writing():
        written = _write_borrowers(workspace, index, mark.position, head)
        written += _write_changed(workspace, index, mark, head, pending)
    index.set_mark(replace(mark, position=head, published_at=datetime.now(UTC).isoformat(timespec="seconds")))
    return written
