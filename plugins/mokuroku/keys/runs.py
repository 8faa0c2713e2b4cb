"""A text's words as they were typed, with the script, long marks and symbols that the normalised key levels."""

import re
import unicodedata
from typing import Final

from mypy_extensions import i64

from mokuroku.keys.folding import fold
from mokuroku.keys.repertoire import Repertoire

_AS_THEY_ARE: Final = Repertoire(" -@a-z、-〕ぁ-ゖァ-ヾ一-鿿")
_ACCENTS: Final = "\u00c0-\u036f\u1e00-\u1eff"
_ACCENTED: Final = Repertoire(_ACCENTS)
_ONE_ACCENTED: Final = re.compile(f"[{_ACCENTS}]")
_JOINERS: Final = Repertoire("-‐.'’&/")
_JOINER: Final = re.compile("[-‐.'’&/](?<=[a-z].)(?=[a-z])")

_OTHER: Final = 0
_DIGIT: Final = 1
_LATIN: Final = 2
_HIRAGANA: Final = 3
_KATAKANA: Final = 4


def _plain(text: str) -> str:
    if _AS_THEY_ARE.spells(text):
        return text
    text = unicodedata.normalize("NFKC", text).lower()
    return _ONE_ACCENTED.sub(lambda letter: fold(letter[0]), text) if _ACCENTED.is_in(text) else text


def _script(code: i64, before: i64) -> i64:
    """A long mark goes with the kana before it."""
    if code <= ord("z"):
        return _LATIN if code >= ord("a") else _DIGIT if ord("0") <= code <= ord("9") else _OTHER
    if code == ord("ー"):
        return before if before >= _HIRAGANA else _OTHER
    return _HIRAGANA if ord("ぁ") <= code <= ord("ゖ") else _KATAKANA if ord("ァ") <= code <= ord("ヺ") else _OTHER


def _runs(plain: str) -> list[str]:
    """One hiragana is no word, and C++ and C# keep their signs."""
    found: list[str] = []
    size, start, script = i64(len(plain)), i64(0), i64(_OTHER)
    for at in range(size + 1):
        code = i64(ord(plain[at]) if at < size else 0)
        if (following := _script(code, script)) == script:
            continue
        if script == _LATIN:
            signs = 1 if code == ord("#") else 2 if code == ord("+") and plain[at : at + 2] == "++" else 0
            found.append(plain[start : at + signs])
        elif script != _OTHER and (script != _HIRAGANA or at - start > 1):
            found.append(plain[start:at])
        start, script = at, following
    return found


def runs(text: str) -> list[str]:
    """はじめてのＣ＋＋スキー場 → はじめての, c++, スキー. Kanji are left out."""
    return _runs(_plain(text))


def runs_either_way(text: str) -> list[str]:
    """Wi-Fi is also typed as one word."""
    found = _runs(plain := _plain(text))
    return found + _runs(_JOINER.sub("", plain)) if _JOINERS.is_in(plain) and _JOINER.search(plain) else found
