"""The normalised key: what is left of a text when everything a reader may type differently is levelled."""

import re
import unicodedata
from typing import Final

import icu

from mokuroku.keys.kana import katakana, voiced
from mokuroku.keys.kanji import common_forms
from mokuroku.keys.repertoire import Repertoire
from mokuroku.keys.transducer import letter_by_letter

_CASEFOLDING: Final = icu.Normalizer2.getNFKCCasefoldInstance()
_casefold = _CASEFOLDING.normalize

_SAME_KANA: Final = dict(
    zip(
        "ァィゥェォッャュョヮヵヶㇰㇱㇲㇳㇴㇵㇶㇷㇸㇹㇺㇻㇼㇽㇾㇿヂヅヲヰヱヴヷヸヹヺ",
        "アイウエオツヤユヨワカケクシストヌハヒフヘホムラリルレロジズオイエブバビベボ",
        strict=True,
    )
)

# Letters that Unicode does not decompose into a base and a diacritic (NACSIS-CAT rules 2 and 4).
_SAME_LETTERS: Final = {
    "æ": "ae", "œ": "oe", "ø": "o", "đ": "d", "ð": "d", "þ": "th", "ł": "l", "ı": "i", "ħ": "h", "ŧ": "t",
    "〻": "々",
}  # fmt: skip

# Long marks, the tatweel, and the repeat marks for several kana (くの字点).
_SILENT: Final = "ーـ〱〲〳〴〵"

APOSTROPHES: Final = "ʾʿʼʻʹ′ʺ″"
"""Romanised alif and ayn, and the soft and hard signs (NACSIS-CAT rules 5 and 6)."""

# Diacritics (rule 4), Hebrew points, Arabic vowel signs, Thai tone marks and the silencer, and voicing
# marks that no kana took. Other marks, such as Thai and Devanagari vowels, are part of the word.
_OPTIONAL_MARK: Final = re.compile(
    "[\u0300-\u036f\u0483-\u0489\u0591-\u05c7\u0610-\u061a\u064b-\u065f\u0670\u06d6-\u06ed\u0e48-\u0e4c"
    "\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\u3099\u309a\ufe20-\ufe2f]"
)

_ROMAN_NUMERALS: Final = {code: str(int(unicodedata.numeric(chr(code)))) for code in range(ord("Ⅰ"), ord("ⅿ") + 1)}
_SPACING_VOICE_MARKS: Final = {ord("゛"): "\u3099", ord("゜"): "\u309a"}
_BEFORE_NFKC: Final = _ROMAN_NUMERALS | _SPACING_VOICE_MARKS
_NEEDS_CARE: Final = Repertoire("Ⅰ-ⅿ゛゜ヴゔｳ\u3099")

_V_ROW: Final = re.compile("[ヴゔ]ー*([ァィェォャュョアイエオぁぃぇぉゃゅょあいえお])")
_B_ROW: Final = {"ア": "バ", "イ": "ビ", "エ": "ベ", "オ": "ボ", "ヤ": "ビャ", "ユ": "ビュ", "ヨ": "ビョ"}

_ITERATION: Final = re.compile("([^ 々ヽヾ]|^)([ 々ヽヾ]*[々ヽヾ])")


def _fold_character(character: str) -> str:
    """A letter's key, nothing for an optional mark, and a space for whatever divides words."""
    if character in _SILENT or character in APOSTROPHES or _OPTIONAL_MARK.match(character):
        return ""
    if (digit := unicodedata.decimal(character, None)) is not None:
        return str(digit)
    if unicodedata.category(character)[0] not in "LNM":
        return " "
    if "ぁ" <= character <= "ㇿ":
        letter = katakana(character)
        return _SAME_KANA.get(letter, letter)
    if character >= "㐀" and unicodedata.category(character) == "Lo":
        return common_forms().get(character, character)
    bare = unicodedata.normalize("NFC", _OPTIONAL_MARK.sub("", unicodedata.normalize("NFD", character)))
    return _SAME_LETTERS.get(bare, bare)


_FOLDS: Final = letter_by_letter(_fold_character)


def _repeat(match: re.Match[str]) -> str:
    letter, marks = match.groups()
    again = _FOLDS.rewrite(voiced(letter)) if letter else ""
    return letter + marks.translate({ord("々"): letter, ord("ヽ"): letter, ord("ヾ"): again})


def literal_ways(text: str) -> tuple[str, ...]:
    """The ways to fold a text: by every rule, with ヴァ letter by letter, and with Ⅱ as the letters II.

    A query that cuts into ヴァ, or types II, then still finds the text.
    """
    return ("", "ヴ", "Ⅱ", "ヴⅡ") if _NEEDS_CARE.is_in(text) else ("",)


def fold_words(text: str, literal: str = "") -> str:
    """The normalised key with spaces where words divide. `literal` is one of `literal_ways`."""
    if not _NEEDS_CARE.is_in(text):
        text = _casefold(text)
    else:
        text = _casefold(text.translate(_SPACING_VOICE_MARKS if "Ⅱ" in literal else _BEFORE_NFKC))
        if "ヴ" not in literal:
            text = _V_ROW.sub(lambda match: _B_ROW[_FOLDS.rewrite(match[1])], text)
    text = _FOLDS.rewrite(text)
    if "々" in text or "ヽ" in text or "ヾ" in text:
        text = _ITERATION.sub(_repeat, text)
    return text


def folds_alone(letter: str) -> bool:
    """Whether its key is the same whatever stands beside it. A text of such letters can be folded one at a time."""
    levelled = _casefold(letter)
    return (
        _CASEFOLDING.hasBoundaryBefore(letter)
        and not _NEEDS_CARE.is_in(letter)
        and not _ITERATION.search(_FOLDS.rewrite(levelled))
    )


def close_up(words: str) -> str:
    """Runs folded words together. Marks and Hangul letters that now touch compose, as if typed so."""
    return unicodedata.normalize("NFC", words.replace(" ", ""))


def fold(text: str) -> str:
    """The normalised key. Voicing is kept: プライド must not find フライド."""
    return close_up(fold_words(text))
