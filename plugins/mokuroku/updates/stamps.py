"""What the rules know of a change, and which of two changes is the later."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from mokuroku.formats.change import Action
from mokuroku.formats.trc.record import holding_part

Key = tuple[int, int, int]
"""A change's delivery, its record's position there, and its piece of that record."""

_WITHOUT_LEVELS = ("trc/ML", "trc/CI")


class Origin(NamedTuple):
    """The delivery that a change came in."""

    name: str
    turn: str
    """Sorts the deliveries in the order in which they were issued."""
    is_dated: bool
    """False if only its arrival dates it."""
    id_prefix: str


class Stamp(Struct, gc=False):
    origin: Origin
    delivery: int
    position: int
    piece: int
    owner: str
    part: str
    kind: str
    action: str
    rank: int
    level: int | None
    date: str
    agency: str
    cut: int
    """True or false, as each database's driver gives it."""
    digest: bytes
    content: bytes = b""
    """It is read only for the few rules that compare records: see `needs_content`."""

    @property
    def key(self) -> Key:
        return self.delivery, self.position, self.piece

    @property
    def is_trc(self) -> bool:
        return self.kind.startswith("trc/")

    @property
    def moment(self) -> str:
        """Its own date, with the time of day where 005 gives one. Empty if it has none."""
        return self.date + str(self.level)[8:] if self.date and not self.is_trc else self.date

    @property
    def update_level(self) -> int | None:
        """TRC's 000L. A whole record without one is at level 1, unless its layout has none."""
        if not self.is_trc:
            return None
        is_first = self.level is None and self.action == Action.WHOLE and self.kind not in _WITHOUT_LEVELS
        return 1 if is_first else self.level

    @property
    def has_version(self) -> bool:
        """The date of a book that carries a copy is not a version of the copy."""
        return bool(self.level or self.date) and not self.piece

    @property
    def names_a_copy(self) -> bool:
        """Whether a book record carried it, with its registration number and not by its SEQ alone."""
        return bool(self.piece) and self.part != holding_part("")

    def is_dated_before(self, other: "Stamp") -> bool:
        return "" < self.moment < other.moment

    def is_lower_than(self, other: "Stamp") -> bool:
        """By rank, and then by update level if both have one."""
        own, others = self.update_level, other.update_level
        return self.rank < other.rank if self.rank != other.rank or own is None or others is None else own < others


def as_delivered(stamp: Stamp) -> tuple[str, Key]:
    return stamp.origin.turn, stamp.key


def in_time(stamps: Iterable[Stamp]) -> list[Stamp]:
    """Earliest first: by their own dates where both have one and they differ, and otherwise as they were delivered.

    That can go round in a circle. So a change without a date takes the latest one that was delivered before it, and
    nothing that was delivered after a delete without a date comes before that delete.
    """
    places, latest, floor, deletes = {}, "", "", 0
    for stamp in (delivered := sorted(stamps, key=as_delivered)):
        latest = max(latest, stamp.moment)
        moment = stamp.moment or latest
        places[stamp.key] = (max(moment, floor), deletes, moment)
        if stamp.action == Action.DELETE and not stamp.moment:
            floor, deletes = latest, deletes + 1
    return sorted(delivered, key=lambda stamp: places[stamp.key])
