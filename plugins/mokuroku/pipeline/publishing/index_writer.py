"""Writes to one generation of the index, and keeps the store's list of the documents that it is left without.

A document is rejected if it cannot be built, or if the engine refuses it. The live generation's rejections are stored
under the name of the index. Any other generation has a list of its own, which takes that place when it goes live.
"""

from collections.abc import Sequence

from mokuroku.index.engine import Write
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import rejections

_MAX_CAUSE_LENGTH = 300


def _standby_name(workspace: Workspace, generation: int) -> str:
    return f"{workspace.settings.index}/{generation}"


def _printable(cause: str) -> str:
    """Return the start of a cause, which may quote any part of a record, as one line that the store can keep."""
    return "".join(character if character.isprintable() else " " for character in cause[:_MAX_CAUSE_LENGTH])


class IndexWriter:
    """Writes to a generation, or by default to the live one. `rejected` has the cause of each rejection, by id."""

    def __init__(self, workspace: Workspace, generation: int | None) -> None:
        self._workspace = workspace
        self.index = workspace.engine.open(generation)
        if generation is None or generation == workspace.engine.live():
            self._list_name = workspace.settings.index
        else:
            self._list_name = _standby_name(workspace, generation)
        with workspace.store.read_transaction() as connection:
            self.rejected = rejections.of_index(connection, self._list_name)

    def write(self, writes: Sequence[Write]) -> int:
        """Send the writes, update the list of rejections, and return the number of writes that were not rejected."""
        self._workspace.store.confirm_locks()
        faults = {write.id: write.fault for write in writes if write.fault} | self.index.write(writes)
        causes = {record_id: _printable(cause) for record_id, cause in faults.items()}
        retried_ids = {write.id for write in writes if write.id in self.rejected}
        if causes or retried_ids:
            with self._workspace.store.write_transaction() as connection:
                rejections.replace(connection, self._list_name, retried_ids, causes)
        for record_id, cause in causes.items():
            if record_id not in retried_ids:
                self._workspace.notify(f"{record_id} is left out of the index until it is corrected: {cause}")
        for record_id in retried_ids:
            del self.rejected[record_id]
        self.rejected |= causes
        return len(writes) - len(causes)


def forget_rejections(workspace: Workspace, generation: int) -> None:
    """Empty the list of a new generation, whose number an earlier one may have had."""
    with workspace.store.read_transaction() as connection:
        ids = rejections.of_index(connection, _standby_name(workspace, generation))
    if ids:
        with workspace.store.write_transaction() as connection:
            rejections.replace(connection, _standby_name(workspace, generation), ids, {})


def switch(workspace: Workspace, generation: int, previous: int) -> None:
    """Make a generation and its list of rejections live. `previous` is the one that was live, or 0 if none was."""
    workspace.engine.switch(generation)
    with workspace.store.read_transaction() as connection:
        if not rejections.exist(connection):  # then there is no need to wait for a load that is writing
            return
    with workspace.store.write_transaction() as connection:
        rejections.move(connection, workspace.settings.index, _standby_name(workspace, previous))
        rejections.move(connection, _standby_name(workspace, generation), workspace.settings.index)
