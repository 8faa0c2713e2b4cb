"""Other ways to write the same words: old kana, other numerals, Chinese forms, and the spellings of loanwords."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache

import icu

from mokuroku.keys.folding import fold
from mokuroku.keys.kana import KANJI, ONE_KANJI
from mokuroku.keys.numerals import kanji_number

_KANJI_DIGITS = "〇一二三四五六七八九"
_KANJI_NUMBER = f"[{_KANJI_DIGITS}十百千]{{1,8}}"
_VOLUME = re.compile(
    rf"第? ?([0-9]{{1,4}}|{_KANJI_NUMBER}|[上中下]) ?[巻卷]|(?:vol\.?|第) ?([0-9]{{1,4}})$", re.IGNORECASE
)

_H_ROW = str.maketrans("はひふへほ", "わいうえお")
_AU = dict(zip("あかがさざただなばまやらわゃ", "おこごそぞとどのぼもよろおょ", strict=True))
_EU = dict(zip("けげせぜてでねべめれ", "きぎしじちじにびみり", strict=True))
# The sound changes between the historical spelling (歴史的仮名遣い) and today's, in the order in which they took place.
_SOUND_CHANGES: tuple[tuple[str, Callable[[re.Match[str]], str]], ...] = (
    (
        f"(?<=[ぁ-ゖ{KANJI}])(?:[ひふほ]|[はへ](?=[ずぬなせれるりらたてばどす]))",
        lambda match: match[0].translate(_H_ROW),
    ),
    ("([くぐ])わ(?=[いんしじくつ])", lambda match: "か" if match[1] == "く" else "が"),
    (f"([{''.join(_AU)}])う", lambda match: _AU[match[1]] + "う"),
    (f"([{''.join(_EU)}])う", lambda match: _EU[match[1]] + "ょう"),
    ("([きぎしじちにり])う", lambda match: match[1] + "ゅう"),
)

_FRONT = "イキギシジチニヒビピミリィエケゲセゼテデネヘベペメレェ"
_LOANWORDS = (
    (f"(?<=[{_FRONT}])ア", "ヤ"),
    (f"(?<=[{_FRONT}])ヤ", "ア"),
    ("(?<=[エケゲセゼテデネヘベペメレェ])ー", "イ"),
    ("(?<=[エケゲセゼテデネヘベペメレェ])イ", "ー"),
    ("(?<=[オコゴソゾトドノホボポモヨロョォ])ー", "ウ"),
    ("(?<=[オコゴソゾトドノホボポモヨロョォ])ウ", "ー"),
)


def in_modern_kana(text: str) -> str:
    for pattern, change in _SOUND_CHANGES:
        text = re.sub(pattern, change, text)
    return text


def _in_kanji(number: int) -> str:
    places = zip(f"{number:04d}", ["千", "百", "十", ""], strict=True)
    return "".join(
        ("" if digit == "1" and place else _KANJI_DIGITS[int(digit)]) + place for digit, place in places if digit != "0"
    )


def in_other_numerals(text: str) -> Iterator[str]:
    """十五 ↔ 15, and 1984 also as 一九八四."""
    yield re.sub(_KANJI_NUMBER, lambda match: str(kanji_number(match[0])), text)
    yield re.sub("(?<![0-9])[1-9][0-9]{0,3}(?![0-9])", lambda match: _in_kanji(int(match[0])), text)
    yield re.sub("[0-9]", lambda match: _KANJI_DIGITS[int(match[0])], text)


def with_bare_volume(text: str) -> str:
    """第3巻 → 3, 上巻 → 上."""
    return _VOLUME.sub(lambda match: match[1] or match[2], text)


def as_other_loanwords(text: str) -> Iterator[str]:
    """ダイアモンド ↔ ダイヤモンド, メール ↔ メイル."""
    return (re.sub(pattern, replacement, text) for pattern, replacement in _LOANWORDS)


def _is_japanese(kanji: str) -> bool:
    return bool(kanji.encode("shift_jis", "ignore"))


@cache
def _converter(name: str) -> Callable[[str], str]:
    convert: Callable[[str], str] = icu.Transliterator.createInstance(name).transliterate
    return convert


@cache
def _by_simplified_form() -> dict[str, str]:
    """The kanji of JIS level 1, each under the form that China gives it or its old form."""
    codes = (bytes([row, cell]) for row in range(0xB0, 0xD0) for cell in range(0xA1, 0xFF))
    common = "".join(code.decode("euc_jp", "ignore") for code in codes)
    return dict(zip(_converter("Traditional-Simplified")(common), common, strict=True))


def _japanese_form(kanji: str) -> str:
    simplified = _converter("Traditional-Simplified")(kanji)
    forms = fold(kanji), fold(_converter("Simplified-Traditional")(kanji)), _by_simplified_form().get(simplified, "")
    return next(filter(_is_japanese, forms), kanji)


def from_chinese(text: str) -> Iterator[str]:
    """银河铁道 → 銀河鉄道. A form such as 后 is Japanese too, so it is converted only in the second."""
    if not all(_is_japanese(fold(kanji) or kanji) for kanji in ONE_KANJI.findall(text)):
        yield (converted := ONE_KANJI.sub(lambda match: _japanese_form(match[0]), text))
        yield _converter("Simplified-Traditional")(converted)


def plain(text: str) -> str:
    """In the widths that these rules are written for. Roman numerals stay, as their letters would not be numbers."""
    return "".join(
        each if "Ⅰ" <= each <= "ⅿ" else unicodedata.normalize("NFKC", each) for each in re.split("([Ⅰ-ⅿ])", text)
    )
