"""Defines what a reader yields for each record: a `Change` to apply, or `Damage` to quarantine."""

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
"""The name of the part that is the record itself, as opposed to its contents or a copy."""


class Action(StrEnum):
    """Says whether a change replaces its part, alters some of its fields, or deletes it."""

    WHOLE = "whole"
    PATCH = "patch"
    DELETE = "delete"


class Change(Struct, frozen=True, gc=False):
    """Describes one delivered record, in the terms that the update rules use for every format."""

    owner: str
    """The id of the document this change belongs to."""
    part: str
    """Which of the owner's records it changes. Each part has its own versions."""
    kind: str
    """The source and the record type, as `trc/MB` or `jpmarc/serial`."""
    action: Action
    rank: int
    """ABRIDGED, FORTHCOMING or CONFIRMED."""
    level: int | None
    """Its version: TRC's 000L, or else its own date and time as a number."""
    date: str
    """YYYYMMDD, or empty."""
    content: bytes
    """The record in UTF-8, the same whatever encoding and line ends it arrived in."""
    deletes: tuple[str, ...] = ()
    """The ids of the records that this one replaces for good: TRC's 091X, or an authority's 035 $z."""
    successor: str = ""
    """The id to which this one redirects once it is deleted."""
    alias: str = ""
    """The OAI-PMH identifier that it came under, as an id."""
    agency: str = ""
    """MARC's 003. Two agencies may use one number for different records."""
    cut: bool = False
    """Whether the file ended in the middle of this record's last line."""
    piece: int = 0
    """The SEQ of a copy that was embedded in a book record, and otherwise 0."""
    copies: tuple["Change", ...] = ()
    """The changes to the copies that were embedded in this record."""

    def with_id_prefix(self, prefix: str) -> "Change":
        """Return the same change with this prefix on every id."""
        return replace(
            self,
            owner=with_prefix(self.owner, prefix),
            deletes=tuple(with_prefix(record_id, prefix) for record_id in self.deletes),
            successor=with_prefix(self.successor, prefix),
            alias=with_prefix(self.alias, prefix),
            copies=tuple(copy.with_id_prefix(prefix) for copy in self.copies),
        )


class Damage(Struct, frozen=True):
    """Describes a record that cannot be parsed, and keeps its bytes for the quarantine."""

    raw: bytes
    place: str
    """Where it is in the file, as `line 812`."""
    cause: str
    owner: str = ""
    """The record's id, if that much could be parsed."""

    def with_id_prefix(self, prefix: str) -> "Damage":
        """Return the same damage with this prefix on its id."""
        return replace(self, owner=with_prefix(self.owner, prefix))


class RecordError(Exception):
    """Reports a fault in one record. The reader turns it into `Damage` and goes on to the next.

    `line` counts from the record's first line, which is 0.
    """

    def __init__(self, cause: str, *, line: int = 0, owner: str = "") -> None:
        super().__init__(cause)
        self.cause, self.line, self.owner = cause, line, owner

    @classmethod
    def cut_short(cls, line: int) -> "RecordError":
        """Return the error for a truncated record that would delete something."""
        return cls("the file ends in mid-line, so what this record deletes may be only what was cut off", line=line)


class ColumnUse(Struct, frozen=True):
    """Says what one column of a list was read as."""

    sheet: str
    position: int
    """Its place in the row, from 1."""
    heading: str
    read_as: str | None
    """What it holds, or None if it was not read."""


@dataclass
class Notices:
    """Collects what a reader reports about a file as a whole."""

    warnings: list[str] = field(default_factory=list)
    private_characters: Counter[str] = field(default_factory=Counter)
    """How often each private-use character (外字) occurred."""
    columns: list[ColumnUse] = field(default_factory=list)
