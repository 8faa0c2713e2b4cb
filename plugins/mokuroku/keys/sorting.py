"""Makes the sort keys (排列) of readings, headings, volumes, series numbers and call numbers.

Every key compares as a plain string.
"""

import re
import unicodedata
from typing import Final

import icu

from mokuroku.dates import ERAS
from mokuroku.keys.folding import fold
from mokuroku.keys.numerals import kanji_number
from mokuroku.keys.scripts import KANJI

_COLLATOR: Final = icu.Collator.createInstance(icu.Locale("ja"))
_COLLATOR.setStrength(icu.Collator.SECONDARY)
# Word dividers and punctuation do not count, as in a card catalogue's letter-by-letter order.
_COLLATOR.setAttribute(icu.UCollAttribute.ALTERNATE_HANDLING, icu.UCollAttributeValue.SHIFTED)

_MAX_READING_LENGTH: Final = 60
_MAX_HEADING_KEY_LENGTH: Final = 30
_MAX_SHELF_KEY_LENGTH: Final = 60

_UNVOICED: Final = {code: unicodedata.normalize("NFD", chr(code))[0] for code in range(ord("ァ"), ord("ヺ") + 1)}

_ORDINALS: Final = {"上": 1, "中": 2, "下": 3, "前": 1, "後": 3, "正": 1, "続": 2, "續": 2}
_ERA_OFFSETS: Final = {era.name: era.offset for era in ERAS}
_COUNTERS: Final = "巻冊編篇部集号回輯期年月章話版"
_VOLUME_LEVEL: Final = re.compile(
    f"(?P<era>{'|'.join(_ERA_OFFSETS)})?(?:(?P<digits>[0-9]{{1,6}})|(?P<first_year>元)年"
    f"|(?P<kanji>[〇一二三四五六七八九十百千]{{1,6}})(?:(?![{KANJI}])|(?=[{_COUNTERS}之上中下])))"
    f"|(?<![^ 0-9{_COUNTERS}の之ノ・(\\[-])(?P<ordinal>[{''.join(_ORDINALS)}])(?![^ 0-9{_COUNTERS}の之ノ・)\\]-])"
    r"|(?P<roman>\b[IVX]+\b)"
)
_NAMED_PART: Final = re.compile(f"(?!第)[{KANJI}ぁ-ヺー]{{2,12}}[編篇]")
_FORMAL_NUMERALS: Final = str.maketrans("壱壹弐貳参參拾", "一一二二三三十")
_ROMAN_DIGITS: Final = {"I": 1, "V": 5, "X": 10}

_BEFORE_DIGITS: Final = re.compile(r"[^0-9]*(?=[0-9])")
_CAPTION: Final = re.compile(
    r"第|その|通巻|巻|平成|昭和|令和|\b(?:no|nr|v|vol|volume|bd|band|heft|t|tome|part|pt)\b", re.IGNORECASE
)
_PUNCTUATION: Final = re.compile(r"[^\w-]")

_NUMBER: Final = re.compile(r"[0-9]+(?:\.[0-9]+)*")
_CALL_NUMBER_PART: Final = re.compile(rf"{_NUMBER.pattern}|[^\W\d_]+")
# The captions of volumes and copies, as in v2, Vol2, c2, その2 and 第2巻, do not begin a Cutter number.
_FIRST_CUTTER: Final = re.compile(
    r"[\W_]*(?!(?i:vol|pt|bd)|(?:v|c|no|その)[0-9])(?P<letters>[A-Za-zぁ-ゖァ-ヺー]{1,3})(?P<digits>[0-9]+)"
)
_FURTHER_CUTTER: Final = re.compile(r"[\W_]*(?P<letters>[A-Z])(?P<digits>[0-9]+)")
_CALL_NUMBER_VOLUMES: Final = {"上": "1", "中": "2", "下": "3"}


def sort_key(reading: str) -> str:
    """Return the key that sorts a reading in gojūon order (五十音順). It depends on the version of ICU."""
    key: bytes = _COLLATOR.getSortKey(reading[:_MAX_READING_LENGTH])
    return key.hex()


def heading_key(reading: str) -> str:
    """Return the key that files a heading in gojūon order, letter by letter, without voicing or long marks.

    The comma after a surname becomes a hyphen, so that a surname files before any longer one.
    """
    parts = [fold(part) for part in reading.split(",")]
    return "-".join(parts)[:_MAX_HEADING_KEY_LENGTH].translate(_UNVOICED)


def volume_key(volume: str) -> str:
    """Return the key that sorts a volume designation, with six digits for each level, as in TRC's 551C.

    第2巻 is 000002, 下 is 000003, and 平成17年版 is 002005. A designation without a number is its own key.
    """
    text = unicodedata.normalize("NFKC", volume).translate(_FORMAL_NUMERALS)
    named_part = _NAMED_PART.match(text)
    start = named_part.end() if named_part else 0
    levels = [f"{_level_number(level):06d}" for level in _VOLUME_LEVEL.finditer(text, start)]
    if not levels:
        return text
    if named_part:
        levels.insert(0, named_part[0])  # 東北編2 goes with 東北編1, not with 関東編2
    elif text.startswith(("別", "補")):
        levels.insert(0, "ベツ")  # a supplement follows the numbered volumes
    return "-".join(levels)


def _level_number(level: re.Match[str]) -> int:
    """Return the number that one match of `_VOLUME_LEVEL` stands for."""
    if level["ordinal"]:
        return _ORDINALS[level["ordinal"]]
    if level["roman"]:
        return _roman_number(level["roman"])
    if level["digits"]:
        number = int(level["digits"])
    elif level["first_year"]:
        number = 1
    else:
        number = kanji_number(level["kanji"])
    return number + _ERA_OFFSETS.get(level["era"], 0)


def _roman_number(numeral: str) -> int:
    values = [_ROMAN_DIGITS[letter] for letter in numeral]
    total = 0
    for value, following in zip(values, [*values[1:], 0], strict=True):
        total += -value if value < following else value
    return total


def number_in_series_key(number: str) -> str:
    """Return the key that sorts a number within its series.

    Captions do not count, so 第3巻 and no. 3 are both 3. Other words name a subseries, as the colour does in 緑10-1.
    """
    if number.isascii() and number.isdigit():
        return number.zfill(6)
    text = unicodedata.normalize("NFKC", number)
    subseries = ""
    if before_digits := _BEFORE_DIGITS.match(text):
        subseries = fold(_CAPTION.sub("", before_digits[0]))
        if subseries:
            text = text[before_digits.end() :]
    numbering = _PUNCTUATION.sub("", volume_key(text))
    return "-".join([part for part in (subseries, numbering) if part])


def shelf_key(call_number: str) -> str:
    """Return the key that sorts a call number in shelf order.

    The first number is the class, which is a decimal: 913.6 comes before 914, and 913.68 before 913.7. So are the
    digits of a Cutter number (著者記号) that follows it: N273 comes before N31. Other numbers, and 上, 中 and 下, are
    whole numbers of any length.
    """
    text = unicodedata.normalize("NFKC", call_number)
    class_number = _NUMBER.search(text)
    if not class_number:
        return "-".join(_call_number_keys(text))[:_MAX_SHELF_KEY_LENGTH]
    position = class_number.end()
    keys = _call_number_keys(text[:position])
    cutter = _FIRST_CUTTER.match(text, position)
    while cutter:
        keys += [heading_key(cutter["letters"]), cutter["digits"]]
        position = cutter.end()
        cutter = _FURTHER_CUTTER.match(text, position)
    keys += _call_number_keys(text[position:], after_class=True)
    return "-".join(keys)[:_MAX_SHELF_KEY_LENGTH]


def _call_number_keys(text: str, after_class: bool = False) -> list[str]:
    """Return a key for each word and number. A number's key begins with its length, so that 9 comes before 10."""
    keys: list[str] = []
    for written in _CALL_NUMBER_PART.findall(text):
        part = _CALL_NUMBER_VOLUMES.get(written.removesuffix("巻"), written) if after_class else written
        if _NUMBER.match(part):
            whole, point, decimals = part.partition(".")
            digits = whole.lstrip("0")
            keys.append(f"{len(digits):02d}{digits}{point}{decimals}")
        else:
            keys.append(heading_key(part))
    return keys
