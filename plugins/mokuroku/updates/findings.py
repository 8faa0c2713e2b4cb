"""What the rules have to tell a librarian."""

from enum import StrEnum
from typing import NamedTuple


class About(StrEnum):
    WAITING = "waiting"
    GAP = "gap"
    CLASH = "clash"
    HIDDEN = "hidden"
    """A record that was delivered after the delete that still hides it."""
    NO_BOOK = "no book"
    DELETED_BOOK = "deleted book"
    PATCH_UNIT = "patch unit"
    """Its detail lists the units that agreed with a whole record."""


class Finding(NamedTuple):
    """It stands in `status` for as long as it is true."""

    kind: About
    part: str
    detail: str


class Remark(NamedTuple):
    """It is told once, to whoever loads one of these deliveries."""

    deliveries: tuple[int, ...]
    part: str
    detail: str
