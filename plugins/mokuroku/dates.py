"""Parses dates as people and spreadsheets write them, and lists the Japanese eras (元号) for every other module."""

import re
import unicodedata
from datetime import date, timedelta
from typing import NamedTuple


class Era(NamedTuple):
    name: str
    letter: str
    offset: int
    """Adding this to a year of the era gives the Western year: 令和8 is 2018 + 8."""

    @property
    def initial(self) -> str:
        """Return the first kanji, which often stands for the name: 昭11."""
        return self.name[0]


ERAS = (
    Era("明治", "M", 1867),
    Era("大正", "T", 1911),
    Era("昭和", "S", 1925),
    Era("平成", "H", 1988),
    Era("令和", "R", 2018),
)

_ERA_BY_ABBREVIATION = {abbreviation: era for era in ERAS for abbreviation in (era.letter, era.initial)}
_ERA_LETTERS = "".join(era.letter for era in ERAS)
_ERA = f"(?P<era>[{''.join(_ERA_BY_ABBREVIATION)}])[{''.join(era.name[1] for era in ERAS)}]?"
_WESTERN_YEAR = "(?:1[89]|2[01])[0-9]{2}"
_DATE = re.compile(
    rf"(?:{_ERA}[ .]?(?P<era_year>[0-9]{{1,2}}|元)|(?P<year>{_WESTERN_YEAR}))"
    r"(?:年度?|(?:[-/.年] ?(?P<month>[0-9]{1,2})(?:月|[-/.月] ?(?P<day>[0-9]{1,2})日?\.?)?))?"
    r"(?:[ T][0-9:.]{4,15}(?: ?(?:Z|UTC|[-+][0-9:]{4,5}))?| ?\(.\))?"  # a time and its zone, or a day of the week
)
_COMPACT_DATE = re.compile(f"({_WESTERN_YEAR}|[{_ERA_LETTERS}][0-9]{{2}})([0-9]{{2}})([0-9]{{2}})?")
_ERA_DATE_IN_TEXT = re.compile(
    rf"""
    (?: (?<![A-Z]) [{_ERA_LETTERS}] [0-9]{{6}}                               # R070401
      | (?<![A-Z](?=[A-Z])) {_ERA} [ .]? (?:[0-9]{{1,2}}|元)
        [-_.年] [0-9]{{1,2}} [-_.月] [0-9]{{1,2}}                            # R7.4.1 or 令和7年4月1日
    ) (?![0-9])
    """,
    re.VERBOSE,
)
_EXCEL_SERIAL = re.compile("[1-6][0-9]{4}")
_EXCEL_EPOCH = date(1899, 12, 30)


def parse_day(text: str) -> str:
    """Return a written date in ISO 8601, as precise as it was written: 2026-04-01, 2026-04 or 2026.

    R8.4.1, 令和8年4月1日, 2026/4/1, 20260401 and Excel's serial number 46113 are all 2026-04-01.
    Return an empty string if the text is no date, or if the order of its parts is ambiguous, as in 4/1/26.
    """
    text = unicodedata.normalize("NFKC", text).strip().upper()
    if _EXCEL_SERIAL.fullmatch(text):
        return (_EXCEL_EPOCH + timedelta(days=int(text))).isoformat()
    if compact := _COMPACT_DATE.fullmatch(text):
        text = ".".join(part for part in compact.groups() if part)
    match = _DATE.fullmatch(text)
    if not match:
        return ""
    if match["era"]:
        year = _ERA_BY_ABBREVIATION[match["era"]].offset + int(match["era_year"].replace("元", "1"))
    else:
        year = int(match["year"])
    try:
        day = date(year, int(match["month"] or 1), int(match["day"] or 1))
    except ValueError:
        return ""
    if match["day"]:
        return day.isoformat()
    return f"{day:%Y-%m}" if match["month"] else str(year)


def find_era_days(text: str) -> list[date]:
    """Return the days that are written with an era anywhere in a text, as in 蔵書R7.4.1.csv.

    A letter that ends a word is no era, so VER1.2.3 has none.
    """
    matches = _ERA_DATE_IN_TEXT.finditer(unicodedata.normalize("NFKC", text).upper())
    days = [parse_day(match[0].replace("_", ".")) for match in matches]
    return [date.fromisoformat(day) for day in days if day]


def iso_day(digits: str) -> str:
    """Return a record's YYYYMMDD with hyphens, or an empty string if it does not begin with eight digits."""
    if len(digits) < 8 or not digits[:8].isdigit():
        return ""
    return f"{digits[:4]}-{digits[4:6]}-{digits[6:8]}"
