"""File name patterns: `*.dat`, `{date:%Y%m%d}.dat`, `jmo{year}{number}.zip`."""

import fnmatch
import re
from datetime import date, datetime, timedelta

from mokuroku.fetch.remote import FetchError
from mokuroku.updates.dating import JAPAN, PLACEHOLDER


def today() -> date:
    return datetime.now(JAPAN).date()


def is_dated(pattern: str) -> bool:
    return bool(PLACEHOLDER.search(pattern)) and "{number}" not in pattern


def is_numbered(pattern: str) -> bool:
    """Whether a running number, and at most the year, tells its files apart."""
    return set(PLACEHOLDER.findall(pattern)) - {"year"} == {"number"}


def numbered(pattern: str, year: int, number: int, digits: int) -> str:
    return pattern.replace("{year}", str(year)).replace("{number}", f"{number:0{digits}d}")


def _on(pattern: str, day: date) -> str:
    """Weeks are ISO weeks, and beside one the year is that week's year."""
    year, week, _ = day.isocalendar()
    fixed = {"year": str(year if "{week}" in pattern else day.year), "week": f"{week:02d}", "number": "[0-9]*"}
    return PLACEHOLDER.sub(lambda match: fixed.get(match[1]) or day.strftime(match[1][5:] or "%Y%m%d"), pattern)


def between(pattern: str, first: date, last: date) -> list[str]:
    """The pattern with its dates filled in, for each day from the first to the last."""
    if re.search("[{}]", PLACEHOLDER.sub("", pattern)):
        raise FetchError(
            f"the pattern {pattern!r} may use only {{date}}, {{date:FORMAT}}, {{year}}, {{week}} and {{number}}"
        )
    return list(dict.fromkeys(_on(pattern, first + timedelta(days)) for days in range((last - first).days + 1)))


def matcher(pattern: str, days: tuple[date, date] | None) -> re.Pattern[str]:
    """Matches the names of these days, or without `days` those of any day."""
    if days:
        globs = between(pattern, *days)
    else:
        pattern = pattern.replace("{number}", "[0-9]*")
        globs = [PLACEHOLDER.sub(lambda match: re.sub("[0-9]", "[0-9]", _on(match[0], date(2001, 10, 10))), pattern)]
    return re.compile("|".join(map(fnmatch.translate, globs)) or "(?!)")
