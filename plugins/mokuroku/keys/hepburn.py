"""A reading in Hepburn romanisation, for display."""

import re
import unicodedata
from typing import Final

from mokuroku.keys.kana import katakana
from mokuroku.keys.repertoire import Repertoire
from mokuroku.keys.syllables import HEPBURN
from mokuroku.keys.transducer import Transducer

_MACRONS: Final = {"a": "ā", "i": "ī", "u": "ū", "e": "ē", "o": "ō"}
_LENGTHENED_BY: Final = {"a": "ー", "i": "ー", "u": "ーウ", "e": "ー", "o": "ーウオ"}
_SHORT: Final = HEPBURN | dict(
    zip("ァィゥェォャュョヮヵヶ", ["a", "i", "u", "e", "o", "ya", "yu", "yo", "wa", "ka", "ke"], strict=True)
)
_LONG: Final = {
    kana + mark: latin[:-1] + _MACRONS[latin[-1]]
    for kana, latin in _SHORT.items()
    for mark in _LENGTHENED_BY.get(latin[-1], "")
}
_SYLLABLES: Final = _SHORT | _LONG | {"ン": "ン", "・": " "}
_HIRAGANA: Final = Repertoire("ぁ-ゖ")
# 上, 内, 浦, 海, 梅 and 畝 end surnames, and their ウ lengthens nothing: イノウエ, マツウラ.
# After a name's first syllable it is more often a long vowel: コウチ, ユウミ.
# ノ joins two words, so ノウエ and ノウチ need not be last.
_ELEMENT_IN_U: Final = re.compile(
    "(?<=[ァ-ー][^ャュョ ,・])ウ(?=[エチラミメネ](?![ァ-ヺー]))|(?<=[ァ-ヺ]ノ)ウ(?=[エチ](?![ンイャュョ]))"
)
_PARTICLES: Final = {"no", "to", "o", "wa", "ni", "e", "ga", "de"}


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


_FIRST_PASS: Final = Transducer(_syllable)
_SECOND_PASS: Final = Transducer(_consonant)


def _capitalised(name: str) -> str:
    """A particle between two words stays small: Sugawara no Michizane."""
    words = name.split(" ")
    for at, word in enumerate(words):
        if not (word in _PARTICLES and 0 < at < len(words) - 1 and not words[at - 1].endswith(",")):
            words[at] = word[:1].upper() + word[1:]
    return " ".join(words)


def hepburn(reading: str, *, is_name: bool = False) -> str:
    """トウキョウ ノ シンブン → Tōkyō no shinbun; as a name, イノウエ, ハナコ → Inoue, Hanako."""
    reading = unicodedata.normalize("NFKC", reading)
    if _HIRAGANA.is_in(reading):
        reading = katakana(reading)
    if is_name and "ウ" in reading:
        reading = _ELEMENT_IN_U.sub("u", reading)
    text = _SECOND_PASS.rewrite(_FIRST_PASS.rewrite(reading))
    if is_name:
        return _capitalised(text)
    return text[:1].upper() + text[1:]
