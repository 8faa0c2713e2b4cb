"""Builds the report that ends a DAG run: what each file did, and the state in which that left the index.

A report is made after a failure too, so an engine or a store that cannot be asked only leaves a gap in it.
"""

from collections.abc import Iterator
from contextlib import suppress

from msgspec import Struct
from rich.console import Console
from rich.text import Text

from mokuroku.errors import MokurokuError, StoreError
from mokuroku.pipeline.loading.summary import COUNTS, DeliverySummary, counted
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import record_queries
from mokuroku.store.effects import EFFECTS

_WIDTH = 100
"""Airflow's log viewer shows about this many columns, and does not wrap."""
_INDENT = "  "
_MAX_ORDINARY_FILES = 100
"""The most files without an error that are listed. Those with an error are all listed."""
_COLUMNS = (*EFFECTS, "quarantined", "held")


class IndexCounts(Struct):
    """Gives the size of the live index at one moment."""

    documents: int
    authorities: int


class RunReport(Struct):
    """Reports one run. What could not be found out is None."""

    deliveries: list[DeliverySummary]
    before: IndexCounts | None
    after: IndexCounts | None
    position: int | None
    """The position for `changes --since` of a consumer that has applied this run's changes."""

    def totals(self) -> dict[str, int]:
        """Return the run's figures by name, leaving out those that could not be found out."""
        states = [delivery.state for delivery in self.deliveries]
        totals = {"files": len(states), "held_files": states.count("held"), "failed_files": states.count("failed")}
        for name in (*COUNTS, *_COLUMNS):
            totals[name] = sum(_count(delivery, name) for delivery in self.deliveries)
        for moment, counts in ("before", self.before), ("after", self.after):
            if counts:
                totals[f"documents_{moment}"] = counts.documents
                totals[f"authorities_{moment}"] = counts.authorities
        if self.position is not None:
            totals["position"] = self.position
        return totals

    def lines(self) -> list[str]:
        """Return the report as lines of a log. The totals come last, because a log viewer opens at the end."""
        lines = [*self._file_lines(), *self._index_lines()]
        if self.position is None:
            lines.append("Position: unknown, as the store could not be read")
        else:
            lines.append(f"Position: {self.position}. For what changes next: mokuroku changes --since {self.position}")
        return [part for line in lines for part in wrap_line(line)]

    def _file_lines(self) -> Iterator[str]:
        if not self.deliveries:
            yield "No files were loaded."
            return
        by_name = sorted(self.deliveries, key=lambda delivery: delivery.name)
        ordinary = [delivery for delivery in by_name if not delivery.error]
        with_errors = [delivery for delivery in by_name if delivery.error]
        yield _row("state", list(_COLUMNS), "file")
        yield from map(_file_row, ordinary[:_MAX_ORDINARY_FILES])
        if unlisted := ordinary[_MAX_ORDINARY_FILES:]:
            yield _sum_row("...", unlisted, counted(len(unlisted), "more file"))
        yield from map(_file_row, with_errors)
        yield _sum_row("total", by_name, counted(len(by_name), "file"))
        yield from (delivery.error for delivery in with_errors)

    def _index_lines(self) -> Iterator[str]:
        yield f"Index before: {_describe(self.before)}"
        yield f"Index after:  {_describe(self.after)}"


def _count(delivery: DeliverySummary, name: str) -> int:
    """Return one of a delivery's counts. `held` is the number of its records if a guard has blocked it."""
    if name == "held":
        return delivery.read if delivery.state == "held" else 0
    count: int = getattr(delivery, name)
    return count


def _row(state: str, cells: list[str], name: str) -> str:
    """Lay out a row of the table. The name comes last, so that a long or full-width one does not shift the counts."""
    return f"{state:<14}{''.join(f'{cell:>12}' for cell in cells)}  {name}"


def _sum_row(label: str, deliveries: list[DeliverySummary], name: str) -> str:
    sums = [sum(_count(delivery, column) for delivery in deliveries) for column in _COLUMNS]
    return _row(label, [f"{total:,}" for total in sums], name)


def _file_row(delivery: DeliverySummary) -> str:
    return _sum_row(delivery.state.replace("_", " "), [delivery], delivery.name)


def _describe(counts: IndexCounts | None) -> str:
    if not counts:
        return "unknown, as the engine could not be asked"
    return f"{counted(counts.documents, 'document')}, {counted(counts.authorities, 'authority record')}"


def wrap_line(line: str) -> list[str]:
    """Break a line to fit the viewer, and indent the rest. A full-width character takes two columns."""
    first, *rest = Text(line).wrap(Console(), _WIDTH - len(_INDENT))
    return [first.plain.rstrip(), *(_INDENT + part.plain.rstrip() for part in rest)]


def index_counts(workspace: Workspace) -> IndexCounts | None:
    """Return the size of the live index, or None if the engine cannot be asked."""
    try:
        index = workspace.engine.open()
        return IndexCounts(index.count("bib"), index.count("authority"))
    except MokurokuError:
        return None


def _position(workspace: Workspace) -> int | None:
    """Return the store's position, or None if there is no store to ask.

    `feed.current_position` would first record a new key version, and wait for any load to do so. `changes` records it
    anyway, after this position, so a consumer that starts here misses nothing.
    """
    with suppress(StoreError):
        if workspace.store_exists():
            with workspace.store.read_transaction() as connection:
                return record_queries.revision(connection).head
    return None


def run_report(workspace: Workspace, deliveries: list[DeliverySummary], before: IndexCounts | None) -> RunReport:
    """Return the report of a run that loaded these deliveries, and found the index as `before` when it began."""
    return RunReport(deliveries, before, index_counts(workspace), _position(workspace))
