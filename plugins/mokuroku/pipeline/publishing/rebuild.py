"""Fills a new index beside the live one, and swaps them only when it is complete.

A rebuild runs when a user asks for one, or by itself as an upgrade when the live index is outdated.
"""

from contextlib import AbstractContextManager, closing

from msgspec import Struct

from mokuroku.errors import EngineError, MokurokuError
from mokuroku.index.entry import KINDS
from mokuroku.pipeline.builder import expected_counts
from mokuroku.pipeline.publishing.index_writer import IndexWriter, forget_omissions, switch
from mokuroku.pipeline.publishing.publish import (
    catch_up,
    live_generation,
    new_generation,
    publish,
    publish_lock,
    require_own_index,
    wait_for_engine,
)
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import record_queries
from mokuroku.store.database import RESOLVE_LOCK


class Swap(Struct):
    """Reports which generation became live, which one it replaced, and what it contains."""

    generation: int
    previous: int
    documents: int
    authorities: int


def _refuse_foreign_index(workspace: Workspace) -> None:
    """Raise if the live index was filled from another store.

    Otherwise a mistyped MOKUROKU_HOME would empty the catalogue, and a second library would take the first one's index.
    """
    index = workspace.engine.open()
    try:
        token = index.checkpoint().token
    except EngineError:
        if workspace.settings.elasticsearch.url:  # a node that does not answer may have anyone's index
            raise
        return  # a damaged index is just what a rebuild is for
    with workspace.store.read_transaction() as connection:
        if record_queries.has_revision(connection, token):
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
    """Bring a generation up to date, check its counts against the store, and make it live."""
    index = workspace.engine.open(generation)
    catch_up(workspace, generation)
    catch_up(workspace, generation)  # what arrived meanwhile, so that the pause below is short
    # With loads paused, the store stands still and the counts must agree exactly.
    with workspace.store.lock(RESOLVE_LOCK), publish_lock(workspace):
        catch_up(workspace, generation)
        list_name = IndexWriter(workspace, generation).list_name
        with workspace.store.read_transaction() as connection:
            expected = expected_counts(connection, list_name)
        indexed = {kind: index.count(kind) for kind in KINDS}
        if indexed != expected:
            raise MokurokuError(
                f"generation {generation} holds {indexed} but the store {expected}; the live index stays"
            )
        switch(workspace, generation, previous)
    return Swap(generation, previous, indexed["bib"], indexed["authority"])


def _rebuild_lock(workspace: Workspace) -> AbstractContextManager[None]:
    """Return the lock that allows one rebuild or rollback at a time."""
    return workspace.store.lock(f"rebuild {workspace.settings.index}")


def _is_current(workspace: Workspace, generation: int) -> bool:
    try:
        return not workspace.outdated_reason(workspace.engine.open(generation).checkpoint())
    except EngineError:
        return False


def _replace_live(workspace: Workspace) -> Swap:
    """Fill a new generation and swap it in. The caller has the rebuild lock.

    The generation that was live is kept for `rollback`, unless it is outdated: it may then have staff data or hidden
    books that today's release and settings keep out. All others are dropped.
    """
    engine = workspace.engine
    with publish_lock(workspace):
        previous = live_generation(workspace)
    for generation in engine.generations():
        if generation > previous:  # left by a rebuild that failed or was rolled back
            engine.drop(generation)
    swap = _swap_in(workspace, new_generation(workspace), previous)
    for generation in engine.generations():
        if generation < previous or not _is_current(workspace, generation):
            engine.drop(generation)
            forget_omissions(workspace, generation)
    return swap


def rebuild(workspace: Workspace, *, force: bool = False) -> Swap:
    """Replace the live index with one built from the store. `force` takes over the index of another store."""
    wait_for_engine(workspace)
    if not force:
        _refuse_foreign_index(workspace)
    with _rebuild_lock(workspace):
        return _replace_live(workspace)


def rollback(workspace: Workspace) -> Swap:
    """Return to the index before the last rebuild, after giving it the changes that it missed."""
    wait_for_engine(workspace)
    with _rebuild_lock(workspace):
        live = workspace.engine.live() or 0
        older = [generation for generation in workspace.engine.generations() if generation < live]
        if not older:
            raise MokurokuError("there is no earlier index to roll back to")
        if reason := workspace.outdated_reason(workspace.engine.open(older[-1]).checkpoint()):
            raise MokurokuError(
                f"cannot roll back to generation {older[-1]}, which may show what is now hidden: {reason}"
            )
        return _swap_in(workspace, older[-1], live)


def upgrade(workspace: Workspace) -> int:
    """Rebuild the live index if other keys or another release made it. Return the number of documents written."""
    wait_for_engine(workspace)
    index = workspace.engine.open()
    reason = workspace.outdated_reason(index.checkpoint())
    if not reason:
        return 0
    if not workspace.has_store:
        raise EngineError(f"{reason}, and there is no store in {workspace.settings.home} to rebuild it from")
    with _rebuild_lock(workspace), closing(workspace.pool):
        reason = workspace.outdated_reason(require_own_index(workspace, index))
        if not reason:  # another process rebuilt it while this one waited for the lock
            return 0
        workspace.notify(f"{reason}; rebuilding it from the store")
        swap = _replace_live(workspace)
    return swap.documents + swap.authorities


def upgrade_and_publish(workspace: Workspace) -> int:
    """Rebuild the live index if it is outdated, publish, and return the number of documents written or deleted."""
    return upgrade(workspace) + publish(workspace)
