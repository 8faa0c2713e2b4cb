"""Fills a new index beside the live one, and swaps them only when it is complete."""

from contextlib import AbstractContextManager

from msgspec import Struct

from mokuroku.errors import EngineError, MokurokuError
from mokuroku.index.entry import KINDS
from mokuroku.pipeline.building import expected_counts
from mokuroku.pipeline.publishing.publish import catch_up, live_generation, new_generation, publishing, wait_for_engine
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import reading
from mokuroku.store.database import SETTLING


class Swap(Struct):
    generation: int
    previous: int
    documents: int
    authorities: int


def _check_store(workspace: Workspace) -> None:
    """A mistyped MOKUROKU_HOME would empty the catalogue, and a second library would take the first one's index."""
    index = workspace.engine.open()
    try:
        token = index.mark().token
    except EngineError:
        if workspace.settings.elasticsearch.url:  # a node that does not answer may hold anyone's index
            raise
        return  # a damaged index is just what a rebuild is for
    with workspace.store.reading() as connection:
        if reading.knows(connection, token):
            return
        stored = expected_counts(connection)["bib"]
    try:
        indexed = f"has {index.count('bib'):,} documents"
    except EngineError:
        indexed = "cannot be searched now"
    raise MokurokuError(
        f"the live index is of another store and {indexed}, but this store has {stored:,}. "
        "Check MOKUROKU_HOME, MOKUROKU_DB_URL and MOKUROKU_INDEX. To take the index over, use --force"
    )


def _swap_in(workspace: Workspace, generation: int, previous: int) -> Swap:
    index = workspace.engine.open(generation)
    catch_up(workspace, generation)
    catch_up(workspace, generation)  # what arrived meanwhile, so that the pause below is short
    # With loads paused, the store stands still and the counts must agree exactly.
    with workspace.store.lock(SETTLING), publishing(workspace):
        catch_up(workspace, generation)
        with workspace.store.reading() as connection:
            expected, found = expected_counts(connection), {kind: index.count(kind) for kind in KINDS}
        if found != expected:
            raise MokurokuError(f"generation {generation} holds {found} but the store {expected}; the live index stays")
        workspace.engine.switch(generation)
    return Swap(generation, previous, found["bib"], found["authority"])


def rebuilding(workspace: Workspace) -> AbstractContextManager[None]:
    return workspace.store.lock(f"rebuild {workspace.settings.index}")


def _is_of_use(workspace: Workspace, generation: int) -> bool:
    try:
        return workspace.can_read(workspace.engine.open(generation).mark())
    except EngineError:
        return False


def replace_live(workspace: Workspace) -> Swap:
    """Keeps the index that was live, for `rollback`, if it can be read. The caller holds the rebuilding lock."""
    engine = workspace.engine
    with publishing(workspace):
        previous = live_generation(workspace)
    for unfinished in (each for each in engine.generations() if each > previous):
        engine.drop(unfinished)
    swap = _swap_in(workspace, new_generation(workspace), previous)
    for old in engine.generations():
        if old < previous or not _is_of_use(workspace, old):
            engine.drop(old)
    return swap


def rebuild(workspace: Workspace, *, force: bool = False) -> Swap:
    wait_for_engine(workspace)
    if not force:
        _check_store(workspace)
    with rebuilding(workspace):
        return replace_live(workspace)


def rollback(workspace: Workspace) -> Swap:
    """Returns to the index before the last rebuild, after giving it the changes it missed."""
    wait_for_engine(workspace)
    with rebuilding(workspace):
        live = workspace.engine.live() or 0
        if not (older := [each for each in workspace.engine.generations() if each < live]):
            raise MokurokuError("there is no earlier index to roll back to")
        return _swap_in(workspace, older[-1], live)
