"""Finds the year and month of publication in a cataloguer's date statement, such as 昭和59 (2005年 第30刷)."""

import re
import unicodedata
from typing import Final, NamedTuple

from mokuroku.dates import ERAS
from mokuroku.keys.numerals import kanji_number


class Date(NamedTuple):
    year: int | None
    month: int | None = None


# Books from Taiwan count their years from the founding of the Republic of China.
_MINGUO_OFFSETS: Final = {"民国": 1911, "民國": 1911}
_ERA_OFFSETS: Final = {name: era.offset for era in ERAS for name in (era.name, era.initial)} | _MINGUO_OFFSETS
_ERA_NAME_BY_LETTER: Final = {era.letter: era.name for era in ERAS}
_ERA_NAME: Final = "|".join(sorted(_ERA_OFFSETS, key=len, reverse=True))

_YEAR: Final = "(?:1[0-9]|20)[0-9]{2}"
_MONTH: Final = r"(?:\]?(?:\. ?\[?|年 ?)(?P<month>1[0-2]|0?[1-9])(?![0-9]))?"
_WESTERN_DATE: Final = re.compile(rf"(?<![0-9])(?P<year>{_YEAR})(?![0-9]){_MONTH}")
_ERA_DATE: Final = re.compile(
    rf"(?P<era>{_ERA_NAME}) ?(?P<year>[0-9]{{1,3}}(?![0-9])|元|[一二三四五六七八九十]{{1,3}}){_MONTH}"
)
_ERA_LETTER: Final = re.compile(rf"\[?([{''.join(_ERA_NAME_BY_LETTER)}])(?=[0-9]{{1,2}}(?:[.年]|$))")
_KANJI_YEAR: Final = re.compile("[一二][〇一二三四五六七八九]{3}(?=年|$)")
_SIMPLE_DATE: Final = re.compile(rf"\[?{_YEAR}[-\].?0-9年月日 ]*")
_UNKNOWN_YEAR: Final = re.compile(r"[12][0-9]{0,2}[-?u]|不明|not identified|\bn\. ?d\b|^\W*[?u-]{4}")
# If the start is unknown, a year that follows is the end: [19--]-2021. 1900年代 may be a decade or a century.
_UNKNOWN_START: Final = re.compile(
    r"[\[〔(c© ]*(?:[12][0-9]{0,2}[-?u]|[12][0-9]00 ?年代|[^0-9]*不明[^0-9]*-|-"
    rf"|(?:{_ERA_NAME})(?:年間|[初前中後末][期年]|[ ?\]〕])*-)"
)
# A later printing is not the publication: 1984 (2005年 第30刷).
_PRINTING: Final = re.compile(r"[\[〔(,][^\[〔()〕\],]*(?:刷|[Pp]rint|[Ii]mpr|tirage)")
# A Hijri year may stand before the Western one: 1420/1999. In 1998/1999 both are Western.
_HIJRI_YEAR: Final = re.compile(r"\[?1[2-4][0-9]{2}[^/]{0,8}/ ?\[?(?=(?:1[89]|20)[0-9]{2})")
# The cataloguer supplies a year after one that is wrong or of another calendar: 1697 [i.e. 1967], 1380 [2001].
_CORRECTED_YEAR: Final = re.compile(
    rf"[^-]*?[0-9元][^-\[〔(=]*?[\[〔(=] ?(?:i\. ?e\.,? ?|that is,? ?)?(?={_YEAR}(?! ?[\w\]]*刷| print))"
)
_OTHER_CALENDAR_YEARS: Final = 40
"""A stated year that is this far from the coded one is taken to be of another calendar."""


def publication_date(text: str, coded: str) -> Date:
    """Return the date of the statement, unless that is doubtful and the record has a coded year (008, YEAR1, 770D)."""
    date = parse_date(text) or Date(None)
    if str(date.year) == coded or not re.fullmatch(_YEAR, coded):
        return date
    if date.year and _SIMPLE_DATE.fullmatch(_normalise(text)) and abs(date.year - int(coded)) < _OTHER_CALENDAR_YEARS:
        return date
    return Date(int(coded))


def parse_date(text: str) -> Date | None:
    """Return the year and month in which publication began, or None if the statement is not understood.

    A statement that the year is unknown, such as [19--], is understood, and gives a date without a year.
    """
    text = _normalise(text)
    if _SIMPLE_DATE.fullmatch(text):
        return _first_date(text)
    if _has_unknown_start(text):
        return Date(None)
    text = _without_printing(text)
    if superseded := _CORRECTED_YEAR.match(text) or _HIJRI_YEAR.match(text):
        text = text[superseded.end() :]
    return _first_date(text)


def _normalise(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def _has_unknown_start(text: str) -> bool:
    """Return whether the statement leaves its first year unknown, and no "i.e." supplies it."""
    if not _UNKNOWN_START.match(text):
        return False
    corrected = _CORRECTED_YEAR.match(text)
    return corrected is None or "i.e" not in corrected[0]


def _without_printing(text: str) -> str:
    """Remove the date of a printing, provided that a year stands before it."""
    if printing := _PRINTING.search(text, 1):
        before = text[: printing.start()]
        date = _first_date(before)
        if date and date.year:
            return before
    return text


def _first_date(text: str) -> Date | None:
    """Return the first Western date in the text, or else the first date of an era or in kanji numerals."""
    if match := _WESTERN_DATE.search(text):
        return Date(int(match["year"]), _month(match))
    if match := _ERA_DATE.search(text):
        written = match["year"]
        year = int(written) if written.isascii() else kanji_number(written.replace("元", "一"))
        return Date(_ERA_OFFSETS[match["era"]] + year, _month(match))
    if match := _ERA_LETTER.match(text):
        return _first_date(_ERA_NAME_BY_LETTER[match[1]] + text[match.end() :])
    if match := _KANJI_YEAR.search(text):
        return _first_date(str(kanji_number(match[0])))
    return Date(None) if _UNKNOWN_YEAR.search(text) else None


def _month(match: re.Match[str]) -> int | None:
    return int(match["month"]) if match["month"] else None
