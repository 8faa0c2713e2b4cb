"""Publishes, and first rebuilds an index that other keys or an earlier release made. No person is needed for that."""

from contextlib import closing

from mokuroku.errors import EngineError
from mokuroku.pipeline.publishing.publish import own_mark, publish, wait_for_engine
from mokuroku.pipeline.publishing.rebuild import rebuilding, replace_live
from mokuroku.pipeline.workspace import Workspace


def upgrade(workspace: Workspace) -> int:
    """The number of documents written, which is 0 if the live index is up to date."""
    wait_for_engine(workspace)
    index = workspace.engine.open()
    if not workspace.outdated(index.mark()):
        return 0
    if not workspace.has_store:
        raise EngineError(
            f"{workspace.outdated(index.mark())}, and there is no store in {workspace.settings.home} to rebuild it from"
        )
    with rebuilding(workspace), closing(workspace.pool):
        if not (reason := workspace.outdated(own_mark(workspace, index))):  # another process has done it meanwhile
            return 0
        workspace.notify(f"{reason}; rebuilding it from the store")
        swap = replace_live(workspace)
    return swap.documents + swap.authorities


def upgrade_and_publish(workspace: Workspace) -> int:
    """The number of documents written to, or deleted from, the live index."""
    return upgrade(workspace) + publish(workspace)
