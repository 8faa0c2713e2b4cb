"""Keys that put headings, call numbers and series numbers in order (排列). They compare as plain strings."""

import re
import unicodedata
from typing import Final

from mokuroku.keys.folding import fold
from mokuroku.keys.sorting import volume_key
from mokuroku.keys.spellings import normalised_keys
from mokuroku.keys.transducer import letter_by_letter

_LONGEST: Final = 30
_UNVOICED: Final = letter_by_letter(
    lambda kana: unicodedata.normalize("NFD", kana)[0] if "ァ" <= kana <= "ヺ" else kana
)
_LABEL_PART: Final = re.compile(r"[0-9]+(?:\.[0-9]+)*|[^\W\d_]+")
_VOLUMES: Final = {"上": "1", "中": "2", "下": "3"}
_BEFORE_DIGITS: Final = re.compile(r"[^0-9]*(?=[0-9])")
_CAPTION: Final = re.compile(
    r"第|その|通巻|巻|平成|昭和|令和|\b(?:no|nr|v|vol|volume|bd|band|heft|t|tome|part|pt)\b", re.IGNORECASE
)


def plain_key(text: str) -> str:
    """As `fold`, but quicker on most texts."""
    return keys[0] if (keys := normalised_keys(text)) else ""


def heading_key(reading: str) -> str:
    """Gojūon order letter by letter, without voicing or long marks. A surname files before any longer one."""
    if "," not in reading:
        return _UNVOICED.rewrite(plain_key(reading))[:_LONGEST]
    return "-".join([_UNVOICED.rewrite(plain_key(part)) for part in reading.split(",")])[:_LONGEST]


def shelf_key(call_number: str) -> str:
    """The first number of a label is a decimal, so 913.6 comes before 914 and 913.68 before 913.7. Later ones count."""
    parts = _LABEL_PART.findall(unicodedata.normalize("NFKC", call_number))
    first = next((at for at, part in enumerate(parts) if part[0].isdigit()), -1)
    keys: list[str] = []
    for at, part in enumerate(parts):
        whole, point, rest = (_VOLUMES.get(part.removesuffix("巻"), part) if at > first >= 0 else part).partition(".")
        keys.append(whole.zfill(4 if at == first else 6) + point + rest if whole.isdigit() else heading_key(part))
    return "-".join(keys)[: 2 * _LONGEST]


def number_in_series_key(number: str) -> str:
    """第3巻 and no. 3 are 3, but in 緑10-1 the colour is a part of the series."""
    if number.isascii() and number.isdigit():
        return number.zfill(6)
    text = unicodedata.normalize("NFKC", number)
    before = _BEFORE_DIGITS.match(text)
    part = fold(_CAPTION.sub("", before[0])) if before else ""
    return "-".join(
        filter(None, [part, re.sub(r"[^\w-]", "", volume_key(text[len(before[0]) :] if before and part else text))])
    )
