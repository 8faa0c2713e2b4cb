"""Divides Japanese text into the words of pykakasi's dictionary. Its own `convert` drops what it does not know."""

import re
from functools import lru_cache
from typing import Final

from mokuroku.keys.kana import KANJI, is_kanji, katakana
from mokuroku.keys.kanwa import Kanwa
from mokuroku.keys.repertoire import Repertoire

Word = tuple[str, str]
"""As written, and as read."""

PARTICLES: Final = {"は": "ワ", "へ": "エ", "を": "オ"}
NOT_KANJI: Final = re.compile(f"[ぁ-ゖ][ぁ-ゖー]*|[^ぁ-ゖ{KANJI}]+")
# Historical spelling (思ひ, 答ふ, 代へ) is read by its modern sound: rule 34-1-1.
OLD_ENDINGS: Final = str.maketrans("ひふへゐゑ", "いうえいえ")

_OLD_ENDING: Final = Repertoire("ひふへゐゑ")
# With no parts of speech to go by, は and へ are taken for particles at the edges of a kana run, and in には.
_PARTICLE_IN_RUN: Final = re.compile("(を|(?<=[にでとて])は|(?<=[^は])[はへ]$)")
# The dictionary lists every verb stem with every kana that may follow it, so 光と is there as ひかと.
_SWALLOWED: Final = "のとにがはをへもで"


@lru_cache(maxsize=2000)  # most runs are a particle or an ending
def _kana_words(run: str, follows_word: bool) -> list[Word]:
    leading = [(run[0], PARTICLES[run[0]])] if follows_word and run[0] in PARTICLES else []
    pieces = enumerate(_PARTICLE_IN_RUN.split(run[len(leading) :]))
    return leading + [(piece, PARTICLES[piece] if at % 2 else katakana(piece)) for at, piece in pieces if piece]


class Kakasi:
    def __init__(self) -> None:
        self._kanwa = Kanwa()

    def words(self, text: str) -> list[Word]:
        words: list[Word] = []
        modern = text.translate(OLD_ENDINGS) if _OLD_ENDING.is_in(text) else text
        at, before = 0, ""
        while at < len(text):
            if not is_kanji(text, at) and (run := NOT_KANJI.match(text, at)):
                before = run[0]
                words += _kana_words(before, at > 0)
            else:
                size, reading = self._best(text, modern, at, before)
                before = text[at : at + size]
                words.append((before, reading))
            at += len(before)
        return words

    def readings(self, word: str) -> list[str]:
        """Every reading of just this spelling, the commonest first."""
        listed = self._kanwa.page(ord(word[0])).readings(word) if is_kanji(word, 0) else []
        return list(dict.fromkeys(listed))

    def _longest(self, text: str, modern: str, at: int, before: str, most: int = 99) -> tuple[int, str]:
        """The size and reading of the longest word at this place. An unknown kanji is its own reading."""
        page, most = self._kanwa.page(ord(text[at])), min(most, len(text) - at)
        size, reading = page.longest(modern, at, most, before)
        if not size and modern is not text:
            size, reading = page.longest(text, at, most, before)
        if not size:
            size, reading = page.longest(text, at, 1, before)
        return (size, reading) if size else (1, text[at])

    def _best(self, text: str, modern: str, at: int, before: str) -> tuple[int, str]:
        """The longest word, unless it swallows a particle or strands the first kanji of the next word."""
        word = self._longest(text, modern, at, before)
        end = at + word[0]
        if word[0] == 2 and text[at + 1] in _SWALLOWED:
            return self._longest(text, modern, at, before, most=1)
        if word[0] > 2 and is_kanji(text, end) and self._longest(text, modern, end, text[at:end])[0] == 1:
            shorter = self._longest(text, modern, at, before, most=word[0] - 1)
            cut = at + shorter[0]
            if shorter[0] > 1 and is_kanji(text, cut) and cut + self._longest(text, modern, cut, "")[0] > end:
                return shorter
        return word
