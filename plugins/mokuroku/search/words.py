"""Divides a query into words, and gives each word the keys that it may mean. They are the same keys as the data's."""

import re
from typing import NamedTuple

from mokuroku.keys.identifiers import query_number_keys
from mokuroku.keys.romaji import SHORT_KEY_LENGTH, query_romaji_keys, romaji_key
from mokuroku.keys.scripts import has_kanji
from mokuroku.keys.spellings import query_keys

MOST_WORDS = 64

WORD = re.compile(r'["“”＂]([^"“”＂]*)["“”＂]|([^\s"“”＂]+)')
"""Matches a quoted phrase, or a bare word."""

_ROLE = re.compile(r"(?<=\w)[∥‖]\S*|(?<=[^\x00-\x7f])(?://|／／)\S*")
# タカシ・カワサキ is two words, and finds カワサキ, タカシ. I/O is one.
_DIVIDER = re.compile(r"(?<=[^\x00-\x7f])[・･，、／,/]")
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1f\ud800-\udfff]")
_KANA = re.compile("[ァ-ヺ]")
_N_AND_VOWEL = re.compile("ん([あいうえお])")
_N_ROW = dict(zip("あいうえお", "なにぬねの", strict=True))
_MAX_KEYS_IN_QUERY = 100
_MIN_KEYS_OF_WORD = 3


class ReadingKey(NamedTuple):
    """A reading that a query asks for."""

    romaji: str
    kana: str = ""
    """The kana key. It is empty if the reader typed romaji, which says less about long vowels."""

    @classmethod
    def from_kana(cls, kana: str) -> "ReadingKey":
        return cls(romaji_key(kana), kana)

    @property
    def syllables(self) -> str:
        """The romaji key with one hiragana for each syllable. The key itself writes の as んお."""
        return _N_AND_VOWEL.sub(lambda pair: _N_ROW[pair[1]], self.romaji)

    @property
    def is_short(self) -> bool:
        """Whether the reading has so few syllables that it occurs inside other words by chance."""
        return len(self.syllables) <= SHORT_KEY_LENGTH


class Word(NamedTuple):
    """A word or a quoted phrase, with its normalised keys, its readings, and its keys as a number."""

    text: str
    keys: list[str]
    readings: list[ReadingKey]
    numbers: list[str]


def _readings(keys: list[str], max_keys: int) -> list[ReadingKey]:
    """Return the readings of a word in kana or romaji. A word with kanji has none until it is expanded."""
    if not keys or has_kanji(keys[0]):
        return []
    if romaji_keys := query_romaji_keys(keys[0]):
        return [ReadingKey(key) for key in romaji_keys[:max_keys]]
    return [ReadingKey.from_kana(key) for key in keys if _KANA.search(key)]


def parse_word(text: str, max_keys: int = 12) -> Word:
    """Return the whole text as one word."""
    keys = query_keys(text)[:max_keys]
    return Word(text, keys, _readings(keys, max_keys), query_number_keys(text))


def printable(text: str) -> str:
    """Replace control characters and lone surrogates with spaces."""
    return _UNPRINTABLE.sub(" ", text)


def without_roles(text: str) -> str:
    """Remove the role from a name that was copied from a TRC record, such as 夏目漱石∥著."""
    return _ROLE.sub("", text)


def parse_words(text: str) -> list[Word]:
    """Return the words of a text. Those of nothing but symbols are left out, as they are from keys."""
    found = WORD.findall(without_roles(text))
    pieces = [piece for quoted, bare in found for piece in ([quoted] if quoted else _DIVIDER.split(bare))]
    if len(pieces) > MOST_WORDS:
        pieces = [quoted or bare for quoted, bare in found]
    max_keys = max(_MIN_KEYS_OF_WORD, _MAX_KEYS_IN_QUERY // (len(pieces) or 1))
    words = [parse_word(piece, max_keys) for piece in pieces]
    return [word for word in words if word.keys]
