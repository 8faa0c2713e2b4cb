"""Facts about the two syllabaries."""

import re
import unicodedata
from typing import Final

from mypy_extensions import i64

from mokuroku.keys.repertoire import Repertoire
from mokuroku.keys.transducer import letter_by_letter

_HIRAGANA: Final = "".join(map(chr, range(ord("ぁ"), ord("ゖ") + 1))) + "ゝゞ"
_KATAKANA: Final = "".join([chr(ord(letter) + 0x60) for letter in _HIRAGANA])
_TO_KATAKANA: Final = letter_by_letter(lambda letter: chr(ord(letter) + 0x60) if letter in _HIRAGANA else letter)
_TO_HIRAGANA: Final = letter_by_letter(lambda letter: chr(ord(letter) - 0x60) if letter in _KATAKANA else letter)

KANJI: Final = "\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003ffff々〆〇"
"""The kanji, for use inside a character class."""

ONE_KANJI: Final = re.compile(f"[{KANJI}]")
_KANJI: Final = Repertoire(KANJI)


def is_kanji(text: str, at: i64) -> bool:
    """Whether there is one at this place."""
    return 0 <= at < len(text) and _KANJI.has(ord(text[at]))


def has_kanji(text: str) -> bool:
    return _KANJI.is_in(text)


def katakana(text: str) -> str:
    return _TO_KATAKANA.rewrite(text)


def hiragana(text: str) -> str:
    return _TO_HIRAGANA.rewrite(text)


def voiced(letter: str) -> str:
    """カ → ガ. A letter that takes no voicing mark stays as it is."""
    composed = unicodedata.normalize("NFC", letter + "\u3099")
    return composed if len(composed) == 1 else letter
