"""Shows a workbook's number as its format (表示形式) says. Dates are given in ISO 8601, which leaves no doubt."""

import re
from datetime import datetime
from functools import lru_cache

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.datetime import from_excel
from xlfmt import format_value

GENERAL = "General"

# A workbook names these by number alone. They are the formats of Japanese Excel (ECMA-376 part 1, 18.8.30).
_JAPANESE_FORMATS = {
    "[$-411]ge.m.d": (27, 36, 50, 57),
    '[$-411]ggge"年"m"月"d"日"': (28, 29, 51, 54, 58),
    "m/d/yy": (30,),
    'yyyy"年"m"月"d"日"': (31,),
    'h"時"mm"分"': (32,),
    'h"時"mm"分"ss"秒"': (33,),
    'yyyy"年"m"月"': (34, 52, 55),
    'm"月"d"日"': (35, 53, 56),
}
BUILT_IN = {**BUILTIN_FORMATS, **{number: code for code, numbers in _JAPANESE_FORMATS.items() for number in numbers}}

_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|am/pm|(?<=s)\.0+')
_EXPONENT = re.compile("[0#?.]e[-+]")
_DIGIT_PLACEHOLDER = re.compile("[0#?]")
_UNFORMATTED = (GENERAL, "@", "G/標準", "")


@lru_cache(maxsize=1024)
def _symbols(code: str) -> str:
    """Return the format for positive numbers in lower case, without its literal text, colours and locale."""
    return _LITERAL.sub("", code.lower()).partition(";")[0]


def _date_length(symbols: str) -> int:
    """Return how much of an ISO date a format shows: 10 characters with the day, 7, 4, or 0 if it is no date."""
    if _DIGIT_PLACEHOLDER.search(symbols):
        return 0
    if "d" in symbols:
        return 10
    if "y" in symbols or "e" in symbols:
        return 7 if "m" in symbols else 4
    return 0


def show_number(value: float, code: str, epoch: datetime) -> str:
    """Return a number as Excel shows it, but with all its digits where Excel would show `9.78479E+12` or nothing."""
    digits = f"{value:.15g}"
    if code in _UNFORMATTED:
        return digits
    symbols = _symbols(code)
    if _EXPONENT.search(symbols):
        return digits
    try:
        if length := _date_length(symbols):
            day = from_excel(value, epoch)
            return day.isoformat()[:length] if isinstance(day, datetime) else ""
        return str(format_value(value, code)).strip() or digits
    except (ArithmeticError, ValueError):  # Excel shows ####, as for an ISBN in a column of dates.
        return digits


def show_text(text: str, code: str) -> str:
    """Return text with what its format adds, as `"A"@` does."""
    has_affix = "@" in code and ('"' in code or "\\" in code)
    if not has_affix or not text:
        return text
    return str(format_value(text, code)).strip() or text
