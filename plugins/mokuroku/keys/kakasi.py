"""Divides Japanese text into the words of pykakasi's dictionary. Its own `convert` drops what it does not know."""

import pickle
import re
from functools import lru_cache
from importlib.resources import files

from msgspec import msgpack

from mokuroku.keys.kana import KANJI, is_kanji, katakana

Word = tuple[str, str]
"""As written, and as read."""

PARTICLES = {"は": "ワ", "へ": "エ", "を": "オ"}
NOT_KANJI = re.compile(f"[ぁ-ゖ][ぁ-ゖー]*|[^ぁ-ゖ{KANJI}]+")
# Historical spelling (思ひ, 答ふ, 代へ) is read by its modern sound: rule 34-1-1.
OLD_ENDINGS = str.maketrans("ひふへゐゑ", "いうえいえ")

_OLD_ENDING = re.compile("[ひふへゐゑ]")
# With no parts of speech to go by, は and へ are taken for particles at the edges of a kana run, and in には.
_PARTICLE_IN_RUN = re.compile("(を|(?<=[にでとて])は|(?<=[^は])[はへ]$)")
# The dictionary lists every verb stem with every kana that may follow it, so 光と is there as ひかと.
_SWALLOWED = "のとにがはをへもで"

_Entries = dict[str, list[tuple[str, list[str] | None]]]
"""By spelling: each reading, with the words that it must follow, if any."""


@lru_cache(maxsize=2000)  # most runs are a particle or an ending
def _kana_words(run: str, follows_word: bool) -> list[Word]:
    leading = [(run[0], PARTICLES[run[0]])] if follows_word and run[0] in PARTICLES else []
    pieces = enumerate(_PARTICLE_IN_RUN.split(run[len(leading) :]))
    return leading + [(piece, PARTICLES[piece] if at % 2 else katakana(piece)) for at, piece in pieces if piece]


class _Page:
    """The words that begin with one kanji."""

    def __init__(self, kanji: str, entries: _Entries) -> None:
        self.usual: dict[str, str] = {}
        self.after: dict[str, list[tuple[str, list[str]]]] = {}
        longest: dict[str, int] = {}
        for listed, readings in entries.items():
            spelling = kanji + listed[1:]
            if len(spelling) > 1:
                longest[spelling[1]] = max(len(spelling), longest.get(spelling[1], 0))
            for reading, context in readings:
                if context is None:
                    self.usual[spelling] = reading
                    break
                self.after.setdefault(spelling, []).append((reading, context))
        # Each second letter, then the size of its longest word. A dictionary would be scattered through memory.
        self._sizes = "".join([letter + chr(size) for letter, size in longest.items()])

    def longest(self, second: int) -> int:
        sizes = self._sizes
        for at in range(0, len(sizes), 2):
            if ord(sizes[at]) == second:
                return ord(sizes[at + 1])
        return 1

    def reading(self, spelling: str, before: str) -> str | None:
        if self.after and spelling in self.after:
            for reading, context in self.after[spelling]:
                if before in context:
                    return reading
        return self.usual.get(spelling)


class Kakasi:
    def __init__(self) -> None:
        from pykakasi.kanji import Itaiji

        # pykakasi's own loader would keep 130 MB of small objects for good. Packed, they are a tenth of that.
        with files("pykakasi").joinpath("data/kanwadict4.db").open("rb") as file:
            self._packed: dict[int, bytes] = {code: msgpack.encode(each) for code, each in pickle.load(file).items()}
        self._variants = Itaiji()
        self._pages: dict[int, _Page] = {}

    def words(self, text: str) -> list[Word]:
        words: list[Word] = []
        modern = text.translate(OLD_ENDINGS) if _OLD_ENDING.search(text) else text
        at, before = 0, ""
        while at < len(text):
            if not is_kanji(text, at) and (run := NOT_KANJI.match(text, at)):
                before = run[0]
                words += _kana_words(before, at > 0)
            else:
                size, reading = self._best(text, modern, at, before)
                before = text[at : at + size]
                words.append((before, katakana(reading)))
            at += len(before)
        return words

    def _page(self, code: int) -> _Page:
        if (page := self._pages.get(code)) is None:
            kanji = chr(code)
            packed = self._packed.get(code) or self._packed.get(ord((self._variants.convert(kanji) or kanji)[0]))
            page = self._pages[code] = _Page(kanji, msgpack.decode(packed, type=_Entries) if packed else {})
        return page

    def _longest(self, text: str, modern: str, at: int, before: str, most: int = 99) -> tuple[int, str]:
        """The size and reading of the longest word at this place. An unknown kanji is its own reading."""
        page, most = self._page(ord(text[at])), min(most, len(text) - at)
        for spelt in ([text] if modern is text else [modern, text]) if most > 1 else []:
            for size in range(min(page.longest(ord(spelt[at + 1])), most), 1, -1):
                if (reading := page.reading(spelt[at : at + size], before)) is not None:
                    return size, reading
        return 1, text[at] if (reading := page.reading(text[at], before)) is None else reading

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
