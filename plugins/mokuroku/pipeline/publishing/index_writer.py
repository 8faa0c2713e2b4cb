"""Writes to one generation of the index, and keeps the store's list of the documents that it is left without.

The live generation's omissions are stored under the name of the index. Any other generation has a list of its own,
which takes that place when it goes live.
"""

from collections.abc import Iterable, Iterator, Sequence

import sqlalchemy as sa

from mokuroku.index.engine import Write
from mokuroku.pipeline.builder import BATCH_SIZE
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import omissions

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
            self.list_name = workspace.settings.index
        else:
            self.list_name = _standby_name(workspace, generation)
        with workspace.store.read_transaction() as connection:
            self.rejected = omissions.rejected(connection, self.list_name)

    def hidden_among(self, ids: Iterable[str]) -> set[str]:
        """Return those of these ids that the generation is without because they are hidden."""
        with self._workspace.store.read_transaction() as connection:
            return omissions.hidden_among(connection, self.list_name, ids)

    def hidden_by(self, filter_names: Sequence[str]) -> Iterator[list[str]]:
        """Yield the ids of the books that the rules on these filters hide, a batch at a time."""
        last_id = ""
        while True:
            with self._workspace.store.read_transaction() as connection:
                batch = omissions.hidden_by(connection, self.list_name, filter_names, last_id, BATCH_SIZE)
            if not batch:
                return
            last_id = batch[-1]
            yield batch

    def write(self, writes: Sequence[Write]) -> int:
        """Send the writes, update the list of omissions, and return the number of writes that were not rejected."""
        store = self._workspace.store
        store.confirm_locks()
        hidden = {write.id: write.hidden_by for write in writes if write.hidden_by}
        if hidden:  # listed first, as a book that has left the index is not found again among its dependents
            with store.write_transaction() as connection:
                omissions.add(connection, self.list_name, hidden, is_hidden=True)
        faults = {write.id: write.fault for write in writes if write.fault} | self.index.write(writes)
        causes = {record_id: _printable(cause) for record_id, cause in faults.items()}
        retried_ids = {write.id for write in writes if write.id in self.rejected}
        listed_ids = retried_ids | self.hidden_among(write.id for write in writes)
        restored_ids = listed_ids - hidden.keys()
        if causes or restored_ids:
            with store.write_transaction() as connection:
                omissions.remove(connection, self.list_name, restored_ids)
                omissions.add(connection, self.list_name, causes, is_hidden=False)
        for record_id, cause in causes.items():
            if record_id not in retried_ids:
                self._workspace.notify(f"{record_id} is left out of the index until it is corrected: {cause}")
        for record_id in retried_ids:
            del self.rejected[record_id]
        self.rejected |= causes
        return len(writes) - len(causes)


def _has_omissions(workspace: Workspace) -> bool:
    """Return whether any list has an id. If none has, there is no need to wait for a load that is writing."""
    with workspace.store.read_transaction() as connection:
        return omissions.exist(connection)


def forget_omissions(workspace: Workspace, generation: int) -> None:
    """Empty the list of a generation that is dropped, or of a new one, whose number an earlier one may have had."""
    if _has_omissions(workspace):
        with workspace.store.write_transaction() as connection:
            omissions.clear(connection, _standby_name(workspace, generation))


def switch_omissions(workspace: Workspace, connection: sa.Connection, generation: int, previous: int) -> None:
    """Make a generation's list of omissions the live one, and set aside that of the generation that was live."""
    omissions.move(connection, workspace.settings.index, _standby_name(workspace, previous))
    omissions.move(connection, _standby_name(workspace, generation), workspace.settings.index)


def switch(workspace: Workspace, generation: int, previous: int) -> None:
    """Make a generation and its list of omissions live. `previous` is the one that was live, or 0 if none was."""
    workspace.engine.switch(generation)
    if _has_omissions(workspace):
        with workspace.store.write_transaction() as connection:
            switch_omissions(workspace, connection, generation, previous)
