"""A query's words, each with the keys that it may mean."""

import re
from typing import NamedTuple

from mokuroku.keys.identifiers import query_number_keys
from mokuroku.keys.romaji import query_romaji_keys, romaji_key
from mokuroku.keys.scripts import has_kanji
from mokuroku.keys.spellings import query_keys

MOST_WORDS = 64

WORD = re.compile(r'["“”＂]([^"“”＂]*)["“”＂]|([^\s"“”＂]+)')
"""A quoted phrase, or a bare word."""

_ROLE = re.compile(r"(?<=\w)[∥‖]\S*|(?<=[^\x00-\x7f])(?://|／／)\S*")
# タカシ・カワサキ is two words, and finds カワサキ, タカシ. I/O is one.
_DIVIDER = re.compile(r"(?<=[^\x00-\x7f])[・･，、／,/]")
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1f\ud800-\udfff]")
_KANA = re.compile("[ァ-ヺ]")
_KEYS_IN_A_QUERY = 200


class Sound(NamedTuple):
    """A reading that is asked for."""

    romaji: str
    kana: str = ""
    """Empty if it was typed in romaji, which says less about long vowels."""

    @classmethod
    def of(cls, kana: str) -> "Sound":
        return cls(romaji_key(kana), kana)


class Word(NamedTuple):
    text: str
    spelt: list[str]
    sounds: list[Sound]
    numbers: list[str]


def _sounds(spelt: list[str], most: int) -> list[Sound]:
    if not spelt or has_kanji(spelt[0]):
        return []
    if romaji := query_romaji_keys(spelt[0]):
        return [Sound(key) for key in romaji[:most]]
    return [Sound.of(key) for key in spelt if _KANA.search(key)]


def word(text: str, most: int = 12) -> Word:
    spelt = query_keys(text)[:most]
    return Word(text, spelt, _sounds(spelt, most), query_number_keys(text))


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def without_roles(text: str) -> str:
    """夏目漱石∥著, as it is copied from a TRC record."""
    return _ROLE.sub("", text)


def words(text: str) -> list[Word]:
    """Words of nothing but symbols are left out, as they are from keys."""
    found = WORD.findall(without_roles(text))
    texts = [piece for quoted, bare in found for piece in ([quoted] if quoted else _DIVIDER.split(bare))]
    if len(texts) > MOST_WORDS:
        texts = [quoted or bare for quoted, bare in found]
    most = max(3, _KEYS_IN_A_QUERY // (len(texts) or 1) // 2)
    return [each for each in (word(each, most) for each in texts) if each.spelt]
