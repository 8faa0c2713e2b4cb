"""When a delivery was issued, and so its turn among the others."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

JAPAN = ZoneInfo("Asia/Tokyo")

PLACEHOLDER = re.compile(r"\{(date(?::[^{}]*)?|year|week|number)\}")
"""What a source's pattern may have in it, beside wildcards."""

DatedBy = Literal["issued", "name", "arrival"]

_NDL_WEEKLY = "jm[oa]{year}{number}.*"
_YEAR = "(199[0-9]|20[0-9]{2})"
_DATE_IN_A_NAME = re.compile(
    rf"(?<![0-9]){_YEAR}(?:([0-9]{{2}})([0-9]{{2}})(?:[0-9]{{2}}){{0,3}}|[-_.年]([0-9]{{1,2}})[-_.月]([0-9]{{1,2}}))(?![0-9])"
)
_ARCHIVED = re.compile("^[0-9a-f]{12}-")
_WILDCARD = re.compile(r"(\*|\?|\[[^]]+\])")
_DIVIDER = "\x01"
"""Sorts before anything in a name, so that 0105.dat comes before 0105-2.dat."""


class Dating(NamedTuple):
    issued: str
    """2026-01-05, or a running number within its year, as `2026 no. 00043`."""
    dated_by: DatedBy
    turn: str
    """Sorts the deliveries in the order in which they were issued."""

    @property
    def is_dated(self) -> bool:
        return self.dated_by != "arrival"


def natural_order(name: str) -> str:
    """A key by which 2.dat comes before 10.dat. The hash that the archive puts before a name plays no part."""
    plain = _ARCHIVED.sub("", unicodedata.normalize("NFKC", name)).casefold()
    return re.sub("[./]", _DIVIDER, re.sub("[0-9]+", lambda digits: digits[0].zfill(20), plain))


def _wildcards(text: str) -> str:
    ways = {"*": ".*?", "?": "."}
    pieces = _WILDCARD.split(text)
    return "".join(
        ways.get(each, each.replace("[!", "[^")) if at % 2 else re.escape(each) for at, each in enumerate(pieces)
    )


def _digits_of(placeholder: str) -> str:
    if placeholder == "number":
        return "[0-9]+"
    layout = {"year": "%Y", "week": "%V"}.get(placeholder) or placeholder[5:] or "%Y%m%d"
    return re.sub("[0-9]", "[0-9]", re.sub("[A-Za-z]", "[A-Za-z]", re.escape(date(2001, 10, 10).strftime(layout))))


@cache
def _reader(pattern: str) -> tuple[re.Pattern[str], list[str]]:
    """An expression with a group for each placeholder, and the placeholders."""
    pieces = PLACEHOLDER.split(pattern)
    groups = (f"({_digits_of(each)})" if at % 2 else _wildcards(each) for at, each in enumerate(pieces))
    return re.compile("".join(groups)), pieces[1::2]


def _by_pattern(name: str, pattern: str) -> str:
    with suppress(ValueError, re.error):
        expression, placeholders = _reader(pattern)
        if not (match := expression.fullmatch(name)):
            return ""
        found = dict(zip(placeholders, match.groups(), strict=True))
        layouts = {
            each: "%Y" if each == "year" else each[5:] or "%Y%m%d" for each in found if each[:4] in ("date", "year")
        }
        if any(each.startswith("date") for each in layouts) and re.search(
            "%[YyF]", layout := " ".join(layouts.values())
        ):
            text = " ".join(found[each] for each in layouts)
            return str(datetime.strptime(text, layout.replace("%F", "%Y-%m-%d")).date())  # noqa: DTZ007
        if "number" in found:
            return f"{found.get('year', '')} no. {int(found['number']):05d}".strip()
        if found.keys() >= {"year", "week"}:
            return str(date.fromisocalendar(int(found["year"]), int(found["week"]), 1))
    return ""


def running_number(name: str, pattern: str) -> tuple[int, int] | None:
    """The year, or 0 if the pattern has none, and the number."""
    found = re.fullmatch("([0-9]*) ?no. ([0-9]+)", _by_pattern(name, pattern))
    return (int(found[1] or 0), int(found[2])) if found else None


def _written_in(name: str) -> str:
    """A name with two dates gives a range, and was issued at its end."""
    days = []
    for match in _DATE_IN_A_NAME.finditer(_ARCHIVED.sub("", unicodedata.normalize("NFKC", name))):
        with suppress(ValueError):
            days.append(str(date(*map(int, filter(None, match.groups())))))
    return max(days, default="")


def _issued(file: str, member: str, pattern: str) -> str:
    """A member's own date comes before its archive's. NDL's weekly files are known by their names."""
    in_member = next(filter(None, map(_written_in, reversed(member.split("/")))), "")
    return (
        in_member
        or _by_pattern(file, pattern)
        or _written_in(file)
        or _by_pattern(_ARCHIVED.sub("", file), _NDL_WEEKLY)
    )


def _day_of(issued: str) -> str:
    """Beside dated files, a running number counts as that week of its year. One without a year comes after them."""
    if not (numbered := re.fullmatch("([12][0-9]{3}) no. ([0-9]+)", issued)):
        return issued
    day = date(int(numbered[1]), 1, 1) + timedelta(min(7 * int(numbered[2]), 364))
    return _DIVIDER.join([str(day), "0", numbered[2]])


def dating(file: str, member: str, arrived: datetime, issued: date | None = None, pattern: str = "") -> Dating:
    """`member` is the name inside the archive `file`, if it is one.

    Within a date, files go by name and a reissue by its arrival. Those that only their arrival dates come last.
    """
    arrived = arrived.astimezone(JAPAN)
    name, time = natural_order(file) + _DIVIDER, f"{arrived:%Y%m%d%H%M%S%f}"
    if day := str(issued) if issued else _issued(file, member, pattern):
        return Dating(
            day, "issued" if issued else "name", _DIVIDER.join([_day_of(day), "1", name, natural_order(member), time])
        )
    return Dating(day := str(arrived.date()), "arrival", _DIVIDER.join([day, "2", time, name, natural_order(member)]))
