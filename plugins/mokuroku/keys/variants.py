"""Rewrites a query in other spellings of the same words, for query expansion.

It covers historical kana, other numerals, volume numbers, loanword variants and Chinese characters.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache

import icu

from mokuroku.keys.folding import fold
from mokuroku.keys.numerals import kanji_number
from mokuroku.keys.scripts import KANJI, ONE_KANJI

_KANJI_DIGITS = "〇一二三四五六七八九"
_KANJI_NUMBER = f"[{_KANJI_DIGITS}十百千]{{1,8}}"
_VOLUME = re.compile(
    rf"第? ?([0-9]{{1,4}}|{_KANJI_NUMBER}|[上中下]) ?[巻卷]|(?:vol\.?|第) ?([0-9]{{1,4}})$", re.IGNORECASE
)

_H_ROW = str.maketrans("はひふへほ", "わいうえお")
_AU_TO_OU = dict(zip("あかがさざただなばまやらわゃ", "おこごそぞとどのぼもよろおょ", strict=True))
_EU_TO_YOU = dict(zip("けげせぜてでねべめれ", "きぎしじちじにびみり", strict=True))
# The sound changes between the historical spelling (歴史的仮名遣い) and today's, in the order in which they took place.
_SOUND_CHANGES: tuple[tuple[str, Callable[[re.Match[str]], str]], ...] = (
    (
        f"(?<=[ぁ-ゖ{KANJI}])(?:[ひふほ]|[はへ](?=[ずぬなせれるりらたてばどす]))",
        lambda match: match[0].translate(_H_ROW),
    ),
    ("([くぐ])わ(?=[いんしじくつ])", lambda match: "か" if match[1] == "く" else "が"),
    (f"([{''.join(_AU_TO_OU)}])う", lambda match: _AU_TO_OU[match[1]] + "う"),
    (f"([{''.join(_EU_TO_YOU)}])う", lambda match: _EU_TO_YOU[match[1]] + "ょう"),
    ("([きぎしじちにり])う", lambda match: match[1] + "ゅう"),
)

# Kana that end in the vowel i or e.
_I_OR_E_KANA = "イキギシジチニヒビピミリィエケゲセゼテデネヘベペメレェ"
# Each is a pattern and its replacement.
_LOANWORD_VARIANTS = (
    (f"(?<=[{_I_OR_E_KANA}])ア", "ヤ"),
    (f"(?<=[{_I_OR_E_KANA}])ヤ", "ア"),
    ("(?<=[エケゲセゼテデネヘベペメレェ])ー", "イ"),
    ("(?<=[エケゲセゼテデネヘベペメレェ])イ", "ー"),
    ("(?<=[オコゴソゾトドノホボポモヨロョォ])ー", "ウ"),
    ("(?<=[オコゴソゾトドノホボポモヨロョォ])ウ", "ー"),
)


def normalise_width(text: str) -> str:
    """Return the text in NFKC, which the other functions here expect.

    Roman numerals are left as they are, because NFKC would turn them into letters.
    """
    return re.sub("[^Ⅰ-ⅿ]+", lambda match: unicodedata.normalize("NFKC", match[0]), text)


def in_modern_kana(text: str) -> str:
    """Return the text with historical kana spellings modernised: ちょうちょう for てふてふ."""
    for pattern, change in _SOUND_CHANGES:
        text = re.sub(pattern, change, text)
    return text


def in_other_numerals(text: str) -> Iterator[str]:
    """Yield the text with its numbers in digits (15), in kanji with places (十五), and in kanji digits (一五)."""
    yield re.sub(_KANJI_NUMBER, lambda match: str(kanji_number(match[0])), text)
    yield re.sub("(?<![0-9])[1-9][0-9]{0,3}(?![0-9])", lambda match: _kanji_numeral(int(match[0])), text)
    yield re.sub("[0-9]", lambda match: _KANJI_DIGITS[int(match[0])], text)


def _kanji_numeral(number: int) -> str:
    """Write a number from 1 to 9999 in kanji: 千九百八十四 for 1984."""
    numeral = ""
    for digit, place in zip(f"{number:04d}", ["千", "百", "十", ""], strict=True):
        if digit == "1" and place:
            numeral += place
        elif digit != "0":
            numeral += _KANJI_DIGITS[int(digit)] + place
    return numeral


def with_bare_volume(text: str) -> str:
    """Return the text without the words around a volume number: 3 for 第3巻, and 上 for 上巻."""
    return _VOLUME.sub(lambda match: match[1] or match[2], text)


def as_other_loanwords(text: str) -> Iterator[str]:
    """Yield the text with each loanword rule applied: ダイヤモンド for ダイアモンド, メイル for メール, and back."""
    for pattern, replacement in _LOANWORD_VARIANTS:
        yield re.sub(pattern, replacement, text)


def from_chinese(text: str) -> Iterator[str]:
    """Yield Japanese spellings of a text that has Chinese characters: 銀河鉄道 for 银河铁道.

    A character such as 后 is Japanese too, so only the second spelling converts it.
    """
    if all(_is_in_shift_jis(fold(kanji) or kanji) for kanji in ONE_KANJI.findall(text)):
        return
    converted = ONE_KANJI.sub(lambda match: _japanese_form(match[0]), text)
    yield converted
    yield _transliterator("Simplified-Traditional")(converted)


def _japanese_form(kanji: str) -> str:
    """Return the form that Japanese uses for a Chinese character, or the character itself if there is none."""
    traditional = _transliterator("Simplified-Traditional")(kanji)
    simplified = _transliterator("Traditional-Simplified")(kanji)
    for form in (fold(kanji), fold(traditional), _kanji_by_simplified_form().get(simplified, "")):
        if _is_in_shift_jis(form):
            return form
    return kanji


def _is_in_shift_jis(kanji: str) -> bool:
    return bool(kanji.encode("shift_jis", "ignore"))


@cache
def _transliterator(name: str) -> Callable[[str], str]:
    """Return the ICU transform of this name, as a function."""
    transliterate: Callable[[str], str] = icu.Transliterator.createInstance(name).transliterate
    return transliterate


@cache
def _kanji_by_simplified_form() -> dict[str, str]:
    """Return the kanji of JIS level 1, keyed by their simplified Chinese forms."""
    codes = (bytes([row, cell]) for row in range(0xB0, 0xD0) for cell in range(0xA1, 0xFF))
    kanji = "".join(code.decode("euc_jp", "ignore") for code in codes)
    return dict(zip(_transliterator("Traditional-Simplified")(kanji), kanji, strict=True))
