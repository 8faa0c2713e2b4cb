"""Dates of publication, as cataloguers write them."""

import re
import unicodedata
from typing import Final, NamedTuple

from mokuroku.keys.numerals import kanji_number
from mokuroku.keys.sorting import ERAS


class Date(NamedTuple):
    year: int | None
    month: int | None = None


_ERAS: Final = ERAS | {name[0]: start for name, start in ERAS.items()} | {"民国": 1911, "民國": 1911}
_YEAR: Final = "(?:1[0-9]|20)[0-9]{2}"
_MONTH: Final = r"(?:\]?(?:\. ?\[?|年 ?)(1[0-2]|0?[1-9])(?![0-9]))?"
_FOUR_DIGITS: Final = re.compile(rf"(?<![0-9])({_YEAR})(?![0-9]){_MONTH}")
_ERA: Final = re.compile(
    rf"({'|'.join(sorted(_ERAS, key=len, reverse=True))}) ?"
    rf"([0-9]{{1,3}}(?![0-9])|元|[一二三四五六七八九十]{{1,3}}){_MONTH}"
)
_ERA_LETTER: Final = re.compile(r"\[?([MTSHR])(?=[0-9]{1,2}(?:[.年]|$))")
_ERA_BY_LETTER: Final = dict(zip("MTSHR", ("明治", "大正", "昭和", "平成", "令和"), strict=True))
_KANJI_YEAR: Final = re.compile("[一二][〇一二三四五六七八九]{3}(?=年|$)")
_UNKNOWN: Final = re.compile(r"[12][0-9]{0,2}[-?u]|不明|not identified|\bn\. ?d\b|^\W*[?u-]{4}")
# The start is not known, so a year that follows is the end: [19--]-2021. 1900年代 may be a decade or a century.
_NO_START: Final = re.compile(
    r"[\[〔(c© ]*(?:[12][0-9]{0,2}[-?u]|[12][0-9]00 ?年代|[^0-9]*不明[^0-9]*-|-"
    rf"|(?:{'|'.join(_ERAS)})(?:年間|[初前中後末][期年]|[ ?\]〕])*-)"
)
# A later printing is not the publication: 1984 (2005年 第30刷).
_PRINTING: Final = re.compile(r"[\[〔(,][^\[〔()〕\],]*(?:刷|[Pp]rint|[Ii]mpr|tirage)")
# A year of the Hijra before ours: 1420/1999. In 1998/1999 both are ours.
_HIJRI: Final = re.compile(r"\[?1[2-4][0-9]{2}[^/]{0,8}/ ?\[?(?=(?:1[89]|20)[0-9]{2})")
# The cataloguer's own year, after one that is wrong or of another calendar: 1697 [i.e. 1967], 1380 [2001].
_CORRECTED: Final = re.compile(
    rf"[^-]*?[0-9元][^-\[〔(=]*?[\[〔(=] ?(?:i\. ?e\.,? ?|that is,? ?)?(?={_YEAR}(?! ?[\w\]]*刷| print))"
)
_PLAIN: Final = re.compile(rf"\[?{_YEAR}[-\].?0-9年月日 ]*")
_ANOTHER_CALENDAR: Final = 40
"""A year that is this far from the coded one is not of the same calendar."""


def _levelled(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def parse_date(text: str) -> Date | None:
    """The year and month in which publication began. [19--] is understood, and has no year; None is not understood."""
    text = _levelled(text)
    if not _PLAIN.fullmatch(text):
        if _NO_START.match(text) and not ((corrected := _CORRECTED.match(text)) and "i.e" in corrected[0]):
            return Date(None)
        if (printing := _PRINTING.search(text, 1)) and (first := _first_date(text[: printing.start()])) and first.year:
            text = text[: printing.start()]
        if corrected := _CORRECTED.match(text) or _HIJRI.match(text):
            text = text[corrected.end() :]
    return _first_date(text)


def _first_date(text: str) -> Date | None:
    if match := _FOUR_DIGITS.search(text):
        return Date(int(match[1]), int(match[2]) if match[2] else None)
    if match := _ERA.search(text):
        year = int(match[2]) if match[2].isascii() else kanji_number(match[2].replace("元", "一"))
        return Date(_ERAS[match[1]] + year, int(match[3]) if match[3] else None)
    if match := _ERA_LETTER.match(text):
        return _first_date(_ERA_BY_LETTER[match[1]] + text[match.end() :])
    if match := _KANJI_YEAR.search(text):
        return _first_date(str(kanji_number(match[0])))
    return Date(None) if _UNKNOWN.search(text) else None


def publication_date(text: str, coded: str) -> Date:
    """The text's, unless it is doubtful and the record also has the year as a code (008, YEAR1, 770D)."""
    date = parse_date(text) or Date(None)
    if str(date.year) == coded or not re.fullmatch(_YEAR, coded):
        return date
    is_sure = date.year and _PLAIN.fullmatch(_levelled(text)) and abs(date.year - int(coded)) < _ANOTHER_CALENDAR
    return date if is_sure else Date(int(coded))


def iso_day(digits: str) -> str:
    """20260105 → 2026-01-05."""
    return f"{digits[:4]}-{digits[4:6]}-{digits[6:8]}" if len(digits) >= 8 and digits[:8].isdigit() else ""
