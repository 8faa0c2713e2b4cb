"""Cuts a text into script tokens: runs of hiragana, katakana, Latin letters or digits.

A token keeps the script, long marks and signs that the normalised key drops. Ranking uses them to put スキー before
好き, and C++ before C.
"""

import re
import unicodedata
from typing import Final

from mokuroku.keys.character_class import CharacterClass
from mokuroku.keys.folding import fold

# C++ and C# keep their signs, a long mark goes with the kana before it, and one hiragana is not a word.
_TOKEN: Final = re.compile(r"[a-z]+(?:#|\+\+)?|[0-9]+|[ぁ-ゖ][ぁ-ゖー]+|[ァ-ヺ][ァ-ヺー]*")
_ALREADY_NORMAL: Final = CharacterClass(" -@a-z、-〕ぁ-ゖァ-ヾ一-鿿")
_ACCENTED: Final = re.compile("[\u00c0-\u036f\u1e00-\u1eff]")
_JOINING_PUNCTUATION: Final = CharacterClass("-‐.'’&/")
# Punctuation between two letters. The lookbehind comes second so that `re` can scan for the punctuation.
_JOINER: Final = re.compile("[-‐.'’&/](?<=[a-z].)(?=[a-z])")


def _normalise(text: str) -> str:
    """Return the text in NFKC and lower case, without accents."""
    if _ALREADY_NORMAL.covers(text):
        return text
    text = unicodedata.normalize("NFKC", text).lower()
    return _ACCENTED.sub(_without_accent, text)


def _without_accent(letter: re.Match[str]) -> str:
    return fold(letter[0])


def script_tokens(text: str) -> list[str]:
    """Return a text's script tokens: はじめての, c++ and スキー for はじめてのＣ＋＋スキー場. Kanji are left out."""
    return _TOKEN.findall(_normalise(text))


def indexed_script_tokens(text: str) -> list[str]:
    """Return the script tokens to index for a text. Wi-Fi gives wi and fi, and also wifi, as readers type both."""
    text = _normalise(text)
    tokens: list[str] = _TOKEN.findall(text)
    if _JOINING_PUNCTUATION.occurs_in(text) and _JOINER.search(text):
        tokens += _TOKEN.findall(_JOINER.sub("", text))
    return tokens
