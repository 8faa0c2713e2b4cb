"""What a reader makes of each record: a change, or damage."""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace

from mokuroku.formats.ids import with_prefix

FORTHCOMING, CONFIRMED = 0, 1
"""The ranks of a version. Any confirmed version is later than any forthcoming one."""

ABRIDGED = -1
"""The rank of a record that is derived from a fuller one, as DC-NDL is from JAPAN/MARC, and gives way to it."""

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
    """Its version: TRC's 000L, or else its own date and time as a number."""
    date: str
    """YYYYMMDD, or empty."""
    content: bytes
    """The record in UTF-8, the same whatever encoding and line ends it arrived in."""
    deletes: tuple[str, ...] = ()
    """The numbers that this record replaces for good: 091X, or an authority's 035 $z."""
    successor: str = ""
    """Where this number leads once it is deleted."""
    alias: str = ""
    """The OAI-PMH identifier that it came under, as an id."""
    agency: str = ""
    """MARC's 003. Two agencies may use one number for different records."""
    cut: bool = False
    """The file ended in the middle of its last line."""
    piece: int = 0
    """For a copy that a book record carried, its SEQ there."""
    copies: tuple["Change", ...] = ()

    def under(self, prefix: str) -> "Change":
        """The same change, with this prefix on every id."""
        return replace(
            self,
            owner=with_prefix(self.owner, prefix),
            deletes=tuple(with_prefix(each, prefix) for each in self.deletes),
            successor=with_prefix(self.successor, prefix),
            alias=with_prefix(self.alias, prefix),
            copies=tuple(each.under(prefix) for each in self.copies),
        )


class Damage(Struct, frozen=True):
    raw: bytes
    place: str
    cause: str
    owner: str = ""

    def under(self, prefix: str) -> "Damage":
        return replace(self, owner=with_prefix(self.owner, prefix))


class RecordError(Exception):
    """Raised inside a reader, which turns it into `Damage` and goes on."""

    def __init__(self, cause: str, *, line: int = 0, owner: str = "") -> None:
        super().__init__(cause)
        self.cause, self.line, self.owner = cause, line, owner

    @classmethod
    def cut_short(cls, line: int) -> "RecordError":
        return cls("the file ends in mid-line, so what this record deletes may be only what was cut off", line=line)


@dataclass
class Notices:
    """What a reader has to say about a file as a whole."""

    warnings: list[str] = field(default_factory=list)
    private: Counter[str] = field(default_factory=Counter)
    """The characters of the private area that were met."""
