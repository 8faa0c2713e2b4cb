"""Sort keys: gojūon order (五十音順) for readings, and shelf order for volumes."""

import re
import unicodedata
from typing import Final

import icu

from mokuroku.keys.kana import KANJI
from mokuroku.keys.numerals import kanji_number

_COLLATOR: Final = icu.Collator.createInstance(icu.Locale("ja"))
_COLLATOR.setStrength(icu.Collator.SECONDARY)
# Word dividers and punctuation do not count, as in a card catalogue's letter-by-letter order.
_COLLATOR.setAttribute(icu.UCollAttribute.ALTERNATE_HANDLING, icu.UCollAttributeValue.SHIFTED)
_SIGNIFICANT_CHARACTERS: Final = 60

_ORDINALS: Final = {"上": 1, "中": 2, "下": 3, "前": 1, "後": 3, "正": 1, "続": 2, "續": 2}
ERAS: Final = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_COUNTER: Final = "巻冊編篇部集号回輯期年月章話版"
_PART: Final = re.compile(
    f"(?P<era>{'|'.join(ERAS)})?(?:(?P<digits>[0-9]{{1,6}})|(?P<first>元)年"
    f"|(?P<kanji>[〇一二三四五六七八九十百千]{{1,6}})(?:(?![{KANJI}])|(?=[{_COUNTER}之上中下])))"
    f"|(?<![^ 0-9{_COUNTER}の之ノ・(\\[-])(?P<ordinal>[{''.join(_ORDINALS)}])(?![^ 0-9{_COUNTER}の之ノ・)\\]-])"
    r"|(?P<roman>\b[IVX]+\b)"
)
_NAMED_PART: Final = re.compile(f"(?!第)[{KANJI}ぁ-ヺー]{{2,12}}[編篇]")
_FORMAL_NUMERALS: Final = str.maketrans("壱壹弐貳参參拾", "一一二二三三十")
_ROMAN: Final = {"I": 1, "V": 5, "X": 10}


def sort_key(reading: str) -> str:
    """Compares, as a plain string, in gojūon order. It depends on the ICU version."""
    key: bytes = _COLLATOR.getSortKey(reading[:_SIGNIFICANT_CHARACTERS])
    return key.hex()


def _value(part: re.Match[str]) -> int:
    if part["ordinal"]:
        return _ORDINALS[part["ordinal"]]
    if part["roman"]:
        values = [_ROMAN[letter] for letter in part["roman"]]
        return sum(-a if a < b else a for a, b in zip(values, [*values[1:], 0], strict=True))
    number = int(part["digits"]) if part["digits"] else kanji_number(part["kanji"] or "一")
    return number + ERAS.get(part["era"], 0)


def volume_key(volume: str) -> str:
    """Six digits a level, as in TRC's 551C: 第2巻 → 000002, 下 → 000003, 平成17年版 → 002005."""
    text = unicodedata.normalize("NFKC", volume).translate(_FORMAL_NUMERALS)
    named = _NAMED_PART.match(text)  # 東北編2 goes with 東北編1, not with 関東編2
    levels = [f"{_value(part):06d}" for part in _PART.finditer(text, named.end() if named else 0)]
    # A supplement follows the numbered volumes.
    lead = [named[0]] if named else ["ベツ"] if text.startswith(("別", "補")) else []
    return "-".join(lead + levels) if levels else text
