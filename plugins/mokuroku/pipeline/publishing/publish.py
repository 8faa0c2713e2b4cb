"""Brings an index up to date with the store. The index keeps its own position, so this resumes after any failure."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, suppress
from datetime import UTC, datetime

from msgspec.structs import replace

from mokuroku.errors import EngineError, MokurokuError
from mokuroku.formats.ids import prefix_of
from mokuroku.index.engine import Index, Mark
from mokuroku.index.entry import KINDS
from mokuroku.pipeline.building import BATCH, kind_of
from mokuroku.pipeline.publishing import workers
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import aliases, reading

_SECONDS_BETWEEN_MARKS = 60
_NO_PARENTS = ("trc", "jpmarc", "marc")
"""No book of these sources borrows from another book."""


def publishing(workspace: Workspace) -> AbstractContextManager[None]:
    """The live index has one publisher at a time, so an old document can never overwrite a newer one."""
    # By prefix alone: two URLs may lead to one cluster.
    return workspace.store.lock(f"publish {workspace.settings.index}")


def wait_for_engine(workspace: Workspace) -> None:
    """Gives a node that is down `retry_seconds` to return. The calls that searches share would fail at once."""
    workspace.engine.generations()


def _create(workspace: Workspace, generation: int) -> None:
    workspace.engine.create(generation, Mark(workspace.key_version, layout=workspace.engine.layout))


def new_generation(workspace: Workspace) -> int:
    _create(workspace, generation := max(workspace.engine.generations(), default=0) + 1)
    return generation


def _is_abandoned(workspace: Workspace, generation: int) -> bool:
    """Begun by a run that was killed, or lost its node, before it could fill the index or remove it."""
    try:
        mark, served = workspace.engine.open(generation).mark(), workspace.engine.open().mark()
    except EngineError:
        return False
    return mark.key_version == workspace.key_version and not mark.published_at and mark != served


def live_generation(workspace: Workspace) -> int:
    """Creates an index if none is live. The caller holds the publishing lock."""
    engine = workspace.engine
    if (generation := engine.live()) is not None:
        return generation
    earlier = engine.generations()
    generation = max(earlier, default=0) + 1
    for abandoned in (each for each in earlier if _is_abandoned(workspace, each)):
        engine.drop(abandoned)
    try:
        _create(workspace, generation)
        if earlier:  # one alias may still be serving searches
            catch_up(workspace, generation)
        engine.switch(generation)
    except MokurokuError:
        with suppress(MokurokuError):  # the first failure is the one to report
            workspace.store.confirm_locks()
            if engine.live() != generation:  # a switch may take effect though its answer is lost
                engine.drop(generation)
        raise
    return generation


def publish(workspace: Workspace) -> int:
    """The number of documents written to, or deleted from, the live index."""
    wait_for_engine(workspace)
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
    """The indexed documents that borrow from a changed record, and have not changed themselves.

    The index is asked, rather than the store, because a document that is not in it yet needs no refreshing.
    """
    kinds = [kind for kind in KINDS if index.count(kind)]
    for _, changed in _changed(workspace, position, head, BATCH) if kinds else ():
        lenders = [each for each in changed if prefix_of(each) not in _NO_PARENTS or kind_of(each) != "bib"]
        with workspace.store.reading() as connection:
            lenders += aliases.leading_to(connection, list(filter(aliases.may_have_aliases, lenders)))
        for kind in kinds if lenders else ():
            for digests in index.borrowers(kind, lenders):
                with workspace.store.reading() as connection:
                    due_anyway = reading.changed_since(connection, position, digests)
                yield {each: digest for each, digest in digests.items() if each not in due_anyway}


def foreign_index(workspace: Workspace) -> str:
    return (
        f"{workspace.engine.name} was filled from another store, or from this one before it was restored. Check "
        "MOKUROKU_HOME, MOKUROKU_DB_URL and MOKUROKU_INDEX; "
        "another library needs an `index` of its own. To take this one over, run `mokuroku rebuild --force`"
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
        writes = list(workers.writes(workspace, share))
        workspace.store.confirm_locks()
        index.write(writes)
        written += len(writes)
    return written


def _write_changed(workspace: Workspace, index: Index, mark: Mark, head: int, pending: int) -> int:
    written, marked = 0, time.monotonic()
    shares = _changed(workspace, mark.position, head, workers.SHARE_SIZE)
    with closing(workers.built(workspace, shares, workers.processes_for(workspace, pending))) as built:
        for position, writes in built:
            workspace.store.confirm_locks()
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
    workspace.store.confirm_locks()
    if mark.position == head:
        return 0
    index.set_mark(mark := replace(mark, token=token))
    with index.writing():
        written = _write_borrowers(workspace, index, mark.position, head)
        written += _write_changed(workspace, index, mark, head, pending)
    workspace.store.confirm_locks()
    index.set_mark(replace(mark, position=head, published_at=datetime.now(UTC).isoformat(timespec="seconds")))
    return written
