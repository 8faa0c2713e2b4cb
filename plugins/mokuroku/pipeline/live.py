"""The index that searches go to."""

from mokuroku.index.engine import Index
from mokuroku.pipeline.workspace import Workspace


def live_index(workspace: Workspace) -> Index:
    """One that this release cannot read is rebuilt first. One that is merely outdated serves until the next publish."""
    index = workspace.engine.open()
    if not workspace.engine.reads_other_layouts and not workspace.can_read(index.mark()):
        from mokuroku.pipeline.publishing.upgrade import upgrade  # slow to import, and seldom needed

        upgrade(workspace)
    return index
