"""Sudachi's dictionary, opened once for readings and queries alike."""

import re
from functools import cache
from threading import Lock
from typing import Any, Literal, NamedTuple

from sudachipy import Dictionary

from mokuroku.keys.kana import has_kanji, katakana

_SURROGATE = re.compile("[\ud800-\udfff]")
# Sudachi refuses 64 KB after its own normalisation, which makes up to 33 bytes of one character.
_MOST_CHARACTERS = 1000
_OPENING = Lock()
# A tokenizer keeps its working memory, and refuses a second thread.
_DIVIDING = Lock()

Kind = Literal["surname", "given", "proper", "word"]
_NAMES: dict[str, Kind] = {"姓": "surname", "名": "given"}


class Morpheme(NamedTuple):
    written: str
    dictionary_form: str
    """One form for all spellings and inflections of a word: 子供 for 子ども."""
    reading: str
    """In katakana. What the dictionary cannot read stays as it is."""
    part_of_speech: tuple[str, ...]
    is_known: bool


class Entry(NamedTuple):
    reading: str
    kind: Kind
    part_of_speech: tuple[str, ...]


@cache
def _opened() -> Any:
    return Dictionary()


def dictionary() -> Any:
    """The one `sudachipy.Dictionary` of this process."""
    with _OPENING:
        return _opened()


@cache
def _middle_units() -> Any:
    return dictionary().tokenizer("B")


def morphemes(text: str) -> list[Morpheme]:
    """The words of a text, which cover it. A lone surrogate becomes U+FFFD."""
    text = _SURROGATE.sub("\ufffd", text)
    with _DIVIDING:
        return [
            Morpheme(
                written,
                each.normalized_form(),
                katakana(each.reading_form() or written),
                each.part_of_speech(),
                not each.is_oov(),
            )
            for at in range(0, len(text), _MOST_CHARACTERS)
            for each in _middle_units().tokenize(text[at : at + _MOST_CHARACTERS])
            # A character that stands for several words, as ㍿, is written in only one of them.
            if (written := each.surface())
        ]


def entries(written: str) -> list[Entry]:
    """Every reading that the dictionary has for just this spelling."""
    found: list[Entry] = []
    for entry in dictionary().lookup(written):
        reading, part_of_speech = entry.reading_form(), entry.part_of_speech()
        if reading and not has_kanji(reading) and part_of_speech[0] != "補助記号":
            kind = _NAMES.get(part_of_speech[3], "proper") if part_of_speech[1] == "固有名詞" else "word"
            found.append(Entry(reading, kind, part_of_speech))
    return found
