"""Opens the live index for searching, without importing the store or the publisher unless it needs a rebuild."""

from mokuroku.index.engine import Index
from mokuroku.pipeline.workspace import Workspace


def live_index(workspace: Workspace) -> Index:
    """Return the index that searches go to, after rebuilding it if this release cannot read it.

    An index that is outdated but readable goes on serving until the next publish.
    """
    index = workspace.engine.open()
    if not workspace.engine.reads_other_layouts and not workspace.can_read(index.checkpoint()):
        from mokuroku.pipeline.publishing.rebuild import upgrade  # slow to import, and seldom needed

        upgrade(workspace)
    return index
