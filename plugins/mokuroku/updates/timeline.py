"""Defines a change as the update rules see it, and puts changes in chronological order."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from mokuroku.formats.change import Action
from mokuroku.formats.trc.record import holding_part

ChangeKey = tuple[int, int, int]
"""A change's delivery, its record's position there, and its piece of that record."""

_KINDS_WITHOUT_LEVELS = ("trc/ML", "trc/CI")


class Origin(NamedTuple):
    """Describes the delivery that a change came in."""

    name: str
    order_key: str
    """A key that sorts deliveries in the order in which they were issued."""
    is_dated: bool
    """False if only its arrival dates it."""
    id_prefix: str
    date: str
    """The day as of which it counts, as YYYYMMDD. It is never after the day of its arrival."""
    latest_possible_date: str
    """The latest date that a record in it can truly have, as YYYYMMDD."""
    needs_date: bool
    """Whether it may be much older than its arrival, which dates it, and no person has accepted that."""


class StoredChange(Struct, gc=False):
    """Describes a change in the store: where it came from, and the fields of `Change` that the rules use."""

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
    """Whether the file ended in this record's last line. SQLite gives 0 or 1, and PostgreSQL a bool."""
    digest: bytes
    content: bytes = b""
    """The record itself, which is loaded only for the few rules that compare records. See `needs_content`."""
    future_date: str = ""
    """The date that the record gives, if that is impossible. `date` is then its delivery's."""

    def __post_init__(self) -> None:
        """Replace an impossible date, which would outrank every correction, with the start of its delivery's day."""
        # A delete that stands for a snapshot has no digest. It was not delivered, and keeps the snapshot's date.
        if self.date > self.origin.latest_possible_date and self.digest:
            self.future_date, self.date = self.date, self.origin.date
            if self.level and not self.is_trc:
                self.level = int(self.date.ljust(len(str(self.level)), "0"))

    @property
    def key(self) -> ChangeKey:
        return self.delivery, self.position, self.piece

    @property
    def is_trc(self) -> bool:
        return self.kind.startswith("trc/")

    @property
    def moment(self) -> str:
        """The change's own date, with the time of day where 005 gives one. It is empty if there is no date."""
        if self.is_trc or not self.date:
            return self.date
        return self.date + str(self.level)[8:]  # outside TRC, the level is YYYYMMDD followed by the time

    @property
    def update_level(self) -> int | None:
        """TRC's update level (000L). A whole record without one is at level 1, unless its layout has no levels."""
        if not self.is_trc:
            return None
        is_first = self.level is None and self.action == Action.WHOLE and self.kind not in _KINDS_WITHOUT_LEVELS
        return 1 if is_first else self.level

    @property
    def has_version(self) -> bool:
        """Whether it has a level or date of its own. The date of a book is not a version of a copy that it carries."""
        return bool(self.level or self.date) and not self.piece

    @property
    def names_a_copy(self) -> bool:
        """Whether it is a copy that a book record carried with its registration number, and not only its SEQ."""
        return bool(self.piece) and self.part != holding_part("")

    def is_dated_before(self, other: "StoredChange") -> bool:
        """Return whether both changes have dates of their own, and this one is earlier."""
        return "" < self.moment < other.moment

    def is_lower_than(self, other: "StoredChange") -> bool:
        """Return whether this is a lower version: by rank, and then by update level if both have one."""
        level, other_level = self.update_level, other.update_level
        if self.rank != other.rank or level is None or other_level is None:
            return self.rank < other.rank
        return level < other_level


def delivery_order(change: StoredChange) -> tuple[str, ChangeKey]:
    """Return the key that sorts changes by the issue of their deliveries, and then by their place in the file."""
    return change.origin.order_key, change.key


def chronological(changes: Iterable[StoredChange]) -> list[StoredChange]:
    """Sort changes earliest first: by their own dates where both have one and they differ, or else as delivered.

    That comparison alone can form a cycle. So an undated change takes the latest date that was delivered before it,
    and nothing that was delivered after an undated delete sorts before that delete.
    """
    delivered = sorted(changes, key=delivery_order)
    sort_keys = {}
    latest_moment = ""
    undated_deletes = 0
    last_delete_moment = ""
    for change in delivered:
        latest_moment = max(latest_moment, change.moment)
        moment = change.moment or latest_moment
        sort_keys[change.key] = (max(moment, last_delete_moment), undated_deletes, moment)
        if change.action == Action.DELETE and not change.moment:
            undated_deletes += 1
            last_delete_moment = latest_moment
    return sorted(delivered, key=lambda change: sort_keys[change.key])
