"""The dictionaries that divide Japanese text into words and read them. The words always cover the text."""

from functools import cache
from threading import Lock
from typing import Any, Final

from mokuroku.choices import ReadingEngine
from mokuroku.keys.kakasi import OLD_ENDINGS, PARTICLES, Kakasi, Word
from mokuroku.keys.kana import has_kanji, katakana
from mokuroku.keys.sudachi import dictionary

_ONE_AT_A_TIME: Final = Lock()


@cache
def kakasi() -> Kakasi:
    """It takes half a second to open, so ask for it only when there is something for it to read."""
    return Kakasi()


@cache
def _tokenizer() -> Any:
    # Sudachi needs the normalised form to join numerals.
    return dictionary().tokenizer("C", fields={"reading_form", "pos", "normalized_form"})


def _sudachi_words(text: str) -> list[Word]:
    """Each question to a morpheme is a call into Sudachi, so it is put only where the answer matters."""
    with _ONE_AT_A_TIME:
        morphemes = _tokenizer().tokenize(text)
    words: list[Word] = []
    for morpheme in morphemes:
        written: str = morpheme.surface()
        if not has_kanji(written) or written == "々":
            is_particle = written in PARTICLES and morpheme.part_of_speech()[0] == "助詞"
            words.append((written, PARTICLES[written] if is_particle else katakana(written)))
            continue
        reading: str = morpheme.reading_form()
        if not reading or has_kanji(reading):
            words += kakasi().words(written)
        elif written[-1] in "ひふへ" and morpheme.part_of_speech()[0] == "動詞":
            words.append((written, reading[:-1] + katakana(written[-1].translate(OLD_ENDINGS))))
        else:
            words.append((written, reading))
    return words


def segment(text: str, engine: ReadingEngine) -> list[Word]:
    return _sudachi_words(text) if engine == "sudachi" else kakasi().words(text)
