"""Defines the summaries that a load reports, for each delivery and in total."""

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

from mokuroku.formats.change import ColumnUse

COUNTS = ("read", "applied", "superseded", "waiting", "quarantined")


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, as in "1 record" or "1,200 records"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


class DeliverySummary(Struct):
    """Reports what became of one delivery. `read` is the sum of the four counts after it."""

    name: str
    state: Literal["loaded", "already_loaded", "empty", "passed_over", "held", "withdrawn", "failed"]
    delivery: int | None = None
    format: str = ""
    encoding: str | None = None
    read: int = 0
    applied: int = 0
    superseded: int = 0
    waiting: int = 0
    quarantined: int = 0
    private_characters: int = 0
    added: int = 0
    changed: int = 0
    removed: int = 0
    examples: dict[str, list[str]] = {}
    """The first few ids that were added, changed and removed."""
    warnings: list[str] = []
    error: str = ""
    issued: str = ""
    """The delivery's date, such as 2026-01-05, or its running number."""
    dated_by: str = ""
    """Where the date came from: `issued` if it was given, `name` if from the file name, or else `arrival`."""
    columns: list[ColumnUse] = []
    """What each column was read as, if the delivery is a list of copies."""

    def describe_columns(self) -> list[str]:
        """Return a line for the columns that were read, and one for those that were not, for each sheet."""
        lines = []
        for sheet in dict.fromkeys(use.sheet for use in self.columns):
            place = f"{self.name} sheet {sheet}" if sheet else self.name
            labelled = [(use.heading or f"column {use.position}", use) for use in self.columns if use.sheet == sheet]
            read = [f"{label} as {use.read_as}" for label, use in labelled if use.read_as]
            unread = [label for label, use in labelled if not use.read_as]
            lines.append(f"{place}: read {', '.join(read)}")
            if unread:
                lines.append(f"{place}: did not read {', '.join(unread)}")
        return lines


class LoadSummary(Struct):
    """Reports a whole load: each delivery, and the totals of their counts."""

    deliveries: list[DeliverySummary]
    read: int = 0
    applied: int = 0
    superseded: int = 0
    waiting: int = 0
    quarantined: int = 0
    published: int = 0
    """The number of writes to the index."""
    warnings: list[str] = []

    @property
    def errors(self) -> list[str]:
        return [summary.error for summary in self.deliveries if summary.error]


def summarise(deliveries: Iterable[DeliverySummary]) -> LoadSummary:
    """Add up the summaries of single deliveries."""
    summaries = list(deliveries)
    totals = {name: sum(getattr(summary, name) for summary in summaries) for name in COUNTS}
    return LoadSummary(summaries, **totals)
