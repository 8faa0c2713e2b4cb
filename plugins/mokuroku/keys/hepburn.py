"""Romanises a reading in modified Hepburn, for display. Searching uses the key in `romaji.py` instead."""

import re
import unicodedata
from typing import Final

from mokuroku.keys.character_class import CharacterClass
from mokuroku.keys.scripts import katakana
from mokuroku.keys.syllables import HEPBURN
from mokuroku.keys.transducer import Transducer

_MACRONS: Final = {"a": "ā", "i": "ī", "u": "ū", "e": "ē", "o": "ō"}
_LENGTHENED_BY: Final = {"a": "ー", "i": "ー", "u": "ーウ", "e": "ー", "o": "ーウオ"}
_SHORT_SYLLABLES: Final = HEPBURN | dict(
    zip("ァィゥェォャュョヮヵヶ", ["a", "i", "u", "e", "o", "ya", "yu", "yo", "wa", "ka", "ke"], strict=True)
)
_LONG_SYLLABLES: Final = {
    kana + mark: latin[:-1] + _MACRONS[latin[-1]]
    for kana, latin in _SHORT_SYLLABLES.items()
    for mark in _LENGTHENED_BY.get(latin[-1], "")
}
_SYLLABLES: Final = _SHORT_SYLLABLES | _LONG_SYLLABLES | {"ン": "ン", "・": " "}
_HIRAGANA: Final = CharacterClass("ぁ-ゖ")
# 上, 内, 浦, 海, 梅 and 畝 end surnames, and their ウ lengthens nothing: イノウエ, マツウラ.
# After a name's first syllable it is more often a long vowel: コウチ, ユウミ.
# ノ joins two words, so ノウエ and ノウチ count even in the middle of a name.
_U_OF_NAME_ELEMENT: Final = re.compile(
    "(?<=[ァ-ー][^ャュョ ,・])ウ(?=[エチラミメネ](?![ァ-ヺー]))|(?<=[ァ-ヺ]ノ)ウ(?=[エチ](?![ンイャュョ]))"
)
_PARTICLES: Final = {"no", "to", "o", "wa", "ni", "e", "ga", "de"}


def _romanise_syllable(pending: str, character: str) -> tuple[str, str]:
    """Romanise syllables, as a transducer's rule. ン and ッ are left for `_romanise_n_and_small_tsu`.

    The state, `pending`, is the kana of a syllable that the next character may extend.
    """
    extended = pending + character
    if character and extended in _LONG_SYLLABLES:
        # Nothing extends a long syllable. Writing it at once saves a state, and so keeps the table small.
        return _LONG_SYLLABLES[extended], ""
    if character and extended in _SYLLABLES:
        return "", extended
    finished = _SYLLABLES.get(pending, "")
    if character in _SYLLABLES:
        return finished, character
    return finished + character, ""


def _romanise_n_and_small_tsu(pending: str, character: str) -> tuple[str, str]:
    """Romanise ン and ッ, as a transducer's rule, and drop any ー that lengthened nothing.

    The state, `pending`, is a ン or ッ whose spelling depends on the next character.
    """
    output = ""
    if pending == "ン":
        output = "n'" if character and character in "aiueoyāīūēō" else "n"
    elif pending == "ッ":
        if character == "c":
            output = "t"
        elif character == "ン":
            output = "n"
        elif character in "bdfghjklmnpqrstvwxyz":
            output = character
    if character in ("ン", "ッ"):
        return output, character
    if character == "ー":
        return output, ""
    return output + character, ""


_FIRST_PASS: Final = Transducer(_romanise_syllable)
_SECOND_PASS: Final = Transducer(_romanise_n_and_small_tsu)


def _capitalise(text: str) -> str:
    return text[:1].upper() + text[1:]


def _capitalise_name(name: str) -> str:
    """Capitalise every word but a particle between two others: Sugawara no Michizane."""
    words = name.split(" ")
    for index, word in enumerate(words):
        is_inner_word = 0 < index < len(words) - 1 and not words[index - 1].endswith(",")
        if not (is_inner_word and word in _PARTICLES):
            words[index] = _capitalise(word)
    return " ".join(words)


def hepburn(reading: str, *, is_name: bool = False) -> str:
    """Return a reading in Hepburn: `Tōkyō no shinbun`, or as a name, `Inoue, Hanako`."""
    reading = unicodedata.normalize("NFKC", reading)
    if _HIRAGANA.occurs_in(reading):
        reading = katakana(reading)
    if is_name and "ウ" in reading:
        reading = _U_OF_NAME_ELEMENT.sub("u", reading)
    romaji = _SECOND_PASS.rewrite(_FIRST_PASS.rewrite(reading))
    return _capitalise_name(romaji) if is_name else _capitalise(romaji)
