"""Remembers the files that were given by hand and refused, so that `check` reports them."""

from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals
from mokuroku.store.arrivals import ArrivalState


class RefusalRecorder:
    """Records the refusals of one load, and clears those of earlier loads as files of their names are read."""

    def __init__(self, workspace: Workspace) -> None:
        self._store = workspace.store
        with self._store.read_transaction() as connection:
            # A refusal of this load is not among them, so a namesake in the next folder cannot clear it.
            self._earlier = [arrival for arrival in arrivals.refused(connection) if not arrival.source]

    def record(self, file_name: str, summaries: list[DeliverySummary]) -> None:
        """Record what became of a file. A member of a zip is refused under its own name, "file.zip/member"."""
        failures = [summary for summary in summaries if summary.state == "failed"]
        was_read = any(summary.delivery for summary in summaries)
        cleared = [arrival for arrival in self._earlier if was_read and arrival.name.partition("/")[0] == file_name]
        if not (failures or cleared):
            return
        self._earlier = [arrival for arrival in self._earlier if arrival.name.partition("/")[0] != file_name]
        with self._store.write_transaction() as connection:
            for arrival in cleared:
                arrivals.set_state(connection, arrival.id, ArrivalState.DONE)
            for failure in failures:
                arrivals.add_refusal(connection, failure.name, failure.error)
