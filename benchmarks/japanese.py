"""Tokenises and transliterates Japanese with third-party libraries, so that no measure depends on mokuroku's keys."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

KANJI = "[一-鿿々]"
KATAKANA = "[ァ-ヶー]"


class Word(NamedTuple):
    """Describes one token of a text, as Sudachi analyses it."""

    text: str
    start: int
    end: int
    reading: str
    """The reading, in hiragana."""
    standard: str
    """The dictionary's standard spelling."""
    part_of_speech: str
    subcategory: str
    """The first subdivision of the part of speech, such as 普通名詞 or 数詞."""
    is_surname: bool
    conjugation_type: str


def hiragana(text: str) -> str:
    return re.sub("[ァ-ヶ]", lambda match: chr(ord(match[0]) - 0x60), text)


def katakana(text: str) -> str:
    return re.sub("[ぁ-ゖ]", lambda match: chr(ord(match[0]) + 0x60), text)


def normalise(text: str) -> str:
    """Return the text in NFKC, with its case folded."""
    return unicodedata.normalize("NFKC", text).casefold()


def has_kanji_and_no_alphanumerics(text: str) -> bool:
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
def tokenise(text: str, mode: str = "C") -> tuple[Word, ...]:
    """Split the text into words. Sudachi's mode C keeps compounds whole, and mode A gives their morphemes."""
    words = []
    for morpheme in _sudachi().tokenize(text, mode):
        part_of_speech, subcategory, _, name_type, conjugation_type, _ = morpheme.part_of_speech()
        word = Word(
            text=morpheme.surface(),
            start=morpheme.begin(),
            end=morpheme.end(),
            reading=hiragana(morpheme.reading_form()),
            standard=morpheme.normalized_form(),
            part_of_speech=part_of_speech,
            subcategory=subcategory,
            is_surname=name_type == "姓",
            conjugation_type=conjugation_type,
        )
        words.append(word)
    return tuple(words)


def common_nouns(text: str) -> list[Word]:
    """Return the common nouns of a text, with compounds kept whole."""
    return [word for word in tokenise(text) if word.subcategory == "普通名詞" and not word.text.isascii()]


def romaji(kana: str) -> str:
    """Return the kana in Hepburn romaji, with long vowels spelt out."""
    return "".join(piece["hepburn"] for piece in _kakasi()(katakana(kana)))
