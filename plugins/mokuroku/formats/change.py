"""What a reader makes of each record: a change, or damage."""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum

from msgspec import Struct

FORTHCOMING, CONFIRMED = 0, 1
"""The ranks of a version. Any confirmed version is later than any forthcoming one."""

MAIN = ""
"""The part that is the record itself, as opposed to its contents or a holding."""


class Action(StrEnum):
    WHOLE = "whole"
    PATCH = "patch"
    DELETE = "delete"


class Change(Struct, frozen=True, gc=False):
    owner: str
    """The id of the document this change belongs to."""
    part: str
    """Which of the owner's records it changes. Each part has its own versions."""
    kind: str
    """The source and the record type, as `trc/MB` or `jpmarc/serial`."""
    action: Action
    rank: int
    level: int | None
    date: str
    """YYYYMMDD, or empty."""
    content: bytes
    """The record in UTF-8, the same whatever encoding and line ends it arrived in."""
    deletes: tuple[str, ...] = ()
    """The numbers that this record replaces (091X)."""


class Damage(Struct, frozen=True):
    raw: bytes
    place: str
    cause: str
    owner: str = ""


class RecordError(Exception):
    """Raised inside a reader, which turns it into `Damage` and goes on."""

    def __init__(self, cause: str, *, line: int = 0, owner: str = "") -> None:
        super().__init__(cause)
        self.cause, self.line, self.owner = cause, line, owner


@dataclass
class Notices:
    """What a reader has to say about a file as a whole."""

    warnings: list[str] = field(default_factory=list)
    private: Counter[str] = field(default_factory=Counter)
    """The characters of the private area that were met."""
