"""Divides Japanese text into words and reads them, by longest match in pykakasi's dictionary.

Only the dictionary is used, because pykakasi's own `convert` drops or repeats characters that it does not know.
"""

import pickle
import re
from functools import cache, lru_cache
from importlib.resources import files
from typing import Final

from msgspec import msgpack

from mokuroku.keys.scripts import KANJI, is_kanji, katakana
from mokuroku.keys.transducer import letter_by_letter

Word = tuple[str, str]
"""A word as it is written, and its reading."""

_Entries = dict[str, list[tuple[str, list[str] | None]]]
"""pykakasi's entries by spelling. Each is a reading, and the words that it must follow, if any."""

PARTICLE_READINGS: Final = {"は": "ワ", "へ": "エ", "を": "オ"}

# Historical spelling (思ひ, 答ふ, 代へ) is read by its modern sound: TRC's input rule 34-1-1.
_MODERN_ENDINGS: Final = dict(zip("ひふへゐゑ", "いうえいえ", strict=True))
TO_MODERN_ENDINGS: Final = letter_by_letter(lambda kana: _MODERN_ENDINGS.get(kana, kana))

_RUN_WITHOUT_KANJI: Final = re.compile(f"[ぁ-ゖ][ぁ-ゖー]*|[^ぁ-ゖ{KANJI}]+")
# With no parts of speech to go by, は and へ are taken for particles at the edges of a kana run, and in には.
_PARTICLE_IN_RUN: Final = re.compile("(を|(?<=[にでとて])は|(?<=[^は])[はへ]$)")
# The dictionary lists every verb stem with every kana that may follow it, so 光と is there as ひかと.
_PARTICLES_LISTED_AS_ENDINGS: Final = "のとにがはをへもで"

_KANJI_CODE_LIMIT: Final = 0x40000


class _Page:
    """The dictionary's words that begin with one kanji.

    They are keyed by their tail, the spelling after that kanji, so that a variant kanji can use the same entries.
    """

    def __init__(self, entries: _Entries) -> None:
        self._first_readings: dict[str, str] = {}  # The start of a longer tail is here too, with no reading.
        self._other_readings: dict[str, list[str]] = {}
        self._readings_in_context: dict[tuple[str, str], str] = {}
        for spelling, listed in entries.items():
            tail = spelling[1:]
            for end in range(1, len(tail)):
                self._first_readings.setdefault(tail[:end], "")
            readings = [katakana(reading) for reading, context in listed if not context]
            self._first_readings[tail] = readings[0] if readings else ""
            if len(readings) > 1:
                self._other_readings[tail] = readings[1:]
            for reading, context in listed:
                for previous in context or []:
                    self._readings_in_context[tail, previous] = katakana(reading)

    def readings(self, tail: str) -> list[str]:
        """Return a word's readings, except those that need a certain word before it."""
        first = self._first_readings.get(tail)
        return [first, *self._other_readings.get(tail, [])] if first else []

    def best_reading(self, tail: str, previous: str) -> str | None:
        """Return a word's reading after the word `previous`.

        Return "" for a spelling that only begins longer words, and None for one that begins no word.
        """
        first = self._first_readings.get(tail)
        if first is not None and self._readings_in_context:
            return self._readings_in_context.get((tail, previous), first)
        return first

    def longest_compound(self, text: str, start: int, limit: int, previous: str) -> tuple[int, str]:
        """Return the length and reading of the longest word of two or more characters at `start`, or length 0."""
        longest = (0, "")
        for end in range(start + 2, limit + 1):
            reading = self.best_reading(text[start + 1 : end], previous)
            if reading is None:
                break
            if reading:
                longest = (end - start, reading)
        return longest


class Kakasi:
    """pykakasi's dictionary (漢和辞書), and a segmenter over it.

    Each page is kept as MessagePack until it is first needed. That takes 40 to 70 MB in each process, where
    pykakasi's own loader takes 105 MB of the 250 MB that a worker may use.
    """

    def __init__(self) -> None:
        from pykakasi.kanji import Itaiji

        # A list and not a dictionary: keeping even the unpickled keys would stop their memory from being released.
        self._packed_pages = [b""] * _KANJI_CODE_LIMIT
        with files("pykakasi").joinpath("data/kanwadict4.db").open("rb") as file:
            for code, entries in pickle.load(file).items():
                self._packed_pages[code] = msgpack.encode(entries)
        self._variants = Itaiji()
        self._pages: dict[str, _Page] = {}

    def readings(self, word: str) -> list[str]:
        """Return every reading of exactly this spelling, the commonest first."""
        if not is_kanji(word, 0):
            return []
        return list(dict.fromkeys(self._page(word[0]).readings(word[1:])))

    def words(self, text: str) -> list[Word]:
        """Divide a text into words that cover it, and read them. An unknown kanji is its own reading."""
        modern = TO_MODERN_ENDINGS.rewrite(text)
        words: list[Word] = []
        start = 0
        previous = ""
        while start < len(text):
            if not is_kanji(text, start) and (run := _RUN_WITHOUT_KANJI.match(text, start)):
                written: str = run[0]
                words += _kana_words(written, start > 0)
            else:
                length, reading = self._best_match(text, modern, start, previous)
                written = text[start : start + length]
                words.append((written, reading))
            start += len(written)
            previous = written
        return words

    def _best_match(self, text: str, modern: str, start: int, previous: str) -> tuple[int, str]:
        """Return the length and reading of the word at `start`.

        It is the longest word, unless that would take in a particle or the first kanji of the next word.
        """
        length, reading = self._longest_match(text, modern, start, len(text), previous)
        end = start + length
        if length == 2 and text[start + 1] in _PARTICLES_LISTED_AS_ENDINGS:
            return self._longest_match(text, modern, start, start + 1, previous)
        if length > 2 and self._word_length(text, modern, end) == 1:
            shorter_length, shorter_reading = self._longest_match(text, modern, start, end - 1, previous)
            cut = start + shorter_length
            if shorter_length > 1 and cut + self._word_length(text, modern, cut) > end:
                return shorter_length, shorter_reading
        return length, reading

    def _word_length(self, text: str, modern: str, start: int) -> int:
        """Return the length of the longest word at `start`, or 0 if no kanji stands there."""
        if not is_kanji(text, start):
            return 0
        length, _ = self._longest_match(text, modern, start, len(text), "")
        return length

    def _longest_match(self, text: str, modern: str, start: int, limit: int, previous: str) -> tuple[int, str]:
        """Return the length and reading of the longest word in `text[start:limit]` that begins at the kanji `start`.

        `modern` is the same text with modern kana endings, and is tried first.
        """
        kanji = text[start]
        page = self._page(kanji)
        length, reading = page.longest_compound(modern, start, limit, previous)
        if not length and modern != text:
            length, reading = page.longest_compound(text, start, limit, previous)
        if not length:
            return 1, page.best_reading("", previous) or kanji
        return length, reading

    def _page(self, kanji: str) -> _Page:
        """Return the words that begin with this kanji, or else with its common form."""
        page = self._pages.get(kanji)
        if page is None:
            packed = self._packed_pages[ord(kanji)]
            if not packed:
                common_form = self._variants.convert(kanji) or kanji
                packed = self._packed_pages[ord(common_form[0])]
            page = _Page(msgpack.decode(packed, type=_Entries) if packed else {})
            self._pages[kanji] = page
        return page


@cache
def kakasi() -> Kakasi:
    """Return this process's dictionary. Opening it takes half a second, so call this only when it is needed."""
    return Kakasi()


@lru_cache(maxsize=2000)  # Most runs are a particle or an ending.
def _kana_words(run: str, follows_word: bool) -> list[Word]:
    """Divide a run without kanji at its particles, and read the pieces."""
    words: list[Word] = []
    if follows_word and run[0] in PARTICLE_READINGS:
        words.append((run[0], PARTICLE_READINGS[run[0]]))
        run = run[1:]
    for index, piece in enumerate(_PARTICLE_IN_RUN.split(run)):
        is_particle = index % 2 == 1
        if is_particle:
            words.append((piece, PARTICLE_READINGS[piece]))
        elif piece:
            words.append((piece, katakana(piece)))
    return words
