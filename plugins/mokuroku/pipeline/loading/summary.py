"""What a load reports."""

from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

COUNTS = ("read", "applied", "superseded", "waiting", "quarantined")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


class DeliverySummary(Struct):
    """`read` is the sum of the four counts after it."""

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
    """Its date, as 2026-01-05, or its running number."""
    dated_by: str = ""
    """`issued` if the date was given, `name`, or `arrival`."""


class LoadSummary(Struct):
    deliveries: list[DeliverySummary]
    read: int = 0
    applied: int = 0
    superseded: int = 0
    waiting: int = 0
    quarantined: int = 0
    published: int = 0
    """Writes to the index."""
    warnings: list[str] = []

    @property
    def errors(self) -> list[str]:
        return [each.error for each in self.deliveries if each.error]


def summarise(deliveries: Iterable[DeliverySummary]) -> LoadSummary:
    listed = list(deliveries)
    return LoadSummary(listed, **{name: sum(getattr(each, name) for each in listed) for name in COUNTS})
