"""Interprets a source's `pattern`, such as `*.dat`, `{date:%Y%m%d}.dat` or `jmo{year}{number}.zip`.

A pattern is a shell glob with placeholders. It says which files belong to the source, which names to request from a
server that has no listing, and which date or running number a name carries.
"""

import fnmatch
import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from mokuroku.errors import MokurokuError

_PLACEHOLDER = re.compile(r"\{(date(?::[^{}]*)?|year|week|number)\}")
_GLOB_TOKEN = re.compile(r"\[[^]]+\]|.", re.DOTALL)
_STRFTIME_DIRECTIVE = re.compile("%[-_]?.")
_SAMPLE_DAY = date(2001, 10, 10)
"""A day on which every strftime directive has its full width."""
_NUMBER_GLOB = "[0-9]*"


class PatternError(MokurokuError):
    """A pattern has a placeholder that does not exist."""


class DateRange(NamedTuple):
    """The days from `first` to `last`, both included."""

    first: date
    last: date


class RunningNumber(NamedTuple):
    """A file's number within its year. The year is 0 if the pattern has none."""

    year: int
    number: int

    def __str__(self) -> str:
        """Return the form that the ledger shows, as in `2026 no. 00043`."""
        return f"{self.year:04d} no. {self.number:05d}"


def _date_format(placeholder: str) -> str:
    """Return the strftime format of any placeholder but {number}."""
    if placeholder == "year":
        return "%Y"
    if placeholder == "week":
        return "%V"
    return placeholder.partition(":")[2] or "%Y%m%d"


def _directive_glob(directive: re.Match[str]) -> str:
    """Return a glob for whatever a strftime directive can print."""
    sample = _SAMPLE_DAY.strftime(directive[0])
    return re.sub("[0-9]", "[0-9]", re.sub("[A-Za-z]", "[A-Za-z]", sample))


def _placeholder_glob(placeholder: str) -> str:
    """Return a glob for a placeholder's value on any day."""
    if placeholder == "number":
        return _NUMBER_GLOB
    return _STRFTIME_DIRECTIVE.sub(_directive_glob, _date_format(placeholder))


def _glob_to_regex(glob: str) -> str:
    """Translate a glob. `fnmatch.translate` makes `*` greedy, which would take digits from a following {number}."""
    parts = []
    for token in _GLOB_TOKEN.findall(glob):
        if token == "*":
            parts.append(".*?")
        elif token == "?":
            parts.append(".")
        elif len(token) > 1:
            parts.append(token.replace("[!", "[^"))
        else:
            parts.append(re.escape(token))
    return "".join(parts)


def _parse_date(values: dict[str, str]) -> date | None:
    """Return the date that {date} placeholders spell, with the help of {year}. Return None if they lack a year."""
    if not any(placeholder.startswith("date") for placeholder in values):
        return None
    placeholders = [placeholder for placeholder in values if placeholder not in ("week", "number")]
    date_format = " ".join(map(_date_format, placeholders)).replace("%F", "%Y-%m-%d")
    if not re.search("%[Yy]", date_format):
        return None
    text = " ".join(values[placeholder] for placeholder in placeholders)
    return datetime.strptime(text, date_format).date()  # noqa: DTZ007


class FilePattern:
    """Matches, generates and parses the file names of one source."""

    def __init__(self, text: str) -> None:
        self._text = text
        pieces = _PLACEHOLDER.split(text)
        self._globs: list[str] = pieces[::2]
        self._placeholders: list[str] = pieces[1::2]

    @property
    def is_dated(self) -> bool:
        """Whether the names carry a day or a week, and no running number."""
        return bool(self._placeholders) and "number" not in self._placeholders

    @property
    def is_numbered(self) -> bool:
        """Whether the names carry a running number, and at most the year beside it."""
        return set(self._placeholders) - {"year"} == {"number"}

    @property
    def is_fixed_name(self) -> bool:
        """Whether every file comes under one and the same name."""
        return not any(character in self._text for character in "*?[{")

    @property
    def supports_date_range(self) -> bool:
        """Whether a name says enough to tell if it falls in a range of days, or at least in its years."""
        return self.is_dated or (self.is_numbered and "year" in self._placeholders)

    def name_for_number(self, running_number: RunningNumber, digits: int) -> str:
        """Return the name of a numbered file, with its number padded to `digits`."""
        name = self._text.replace("{year}", str(running_number.year))
        return name.replace("{number}", f"{running_number.number:0{digits}d}")

    def name_for_day(self, day: date) -> str:
        """Return the pattern with its dates filled in. Wildcards stay, and {number} becomes one.

        {week} is the ISO week, and beside it {year} is that week's year.
        """
        if re.search("[{}]", "".join(self._globs)):
            raise PatternError(
                f"the pattern {self._text!r} may use only {{date}}, {{date:FORMAT}}, {{year}}, {{week}} and {{number}}"
            )

        def value(match: re.Match[str]) -> str:
            if match[1] == "number":
                return _NUMBER_GLOB
            if match[1] == "year" and "week" in self._placeholders:
                return str(day.isocalendar().year)
            return day.strftime(_date_format(match[1]))

        return _PLACEHOLDER.sub(value, self._text)

    def names_in(self, days: DateRange) -> list[str]:
        """Return the distinct names for these days, oldest first."""
        offsets = range((days.last - days.first).days + 1)
        return list(dict.fromkeys(self.name_for_day(days.first + timedelta(offset)) for offset in offsets))

    def matcher(self, days: DateRange | None = None) -> Callable[[str], bool]:
        """Return a test of whether a name is the source's, on these days or by default on any day."""
        if days:
            globs = self.names_in(days)
        else:
            globs = [_PLACEHOLDER.sub(lambda match: _placeholder_glob(match[1]), self._text)]
        regex = re.compile("|".join(map(fnmatch.translate, globs)))
        return lambda name: regex.fullmatch(name) is not None

    def parse(self, name: str) -> date | RunningNumber | None:
        """Return the date or running number in a name, or None if it has no valid one. A week gives its Monday."""
        try:
            values = self._placeholder_values(name)
            if day := _parse_date(values):
                return day
            if "number" in values:
                return RunningNumber(int(values.get("year", 0)), int(values["number"]))
            if "year" in values and "week" in values:
                return date.fromisocalendar(int(values["year"]), int(values["week"]), 1)
        except (ValueError, re.error):
            return None
        return None

    def running_number(self, name: str) -> RunningNumber | None:
        """Return the running number in a name, if it has one."""
        parsed = self.parse(name)
        return parsed if isinstance(parsed, RunningNumber) else None

    def _placeholder_values(self, name: str) -> dict[str, str]:
        """Return the text that stands for each placeholder in a name, or nothing if the name does not match."""
        regex = _glob_to_regex(self._globs[0])
        for placeholder, glob in zip(self._placeholders, self._globs[1:], strict=True):
            group = "[0-9]+" if placeholder == "number" else _glob_to_regex(_placeholder_glob(placeholder))
            regex += f"({group}){_glob_to_regex(glob)}"
        match = re.fullmatch(regex, name)
        return dict(zip(self._placeholders, match.groups(), strict=True)) if match else {}
