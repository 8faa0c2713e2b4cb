"""The dictionaries that divide Japanese text into words and read them. The words always cover the text."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from threading import Lock
from typing import Literal, NamedTuple

from mokuroku.errors import MokurokuError
from mokuroku.keys.kana import KANJI, katakana

ReadingEngine = Literal["pykakasi", "sudachi"]


class Word(NamedTuple):
    written: str
    reading: str


Segmenter = Callable[[str], Iterator[Word]]

_PARTICLES = {"は": "ワ", "へ": "エ", "を": "オ"}
_NOT_KANJI = re.compile(f"[ぁ-ゖ][ぁ-ゖー]*|[^ぁ-ゖ{KANJI}]+")
# With no parts of speech to go by, は and へ are taken for particles at the edges of a kana run, and in には.
_PARTICLE_IN_RUN = re.compile("(を|(?<=[にでとて])は|(?<=[^は])[はへ]$)")
_LONGEST_WORD = 12
_KANJI = re.compile(f"[{KANJI}]")
# The dictionary lists every verb stem with every kana that may follow it, so 光と is there as ひかと.
_KANJI_AND_PARTICLE = re.compile(f"[{KANJI}][のとにがはをへもで]")
# Historical spelling (思ひ, 答ふ, 代へ) is read by its modern sound: rule 34-1-1.
_OLD_ENDINGS = str.maketrans("ひふへゐゑ", "いうえいえ")


def _kana_words(run: str, follows_word: bool) -> Iterator[Word]:
    if follows_word and run[0] in _PARTICLES:
        yield Word(run[0], _PARTICLES[run[0]])
        run = run[1:]
    for at, piece in enumerate(_PARTICLE_IN_RUN.split(run)):
        if piece:
            yield Word(piece, _PARTICLES[piece] if at % 2 else katakana(piece))


class _Kakasi:
    """Looks words up in pykakasi's dictionary. Its own `convert` drops or repeats what it does not know."""

    def __init__(self) -> None:
        from pykakasi.kanji import Itaiji, Kanwa

        self._dictionary, self._variants = Kanwa(), Itaiji()

    def __call__(self, text: str) -> Iterator[Word]:
        at, before = 0, ""
        while at < len(text):
            if run := _NOT_KANJI.match(text, at):
                yield from _kana_words(run[0], follows_word=at > 0)
                before = run[0]
            else:
                word = self._best(text[at : at + 2 * _LONGEST_WORD], before)
                yield word
                before = word.written
            at += len(before)

    def _matches(self, text: str, before: str) -> Iterator[Word]:
        """The dictionary's words that begin the text, longest first."""
        text = text[:_LONGEST_WORD]
        entries = self._dictionary.load(text)
        if entries is None:
            text_to_find = self._variants.convert(text[0]) + text[1:]
            entries = self._dictionary.load(text_to_find) or {}
        else:
            text_to_find = text
        for size in range(len(text), 0, -1):
            spelling = text_to_find[:size]
            for reading, context in entries.get(spelling.translate(_OLD_ENDINGS)) or entries.get(spelling, ()):
                if context is None or before in context:
                    yield Word(text[:size], katakana(reading))
                    break

    def _best(self, text: str, before: str) -> Word:
        """The longest word, unless it swallows a particle or strands the first kanji of the next word."""
        words = list(self._matches(text, before)) or [Word(text[0], text[0])]
        if len(words) > 1 and _KANJI_AND_PARTICLE.fullmatch(words[0].written):
            del words[0]
        word = words[0]
        if len(words) > 1 and len(words[1].written) > 1 and self._next_size(text, word) == 1:
            shorter = words[1]
            if len(shorter.written) + self._next_size(text, shorter) > len(word.written):
                return shorter
        return word

    def _next_size(self, text: str, word: Word) -> int:
        rest = text[len(word.written) :]
        following = next(self._matches(rest, word.written), None) if _KANJI.match(rest) else None
        return len(following.written) if following else 0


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
            yield Word(written, reading)

    return words


@cache
def segmenter(engine: ReadingEngine) -> Segmenter:
    return _sudachi() if engine == "sudachi" else _Kakasi()
