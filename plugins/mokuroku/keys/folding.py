"""Folds a text to its normalised key, which ignores the differences that readers do not type reliably.

Those are width, case, kana type and size, long marks, symbols, diacritics, iteration marks and old kanji.
"""

import re
import unicodedata
from typing import Final

import icu

from mokuroku.keys.character_class import CharacterClass
from mokuroku.keys.scripts import common_kanji_forms, katakana, voiced
from mokuroku.keys.transducer import letter_by_letter

_NFKC_CASEFOLD: Final = icu.Normalizer2.getNFKCCasefoldInstance()

# Small and old kana, and the kana that each is folded to.
_KANA_FOLDS: Final = dict(
    zip(
        "ァィゥェォッャュョヮヵヶㇰㇱㇲㇳㇴㇵㇶㇷㇸㇹㇺㇻㇼㇽㇾㇿヂヅヲヰヱヴヷヸヹヺ",
        "アイウエオツヤユヨワカケクシストヌハヒフヘホムラリルレロジズオイエブバビベボ",
        strict=True,
    )
)

# Letters that Unicode does not decompose into a base and a diacritic (NACSIS-CAT rules 2 and 4).
_LETTER_FOLDS: Final = {
    "æ": "ae", "œ": "oe", "ø": "o", "đ": "d", "ð": "d", "þ": "th", "ł": "l", "ı": "i", "ħ": "h", "ŧ": "t",
    "〻": "々",
}  # fmt: skip

# Long marks, the tatweel, and the repeat marks for several kana (くの字点).
_IGNORED: Final = "ーـ〱〲〳〴〵"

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

# A text without these characters has no Roman numeral, no spacing voicing mark, and no ヴ in any encoding.
_SPECIAL_CASE: Final = CharacterClass("Ⅰ-ⅿ゛゜ヴゔｳ\u3099")

_V_ROW: Final = re.compile("[ヴゔ]ー*([ァィェォャュョアイエオぁぃぇぉゃゅょあいえお])")
_B_ROW: Final = {"ア": "バ", "イ": "ビ", "エ": "ベ", "オ": "ボ", "ヤ": "ビャ", "ユ": "ビュ", "ヨ": "ビョ"}

# A character, and the iteration marks that repeat it.
_ITERATION: Final = re.compile("([^ 々ヽヾ]|^)([ 々ヽヾ]*[々ヽヾ])")

_NEEDS_CONTEXT: Final = "?"
"""No key has this character."""


def _fold_character(character: str) -> str:
    """Return a letter's or digit's key, nothing for an optional mark, and a space for whatever divides words."""
    if character in _IGNORED or character in APOSTROPHES or _OPTIONAL_MARK.match(character):
        return ""
    if (digit := unicodedata.decimal(character, None)) is not None:
        return str(digit)
    category = unicodedata.category(character)
    if not category.startswith(("L", "N", "M")):
        return " "
    if "ぁ" <= character <= "ㇿ":
        kana = katakana(character)
        return _KANA_FOLDS.get(kana, kana)
    if character >= "㐀" and category == "Lo":
        return common_kanji_forms().get(character, character)
    decomposed = unicodedata.normalize("NFD", character)
    base = unicodedata.normalize("NFC", _OPTIONAL_MARK.sub("", decomposed))
    return _LETTER_FOLDS.get(base, base)


_FOLD_CHARACTERS: Final = letter_by_letter(_fold_character)


def _expand_iteration(match: re.Match[str]) -> str:
    """Replace iteration marks by the character that they repeat. ヾ repeats it voiced."""
    character, marks = match.groups()
    voiced_character = _FOLD_CHARACTERS.rewrite(voiced(character)) if character else ""
    return character + marks.translate({ord("々"): character, ord("ヽ"): character, ord("ヾ"): voiced_character})


def _to_b_row(match: re.Match[str]) -> str:
    """Replace a syllable such as ヴァ by its counterpart in the バ row."""
    return _B_ROW[_FOLD_CHARACTERS.rewrite(match[1])]


def fold_exemptions(text: str) -> tuple[str, ...]:
    """Return the values of `fold_words`' `exempt` that may give this text different keys.

    A text is indexed under all of them, so that a query that cuts into ヴァ, or has II for Ⅱ, still finds it.
    """
    return ("", "ヴ", "Ⅱ", "ヴⅡ") if _SPECIAL_CASE.occurs_in(text) else ("",)


def _apply_rules(text: str, exempt: str) -> str:
    if _SPECIAL_CASE.occurs_in(text):
        text = text.translate(_SPACING_VOICE_MARKS)
        if "Ⅱ" not in exempt:
            text = text.translate(_ROMAN_NUMERALS)
        text = _NFKC_CASEFOLD.normalize(text)
        if "ヴ" not in exempt:
            text = _V_ROW.sub(_to_b_row, text)
    else:
        text = _NFKC_CASEFOLD.normalize(text)
    text = _FOLD_CHARACTERS.rewrite(text)
    if "々" in text or "ヽ" in text or "ヾ" in text:
        text = _ITERATION.sub(_expand_iteration, text)
    return text


def _fold_alone(character: str) -> str:
    """Return a character's key, or `_NEEDS_CONTEXT` if that depends on its neighbours or on an exemption."""
    is_iteration_mark = _ITERATION.search(_FOLD_CHARACTERS.rewrite(_NFKC_CASEFOLD.normalize(character)))
    if is_iteration_mark or _SPECIAL_CASE.occurs_in(character) or not _NFKC_CASEFOLD.hasBoundaryBefore(character):
        return _NEEDS_CONTEXT
    return _apply_rules(character, "")


_FOLD_ALONE: Final = letter_by_letter(_fold_alone)
"""Caches the rules' result for each character. Nearly every text is folded by this one pass, which saves about 4% of
an ingest."""


def fold_words(text: str, exempt: str = "") -> str:
    """Return the normalised key, with spaces where its words divide.

    `exempt` names rules to skip. With ヴ in it, ヴァ is folded one kana at a time and not to バ. With Ⅱ in it,
    Roman numerals become letters and not digits.
    """
    key = _FOLD_ALONE.rewrite(text)
    return _apply_rules(text, exempt) if _NEEDS_CONTEXT in key else key


def join_words(words: str) -> str:
    """Remove the spaces between folded words. Marks and Hangul letters that now touch are composed."""
    return unicodedata.normalize("NFC", words.replace(" ", ""))


def fold(text: str) -> str:
    """Return the normalised key. Voicing is kept, because プライド must not find フライド."""
    return join_words(fold_words(text))
