"""Facts about the two syllabaries."""

import unicodedata

_HIRAGANA = "".join(map(chr, range(ord("ぁ"), ord("ゖ") + 1))) + "ゝゞ"
_KATAKANA = "".join(chr(ord(letter) + 0x60) for letter in _HIRAGANA)
_TO_KATAKANA = str.maketrans(_HIRAGANA, _KATAKANA)
_TO_HIRAGANA = str.maketrans(_KATAKANA, _HIRAGANA)

KANJI = "\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003ffff々〆〇"
"""The kanji, for use inside a character class."""


def katakana(text: str) -> str:
    return text.translate(_TO_KATAKANA)


def hiragana(text: str) -> str:
    return text.translate(_TO_HIRAGANA)


def voiced(letter: str) -> str:
    """カ → ガ. A letter that takes no voicing mark stays as it is."""
    composed = unicodedata.normalize("NFC", letter + "\u3099")
    return composed if len(composed) == 1 else letter
