"""Numbers, creates and drops the generations of an index, and ends the rebuilds that fill them.

A function that changes anything here is called under the publish lock.
"""

from mokuroku.index.engine import Checkpoint
from mokuroku.pipeline.publishing.index_writer import forget_omissions, switch_omissions
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import rebuilds
from mokuroku.store.heartbeat import stale_before
from mokuroku.store.rebuilds import Rebuild, RebuildState


def all_rebuilds(workspace: Workspace) -> dict[int, Rebuild]:
    """Return every rebuild that the index has had, by generation."""
    with workspace.store.read_transaction() as connection:
        return rebuilds.of_index(connection, workspace.settings.index)


def rebuild_in_progress(workspace: Workspace) -> Rebuild | None:
    """Return the rebuild that has begun and not ended. There is at most one."""
    building = (rebuild for rebuild in all_rebuilds(workspace).values() if rebuild.state is RebuildState.BUILDING)
    return next(building, None)


def next_number(workspace: Workspace) -> int:
    """Return a number that no generation has and no rebuild has had, so that no task of an old one can write to it."""
    return max([*workspace.engine.generations(), *all_rebuilds(workspace)], default=0) + 1


def create(workspace: Workspace, generation: int, position: int = 0, token: str = "") -> None:
    """Create an empty generation, whose checkpoint has this position and token."""
    checkpoint = Checkpoint(workspace.key_version, position, token, layout=workspace.engine.layout)
    forget_omissions(workspace, generation)
    workspace.engine.create(generation, checkpoint, workspace.notify)


def drop(workspace: Workspace, generation: int) -> None:
    workspace.engine.drop(generation)
    forget_omissions(workspace, generation)


def end_rebuild(workspace: Workspace, rebuild: Rebuild) -> None:
    """Record a rebuild as finished if its generation has gone live. Otherwise abandon it, and drop the generation."""
    is_live = workspace.engine.live() == rebuild.generation
    with workspace.store.write_transaction() as connection:
        rebuilds.end(connection, rebuild, RebuildState.FINISHED if is_live else RebuildState.ABANDONED)
        if is_live:
            switch_omissions(workspace, connection, rebuild.generation, rebuild.previous)
    if not is_live:
        drop(workspace, rebuild.generation)


def clean_up(workspace: Workspace) -> None:
    """End a rebuild that has died, before its swap or just after it, and drop what abandoned rebuilds have left."""
    live = workspace.engine.live()
    existing = workspace.engine.generations()
    for generation, rebuild in all_rebuilds(workspace).items():
        if rebuild.state is RebuildState.BUILDING:
            if generation == live:
                end_rebuild(workspace, rebuild)
            elif rebuild.heartbeat < stale_before():
                workspace.notify(f"the rebuild of generation {generation} stopped without finishing, so it is dropped")
                end_rebuild(workspace, rebuild)
        elif rebuild.state is RebuildState.ABANDONED and generation in existing and generation != live:
            drop(workspace, generation)  # the drop failed when the rebuild was abandoned
