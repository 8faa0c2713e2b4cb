"""Words, kana and romaji as libraries give them, so that no measure depends on mokuroku's keys."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

KANJI = "[一-鿿々]"
KATAKANA = "[ァ-ヶー]"


class Word(NamedTuple):
    text: str
    start: int
    end: int
    reading: str
    """In hiragana."""
    standard: str
    """The dictionary's standard spelling."""
    grammar: tuple[str, ...]
    """Sudachi's part of speech and conjugation."""


def hiragana(text: str) -> str:
    return re.sub("[ァ-ヶ]", lambda match: chr(ord(match[0]) - 0x60), text)


def katakana(text: str) -> str:
    return re.sub("[ぁ-ゖ]", lambda match: chr(ord(match[0]) + 0x60), text)


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def has_only_kanji_to_read(text: str) -> bool:
    return bool(re.search("[一-鿿]", text)) and not re.search("[0-9A-Za-z０-９Ａ-Ｚａ-ｚ]", text)


@cache
def _sudachi() -> Any:
    import sudachipy

    return sudachipy.Dictionary().tokenizer()


@cache
def _kakasi() -> Callable[[str], list[dict[str, str]]]:
    import pykakasi

    return pykakasi.kakasi().convert


@cache
def divide(text: str, mode: str = "C") -> tuple[Word, ...]:
    """Mode C keeps compounds whole, and mode A gives their morphemes."""
    return tuple(
        Word(m.surface(), m.begin(), m.end(), hiragana(m.reading_form()), m.normalized_form(), m.part_of_speech())
        for m in _sudachi().tokenize(text, mode)
    )


def romaji(kana: str) -> str:
    """Hepburn, with long vowels spelt out."""
    return "".join(piece["hepburn"] for piece in _kakasi()(katakana(kana)))
