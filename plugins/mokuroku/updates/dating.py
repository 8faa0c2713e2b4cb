"""Works out when a delivery was issued, and from that the key that orders it among the others."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from mokuroku.dates import find_era_days, iso_day
from mokuroku.updates.patterns import FilePattern, RunningNumber

JAPAN = ZoneInfo("Asia/Tokyo")

DatedBy = Literal["issued", "name", "arrival"]
"""Where a delivery's date came from: the `--issued` flag, the file's name, or the time of its arrival."""

_NDL_WEEKLY = FilePattern("jm[oa]{year}{number}.*")
_DATE_IN_NAME = re.compile(
    r"""
    (?<![0-9]) (199[0-9]|20[0-9]{2})
    (?: ([0-9]{2}) ([0-9]{2}) (?:[0-9]{2}){0,3}     # 20260105, perhaps with a time
      | [-_.年] ([0-9]{1,2}) [-_.月] ([0-9]{1,2})   # 2026-1-5 or 2026年1月5日
    ) (?![0-9])
    """,
    re.VERBOSE,
)
_FIRST_YEAR = 1990
_ARCHIVE_PREFIX = re.compile("^[0-9a-f]{12}-")
"""The hash that the archive puts before a file's name."""
_SEPARATOR = "\x01"
"""Joins the parts of an order key. It sorts before anything in a name, so 0105.dat comes before 0105-2.dat."""

# The order within one day. Order keys are stored, so these values cannot change.
_NUMBERED, _DATED, _UNDATED = "0", "1", "2"
_ARRIVAL_FORMAT = "%Y%m%d%H%M%S%f"

YEARLESS_PREFIX = "no. "
"""Begins the date that format 0007 and earlier stored for a running number without a year."""


class Dating(NamedTuple):
    """A delivery's date of issue, and its place in the order of deliveries."""

    issued: str
    """A date, as `2026-01-05`, or a running number within its year, as `2026 no. 00043`."""
    dated_by: DatedBy
    order_key: str
    """The key that sorts deliveries in the order in which they were issued."""

    @property
    def is_dated(self) -> bool:
        """Whether the delivery has a date of its own, and not just that of its arrival."""
        return self.dated_by != "arrival"

    @property
    def day(self) -> str:
        """The day as of which the delivery counts, as `2026-01-05`."""
        return self.order_key.partition(_SEPARATOR)[0]


def today() -> date:
    """Return the date in Japan, by which suppliers name their files."""
    return datetime.now(JAPAN).date()


def _plain_name(name: str) -> str:
    """Return a name with full-width characters normalised, and without the archive's prefix."""
    return _ARCHIVE_PREFIX.sub("", unicodedata.normalize("NFKC", name))


def natural_order(name: str) -> str:
    """Return a sort key by which 2.dat comes before 10.dat."""
    padded = re.sub("[0-9]+", lambda digits: digits[0].zfill(20), _plain_name(name).casefold())
    return re.sub("[./]", _SEPARATOR, padded)


def _date_in_name(name: str) -> date | None:
    """Return the latest date written in a name. Two dates are a range, and the file was issued at its end."""
    name = _plain_name(name)
    # A letter and digits may be a mere code, so an era counts only if it gives a year in which a file could be issued.
    days = [day for day in find_era_days(name) if _FIRST_YEAR <= day.year <= today().year + 1]
    for match in _DATE_IN_NAME.finditer(name):
        year, month, day = (int(group) for group in match.groups() if group)
        with suppress(ValueError):
            days.append(date(year, month, day))
    return max(days, default=None)


def issue_from_names(file: str, member: str, pattern: FilePattern) -> date | RunningNumber | None:
    """Return the date or running number that the names give. A member's own date outranks its zip's.

    A running number without a year is no date, as it may begin again at any time.
    """
    for component in reversed(member.split("/")):
        if day := _date_in_name(component):
            return day
    for issue in pattern.parse(file), _date_in_name(file), _NDL_WEEKLY.parse(_ARCHIVE_PREFIX.sub("", file)):
        if isinstance(issue, date) or (issue and 1000 <= issue.year < 3000):
            return issue
    return None


def _issue_key(issue: date | RunningNumber) -> str:
    """Return the start of an order key. Among dated files, a running number counts as that week of its year."""
    if isinstance(issue, RunningNumber):
        day = date(issue.year, 1, 1) + timedelta(min(7 * issue.number, 364))
        return _SEPARATOR.join([str(day), _NUMBERED, f"{issue.number:05d}"])
    return str(issue)


def date_delivery(file: str, member: str, arrived: datetime, issued: date | None = None, pattern: str = "") -> Dating:
    """Date a delivery by `issued`, or else by its name, or else by its arrival.

    `member` is the delivery's name inside `file`, if that is a zip. Within one day, dated files sort by name, and a
    reissue by its arrival. Undated files follow them, in order of arrival.
    """
    arrived = arrived.astimezone(JAPAN)
    name_key = _SEPARATOR.join([natural_order(file), "", natural_order(member)])
    if issue := issued or issue_from_names(file, member, FilePattern(pattern)):
        order_key = _SEPARATOR.join([_issue_key(issue), _DATED, name_key, arrived.strftime(_ARRIVAL_FORMAT)])
        return Dating(str(issue), "issued" if issued else "name", order_key)
    return _by_arrival(arrived.strftime(_ARRIVAL_FORMAT), name_key)


def _by_arrival(arrival_key: str, name_key: str) -> Dating:
    day = iso_day(arrival_key)
    return Dating(day, "arrival", _SEPARATOR.join([day, _UNDATED, arrival_key, name_key]))


def from_stored(issued: str, dated_by: DatedBy, order_key: str) -> Dating:
    """Return the date that a ledger or a journal has stored. A running number without a year gives way to arrival."""
    if not issued.startswith(YEARLESS_PREFIX):
        return Dating(issued, dated_by, order_key)
    _, _, *name_parts, arrival_key = order_key.split(_SEPARATOR)
    return _by_arrival(arrival_key, _SEPARATOR.join(name_parts))


def in_order_of_loading(datings: Sequence[Dating]) -> list[Dating]:
    """Move each undated delivery back to just before the dated ones that were loaded after it.

    `datings` are in the order of loading. An undated delivery stays after every dated one that was loaded before it.
    """
    placed = list(datings)
    dated_keys = [(position, dated.order_key) for position, dated in enumerate(datings) if dated.is_dated]
    for position, undated in enumerate(datings):
        if undated.is_dated:
            continue
        previous_key = max((key for other, key in dated_keys if other < position), default="")
        overtaken = [key for other, key in dated_keys if other > position and previous_key < key < undated.order_key]
        if overtaken:
            # A dated key ends in its arrival, so an earlier arrival in that place sorts just before it.
            start, _, _ = min(overtaken).rpartition(_SEPARATOR)
            _, _, arrival_key, *_ = undated.order_key.split(_SEPARATOR)
            placed[position] = undated._replace(order_key=_SEPARATOR.join([start, arrival_key]))
    return placed
