"""pykakasi's dictionary (漢和), repacked so that a look-up touches little memory."""

import pickle
from importlib.resources import files
from typing import Final

from msgspec import msgpack
from mypy_extensions import i64

from mokuroku.keys.kana import katakana

_Entries = dict[str, list[tuple[str, list[str] | None]]]
"""By spelling: each reading, with the words that it must follow, if any."""

_CODES: Final = 0x40000
"""No kanji has a higher code."""

_COUNTS: Final = 3
"""The letters before each word, whose codes are the sizes of its spelling and its reading, and its context."""


class Page:
    """The words that begin with one kanji, in one string. As objects they would be scattered over 100 MB."""

    def __init__(self, entries: _Entries) -> None:
        self._contexts: list[list[str]] = [[]]
        by_second: dict[str, list[str]] = {}
        for spelling in sorted(entries, key=len, reverse=True):
            words = by_second.setdefault(spelling[1:2] or "\0", [])
            for reading, context in entries[spelling]:
                if context:
                    self._contexts.append(context)
                context_number = len(self._contexts) - 1 if context else 0
                words.append(
                    chr(len(spelling)) + chr(len(reading)) + chr(context_number) + spelling + katakana(reading)
                )
        # The index has each second letter, then where its words begin. They are longest first, and end at a zero.
        index, groups, start = "", [], 0
        for second in sorted(by_second):
            index += second + chr(start)
            groups.append("".join(by_second[second]) + "\0")
            start += len(groups[-1])
        self._index, self._words = index, "".join(groups)

    def _start(self, second: i64) -> i64:
        """Where the words with this second letter begin, or -1."""
        index = self._index
        low: i64 = 0
        high: i64 = len(index) >> 1
        while low < high:
            middle = low + high >> 1
            if (letter := i64(ord(index[2 * middle]))) == second:
                return ord(index[2 * middle + 1])
            if letter < second:
                low = middle + 1
            else:
                high = middle
        return -1

    def longest(self, text: str, at: i64, most: i64, before: str) -> tuple[i64, str]:
        """The size and katakana of the longest word at this place, or size 0. A lone kanji counts if `most` is 1."""
        words, word = self._words, self._start(ord(text[at + 1]) if most > 1 else 0)
        while word >= 0 and (size := i64(ord(words[word]))):
            spelling, context = word + _COUNTS, i64(ord(words[word + 2]))
            word = spelling + size + ord(words[word + 1])
            same: i64 = 1
            while same < size <= most and ord(words[spelling + same]) == ord(text[at + same]):
                same += 1
            if same == size and (not context or before in self._contexts[context]):
                return size, words[spelling + size : word]
        return 0, ""

    def readings(self, spelling: str) -> list[str]:
        """All that need no context, in the dictionary's order."""
        found: list[str] = []
        words, word = self._words, self._start(ord(spelling[1]) if len(spelling) > 1 else 0)
        while word >= 0 and (size := i64(ord(words[word]))) >= len(spelling):
            start, context = word + _COUNTS, ord(words[word + 2])
            word = start + size + ord(words[word + 1])
            if size == len(spelling) and not context and words[start + 1 : start + size] == spelling[1:]:
                found.append(words[start + size : word])
        return found


class Kanwa:
    def __init__(self) -> None:
        from pykakasi.kanji import Itaiji

        # pykakasi's own loader would keep 130 MB of small objects for good. Packed, they are a tenth of that.
        # Even its keys are let go, as each would keep a block of that memory from the system.
        self._packed = [b""] * _CODES
        with files("pykakasi").joinpath("data/kanwadict4.db").open("rb") as file:
            for code, entries in pickle.load(file).items():
                self._packed[code] = msgpack.encode(entries)
        self._variants = Itaiji()
        self._pages: list[Page | None] = [None] * _CODES

    def page(self, code: i64) -> Page:
        if (page := self._pages[code]) is None:
            kanji = chr(code)
            packed = self._packed[code] or self._packed[ord((self._variants.convert(kanji) or kanji)[0])]
            page = self._pages[code] = Page(msgpack.decode(packed, type=_Entries) if packed else {})
        return page
