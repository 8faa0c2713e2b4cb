"""The dictionaries that divide Japanese text into words and read them. The words always cover the text."""

from collections.abc import Callable
from functools import cache
from threading import Lock
from typing import Any

from mokuroku.choices import ReadingEngine
from mokuroku.errors import MokurokuError
from mokuroku.keys.kakasi import NOT_KANJI, OLD_ENDINGS, PARTICLES, Kakasi, Word
from mokuroku.keys.kana import ONE_KANJI, katakana

Segmenter = Callable[[str], list[Word]]


def _sudachi() -> Segmenter:
    try:
        from sudachipy import Dictionary

        tokenizer = Dictionary().tokenizer()
    except ImportError as error:
        raise MokurokuError('readings = "sudachi" needs the extra: pip install "mokuroku[sudachi]"') from error
    one_at_a_time = Lock()

    def read(morpheme: Any) -> list[Word]:
        written, reading, part_of_speech = morpheme.surface(), morpheme.reading_form(), morpheme.part_of_speech()[0]
        if part_of_speech == "助詞" and written in PARTICLES:
            reading = PARTICLES[written]
        elif NOT_KANJI.fullmatch(written):
            reading = katakana(written)
        elif not reading or ONE_KANJI.search(reading):
            return segmenter("pykakasi")(written)
        elif part_of_speech == "動詞" and written[-1] in "ひふへ":
            reading = reading[:-1] + katakana(written[-1].translate(OLD_ENDINGS))
        return [(written, reading)]

    def words(text: str) -> list[Word]:
        with one_at_a_time:
            morphemes = tokenizer.tokenize(text)
        return [word for morpheme in morphemes for word in read(morpheme)]

    return words


@cache
def segmenter(engine: ReadingEngine) -> Segmenter:
    return _sudachi() if engine == "sudachi" else Kakasi().words
