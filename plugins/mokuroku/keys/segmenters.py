"""The dictionaries that divide Japanese text into words and read them. The words always cover the text."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from threading import Lock
from typing import Literal

from mokuroku.errors import MokurokuError
from mokuroku.keys.kana import KANJI, katakana

ReadingEngine = Literal["pykakasi", "sudachi"]


Word = tuple[str, str]
"""As written, and as read."""

Segmenter = Callable[[str], Iterable[Word]]

_Table = tuple[dict[str, list[tuple[str, list[str] | None]]], dict[str, int]]
"""The words that begin with one kanji: their readings, and the longest that each two characters can begin."""

_PARTICLES = {"は": "ワ", "へ": "エ", "を": "オ"}
_NOT_KANJI = re.compile(f"[ぁ-ゖ][ぁ-ゖー]*|[^ぁ-ゖ{KANJI}]+")
# With no parts of speech to go by, は and へ are taken for particles at the edges of a kana run, and in には.
_PARTICLE_IN_RUN = re.compile("(を|(?<=[にでとて])は|(?<=[^は])[はへ]$)")
_KANJI = re.compile(f"[{KANJI}]")
# The dictionary lists every verb stem with every kana that may follow it, so 光と is there as ひかと.
_SWALLOWED = "のとにがはをへもで"
# Historical spelling (思ひ, 答ふ, 代へ) is read by its modern sound: rule 34-1-1.
_OLD_ENDINGS = str.maketrans("ひふへゐゑ", "いうえいえ")
_OLD_ENDING = re.compile("[ひふへゐゑ]")


@lru_cache(maxsize=2000)  # most runs are a particle or an ending
def _kana_words(run: str, follows_word: bool) -> list[Word]:
    leading = [(run[0], _PARTICLES[run[0]])] if follows_word and run[0] in _PARTICLES else []
    pieces = enumerate(_PARTICLE_IN_RUN.split(run[len(leading) :]))
    return leading + [(piece, _PARTICLES[piece] if at % 2 else katakana(piece)) for at, piece in pieces if piece]


class _Kakasi:
    """Looks words up in pykakasi's dictionary. Its own `convert` drops or repeats what it does not know."""

    def __init__(self) -> None:
        from pykakasi.kanji import Itaiji, Kanwa

        self._dictionary, self._variants = Kanwa(), Itaiji()
        self._tables: dict[str, _Table] = {}

    def __call__(self, text: str) -> list[Word]:
        words: list[Word] = []
        modern = text.translate(_OLD_ENDINGS) if _OLD_ENDING.search(text) else text
        at, before = 0, ""
        while at < len(text):
            if run := _NOT_KANJI.match(text, at):
                words += _kana_words(before := run[0], follows_word=at > 0)
            else:
                size, reading = self._best(text, modern, at, before)
                words.append((before := text[at : at + size], reading))
            at += len(before)
        return words

    def _table(self, kanji: str) -> _Table:
        entries = self._dictionary.load(kanji) or self._dictionary.load(self._variants.convert(kanji) or kanji) or {}
        readings = {kanji + spelling[1:]: each for spelling, each in entries.items()}
        longest = {spelling[:2]: len(spelling) for spelling in sorted(readings, key=len)}
        table = self._tables[kanji] = readings, longest
        return table

    def _longest(self, text: str, modern: str, at: int, before: str, most: int = 99) -> tuple[int, str]:
        """The size and reading of the longest word at this place. An unknown kanji is its own reading."""
        readings, longest = self._tables.get(text[at]) or self._table(text[at])
        for spelt in (text,) if modern is text else (modern, text):
            for size in range(min(longest.get(spelt[at : at + 2], 1), len(text) - at, most), 0, -1):
                for reading, context in readings.get(spelt[at : at + size], ()):
                    if (context is None or before in context) and (size > 1 or spelt is text):
                        return size, katakana(reading)
        return 1, text[at]

    def _best(self, text: str, modern: str, at: int, before: str) -> tuple[int, str]:
        """The longest word, unless it swallows a particle or strands the first kanji of the next word."""
        word = self._longest(text, modern, at, before)
        end = at + word[0]
        if word[0] == 2 and text[at + 1] in _SWALLOWED:
            return self._longest(text, modern, at, before, most=1)
        if word[0] > 2 and _KANJI.match(text, end) and self._longest(text, modern, end, text[at:end])[0] == 1:
            shorter = self._longest(text, modern, at, before, most=word[0] - 1)
            cut = at + shorter[0]
            if shorter[0] > 1 and _KANJI.match(text, cut) and cut + self._longest(text, modern, cut, "")[0] > end:
                return shorter
        return word


def _sudachi() -> Segmenter:
    try:
        from sudachipy import Dictionary

        tokenizer = Dictionary().tokenizer()
    except ImportError as error:
        raise MokurokuError('readings = "sudachi" needs the extra: pip install "mokuroku[sudachi]"') from error
    one_at_a_time = Lock()

    def words(text: str) -> Iterator[Word]:
        with one_at_a_time:
            morphemes = tokenizer.tokenize(text)
        for morpheme in morphemes:
            written, reading = morpheme.surface(), morpheme.reading_form()
            if morpheme.part_of_speech()[0] == "助詞" and written in _PARTICLES:
                reading = _PARTICLES[written]
            elif _NOT_KANJI.fullmatch(written):
                reading = katakana(written)
            elif not reading or _KANJI.search(reading):
                yield from segmenter("pykakasi")(written)
                continue
            elif morpheme.part_of_speech()[0] == "動詞":
                reading = (
                    reading[:-1] + katakana(written[-1].translate(_OLD_ENDINGS)) if written[-1] in "ひふへ" else reading
                )
            yield written, reading

    return words


@cache
def segmenter(engine: ReadingEngine) -> Segmenter:
    return _sudachi() if engine == "sudachi" else _Kakasi()
