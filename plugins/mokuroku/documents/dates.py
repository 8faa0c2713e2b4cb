"""Dates of publication, as cataloguers write them."""

import re
import unicodedata
from typing import NamedTuple

from mokuroku.keys.sorting import ERAS


class Date(NamedTuple):
    year: int | None
    month: int | None = None


_MONTH = r"(?:\]?(?:\. ?\[?|年 ?)(1[0-2]|0?[1-9])(?![0-9]))?"
_FOUR_DIGITS = re.compile(rf"(?<![0-9])((?:1[0-9]|2[01])[0-9]{{2}})(?![0-9]){_MONTH}")
_ERA = re.compile(rf"({'|'.join(ERAS)}) ?([0-9]{{1,2}}|元){_MONTH}")
_UNKNOWN = re.compile(r"[12][0-9]{0,2}[-?u]|不明|not identified|\bn\. ?d\b|^\W*[?u-]{4}")


def parse_date(text: str) -> Date | None:
    """The first year and month in the text. [19--] is understood, and has no year; None is not understood."""
    text = text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    if match := _FOUR_DIGITS.search(text):
        return Date(int(match[1]), int(match[2]) if match[2] else None)
    if match := _ERA.search(text):
        return Date(ERAS[match[1]] + int(match[2].replace("元", "1")), int(match[3]) if match[3] else None)
    return Date(None) if _UNKNOWN.search(text) else None


def iso_day(digits: str) -> str:
    """20260105 → 2026-01-05."""
    return f"{digits[:4]}-{digits[4:6]}-{digits[6:8]}" if len(digits) >= 8 and digits[:8].isdigit() else ""
