"""A reading in Hepburn romanisation, for display."""

import re
import unicodedata

from mokuroku.keys.kana import katakana
from mokuroku.keys.syllables import HEPBURN
from mokuroku.keys.transducer import Transducer

_MACRONS = {"a": "ā", "i": "ī", "u": "ū", "e": "ē", "o": "ō"}
_LENGTHENED_BY = {"a": "ー", "i": "ー", "u": "ーウ", "e": "ー", "o": "ーウオ"}
_SHORT = HEPBURN | dict(
    zip("ァィゥェォャュョヮヵヶ", ["a", "i", "u", "e", "o", "ya", "yu", "yo", "wa", "ka", "ke"], strict=True)
)
_LONG = {
    kana + mark: latin[:-1] + _MACRONS[latin[-1]]
    for kana, latin in _SHORT.items()
    for mark in _LENGTHENED_BY.get(latin[-1], "")
}
_SYLLABLES = _SHORT | _LONG | {"ン": "ン", "・": " "}
_HIRAGANA = re.compile("[ぁ-ゖ]")


def _syllable(begun: str, letter: str) -> tuple[str, str]:
    """The state is the kana of a syllable that may yet go on. ン and ッ are left for `_consonant`."""
    if letter and begun + letter in _SYLLABLES:
        # Fewer states make a smaller table, so a syllable that cannot go on is written at once.
        return (_LONG[begun + letter], "") if begun + letter in _LONG else ("", begun + letter)
    finished = _SYLLABLES.get(begun, "")
    return (finished, letter) if letter in _SYLLABLES else (finished + letter, "")


def _consonant(mark: str, letter: str) -> tuple[str, str]:
    """The state is a ン or ッ, whose spelling depends on the next letter. A ー that lengthened nothing is dropped."""
    spelt = ""
    if mark == "ン":
        spelt = "n'" if letter and letter in "aiueoyāīūēō" else "n"
    elif mark == "ッ":
        spelt = {"c": "t", "ン": "n"}.get(letter, letter if letter in "bdfghjklmnpqrstvwxyz" else "")
    return (spelt, letter) if letter in ("ン", "ッ") else (spelt + letter.strip("ー"), "")


_FIRST_PASS = Transducer(_syllable)
_SECOND_PASS = Transducer(_consonant)


def hepburn(reading: str) -> str:
    """トウキョウ ノ シンブン → Tōkyō no shinbun."""
    reading = unicodedata.normalize("NFKC", reading)
    text = _SECOND_PASS.rewrite(_FIRST_PASS.rewrite(katakana(reading) if _HIRAGANA.search(reading) else reading))
    return text[:1].upper() + text[1:]
