"""A text's words as they were typed, with the script, long marks and symbols that the normalised key levels."""

import re
import unicodedata
from typing import Final

from mokuroku.keys.folding import fold

_RUN: Final = re.compile(r"[ァ-ヺ][ァ-ヺー]*|[ぁ-ゖ][ぁ-ゖー]+|[a-z]+(?:\+\+|#)?|[0-9]+")
_ACCENTED: Final = re.compile("[\u00c0-\u036f\u1e00-\u1eff]")
_JOINER: Final = re.compile("[-‐.'’&/](?<=[a-z].)(?=[a-z])")


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower()
    return _ACCENTED.sub(lambda letter: fold(letter[0]), text) if _ACCENTED.search(text) else text


def runs(text: str) -> list[str]:
    """はじめてのＣ＋＋スキー場 → はじめての, c++, スキー. Kanji are left out."""
    found: list[str] = _RUN.findall(_plain(text))
    return found


def runs_either_way(text: str) -> list[str]:
    """Wi-Fi is also typed as one word."""
    found: list[str] = _RUN.findall(plain := _plain(text))
    return found + _RUN.findall(_JOINER.sub("", plain)) if _JOINER.search(plain) else found
