"""Facts about the two syllabaries."""

import re
import unicodedata

from mokuroku.keys.transducer import letter_by_letter

_HIRAGANA = "".join(map(chr, range(ord("ぁ"), ord("ゖ") + 1))) + "ゝゞ"
_KATAKANA = "".join([chr(ord(letter) + 0x60) for letter in _HIRAGANA])
_TO_KATAKANA = letter_by_letter(lambda letter: chr(ord(letter) + 0x60) if letter in _HIRAGANA else letter)
_TO_HIRAGANA = letter_by_letter(lambda letter: chr(ord(letter) - 0x60) if letter in _KATAKANA else letter)

KANJI = "\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003ffff々〆〇"
"""The kanji, for use inside a character class."""

ONE_KANJI = re.compile(f"[{KANJI}]")


def is_kanji(text: str, at: int) -> bool:
    """Whether there is one at this place."""
    return 0 <= at < len(text) and (0x4E00 <= ord(text[at]) <= 0x9FFF or ONE_KANJI.match(text, at) is not None)


def has_kanji(text: str) -> bool:
    # Compiled, a loop over a short word is quicker than a call to `re`.
    for letter in text:
        if (code := ord(letter)) >= 0x3400:
            return 0x4E00 <= code <= 0x9FFF or ONE_KANJI.search(text) is not None
        if 0x3005 <= code <= 0x3007:
            return True
    return False


def katakana(text: str) -> str:
    return _TO_KATAKANA.rewrite(text)


def hiragana(text: str) -> str:
    return _TO_HIRAGANA.rewrite(text)


def voiced(letter: str) -> str:
    """カ → ガ. A letter that takes no voicing mark stays as it is."""
    composed = unicodedata.normalize("NFC", letter + "\u3099")
    return composed if len(composed) == 1 else letter
