"""Divides Japanese text into words with Sudachi, and looks words up in its dictionary.

Generated readings and queries share one dictionary, which is opened on first use.
"""

import re
from functools import cache
from threading import Lock
from typing import Any, Literal, NamedTuple

from sudachipy import Dictionary

from mokuroku.keys.kakasi import PARTICLE_READINGS, TO_MODERN_ENDINGS, Word, kakasi
from mokuroku.keys.scripts import has_kanji, katakana

_SURROGATE = re.compile("[\ud800-\udfff]")
# Sudachi refuses 64 KB after its own normalisation, which makes up to 33 bytes of one character.
_MAX_CHUNK_LENGTH = 1000

_DICTIONARY_LOCK = Lock()
# A tokenizer keeps its working memory, and refuses a second thread.
_MORPHEME_TOKENIZER_LOCK = Lock()
_READING_TOKENIZER_LOCK = Lock()

WordKind = Literal["surname", "given", "proper", "word"]
"""A surname, a given name, another proper noun, or an ordinary word."""

_NAME_KINDS: dict[str, WordKind] = {"姓": "surname", "名": "given"}


class Morpheme(NamedTuple):
    """One word of a text, as Sudachi analyses it."""

    written: str
    dictionary_form: str
    """One form for all spellings and inflections of a word: 子供 for 子ども."""
    reading: str
    """The reading in katakana. What the dictionary cannot read stays as it is written."""
    part_of_speech: tuple[str, ...]
    is_known: bool
    """Whether the word is in the dictionary."""


class DictionaryEntry(NamedTuple):
    """One reading that the dictionary lists for a spelling."""

    reading: str
    kind: WordKind
    part_of_speech: tuple[str, ...]


@cache
def _open_dictionary() -> Any:
    return Dictionary()


def _dictionary() -> Any:
    """Return the one `sudachipy.Dictionary` of this process."""
    with _DICTIONARY_LOCK:
        return _open_dictionary()


@cache
def _morpheme_tokenizer() -> Any:
    """Return a tokenizer for Sudachi's middle units (split mode B)."""
    return _dictionary().tokenizer("B")


@cache
def _reading_tokenizer() -> Any:
    """Return a tokenizer for Sudachi's longest units (split mode C). It needs the normalised form to join numerals."""
    return _dictionary().tokenizer("C", fields={"reading_form", "pos", "normalized_form"})


def morphemes(text: str) -> list[Morpheme]:
    """Divide a text into morphemes that cover it. A lone surrogate becomes U+FFFD."""
    text = _SURROGATE.sub("\ufffd", text)
    result: list[Morpheme] = []
    with _MORPHEME_TOKENIZER_LOCK:
        for start in range(0, len(text), _MAX_CHUNK_LENGTH):
            for token in _morpheme_tokenizer().tokenize(text[start : start + _MAX_CHUNK_LENGTH]):
                # A character that stands for several words, as ㍿ does, is written in only one of them.
                if written := token.surface():
                    morpheme = Morpheme(
                        written=written,
                        dictionary_form=token.normalized_form(),
                        reading=katakana(token.reading_form() or written),
                        part_of_speech=token.part_of_speech(),
                        is_known=not token.is_oov(),
                    )
                    result.append(morpheme)
    return result


def sudachi_words(text: str) -> list[Word]:
    """Divide a text into words that cover it, and read them. pykakasi reads the kanji that Sudachi cannot.

    Each attribute of a token costs a call into Sudachi, so it is fetched only where it matters.
    """
    with _READING_TOKENIZER_LOCK:
        tokens = _reading_tokenizer().tokenize(text)
    words: list[Word] = []
    for token in tokens:
        written: str = token.surface()
        if not has_kanji(written) or written == "々":
            is_particle = written in PARTICLE_READINGS and token.part_of_speech()[0] == "助詞"
            words.append((written, PARTICLE_READINGS[written] if is_particle else katakana(written)))
            continue
        reading: str = token.reading_form()
        if not reading or has_kanji(reading):
            words += kakasi().words(written)
        elif written[-1] in "ひふへ" and token.part_of_speech()[0] == "動詞":
            modern_ending = katakana(TO_MODERN_ENDINGS.rewrite(written[-1]))
            words.append((written, reading[:-1] + modern_ending))
        else:
            words.append((written, reading))
    return words


def dictionary_entries(written: str) -> list[DictionaryEntry]:
    """Return every reading that the dictionary lists for exactly this spelling."""
    result: list[DictionaryEntry] = []
    for listed in _dictionary().lookup(written):
        reading = listed.reading_form()
        part_of_speech = listed.part_of_speech()
        if reading and not has_kanji(reading) and part_of_speech[0] != "補助記号":
            result.append(DictionaryEntry(reading, _word_kind(part_of_speech), part_of_speech))
    return result


def _word_kind(part_of_speech: tuple[str, ...]) -> WordKind:
    if part_of_speech[1] != "固有名詞":
        return "word"
    return _NAME_KINDS.get(part_of_speech[3], "proper")
