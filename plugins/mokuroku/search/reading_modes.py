"""Decides how much of a reading a query must match, by what sort of word the dictionary takes it for.

The catalogue is never consulted, so loading one record cannot change whether another is a hit.
"""

import re
from collections.abc import Sequence
from enum import Enum, auto

from mokuroku.choices import Field
from mokuroku.keys.romaji import to_kunrei
from mokuroku.keys.scripts import katakana
from mokuroku.keys.sudachi import morphemes
from mokuroku.keys.variants import normalise_width
from mokuroku.search.expansion import KATAKANA_WORD, english_in_katakana, loanword
from mokuroku.search.words import ReadingKey, Word

_VOWEL = re.compile("[aiueo]")
_NOT_ROMAJI = re.compile("q|[lx](?!tu|tsu|y)|c(?!c?h)")
"""Matches the letters that no romanisation has. A keyboard would make かん of can, and えぇ of exe."""
_MAX_ENGLISH_LENGTH = 100
_FEW_LETTERS = 3


class ReadingMatchMode(Enum):
    """Says what a short word may match in a reading."""

    WORD_PREFIX = auto()
    """The start of any word: いと finds 伊藤, but not 斎藤."""
    WHOLE_WORD = auto()
    """A whole word: アンナ does not find 案内."""
    LONG_MARKS = auto()
    """A whole word that has the query's long marks: コーヒー finds 珈琲, but サーバー does not find 鯖."""
    TITLE_OR_NAME = auto()
    """A whole title or a whole word of a name, syllable for syllable: date finds 伊達, but joke does not find 情景."""
    NONE = auto()
    """Nothing: can does not find 勘."""


def _is_not_romaji(word: Word) -> bool:
    """Return whether a short word has letters that romaji lacks, or is a pair of capitals such as AI."""
    text = normalise_width(word.text)
    is_short = all(reading.is_short for reading in word.readings)
    return bool(re.fullmatch("[A-Z]{2}", text) or (is_short and _NOT_ROMAJI.search(word.keys[0])))


def _is_english(word: Word) -> bool:
    """Return whether the dictionary has the word as English, or it was typed as an abbreviation."""
    text = normalise_width(word.text)
    if not (text.isascii() and 1 < len(text) <= _MAX_ENGLISH_LENGTH):
        return False
    parts = [part for part in morphemes(text) if part.written.isalpha()]
    return bool(parts) and all(
        english_in_katakana(part) or (part.written.isupper() and len(part.written) <= _FEW_LETTERS) for part in parts
    )


def _katakana_mode(text: str) -> ReadingMatchMode:
    """Return the mode for short katakana. If it is no noun of the dictionary, it may be the start of a reading."""
    first, *others = morphemes(text)
    if others or not first.is_known or first.part_of_speech[0] != "名詞":
        return ReadingMatchMode.WORD_PREFIX
    # センセー is 先生, and a name is spelt with its long marks or without.
    is_loanword = "ー" in text and "ー" in first.dictionary_form and first.part_of_speech[1] == "普通名詞"
    return ReadingMatchMode.LONG_MARKS if is_loanword else ReadingMatchMode.WHOLE_WORD


def choose_mode(words: Sequence[Word], field: Field) -> ReadingMatchMode:
    """Return the mode for a query's words."""
    if not words or not all(word.readings for word in words):
        return ReadingMatchMode.WORD_PREFIX
    text = words[0].text
    is_short_word = len(words) == 1 and words[0].readings[0].is_short
    if field not in ("any", "title"):
        is_romaji_name = field == "author" and is_short_word and not words[0].readings[0].kana
        is_whole = is_romaji_name or all(map(_is_english, words))
        return ReadingMatchMode.WHOLE_WORD if is_whole else ReadingMatchMode.WORD_PREFIX
    if all(map(_is_not_romaji, words)):
        return ReadingMatchMode.NONE
    if all(map(_is_english, words)):
        return ReadingMatchMode.TITLE_OR_NAME
    if is_short_word and text.isascii() and len(text) <= _FEW_LETTERS:
        # pen and ten are English and romaji at once.
        return ReadingMatchMode.TITLE_OR_NAME if loanword(text) else ReadingMatchMode.WHOLE_WORD
    if is_short_word and KATAKANA_WORD.fullmatch(text):
        return _katakana_mode(text)
    return ReadingMatchMode.WORD_PREFIX


def restrict_readings(word: Word, mode: ReadingMatchMode) -> Word:
    """Return the word with only the readings that the mode allows."""
    if mode is ReadingMatchMode.NONE:
        return word._replace(readings=[])
    if mode is ReadingMatchMode.TITLE_OR_NAME and word.readings:
        reading = word.readings[0]
        keeps_every_vowel = len(_VOWEL.findall(to_kunrei(reading.romaji))) == len(_VOWEL.findall(word.keys[0]))
        exact = ReadingKey(reading.romaji, katakana(reading.syllables))
        return word._replace(readings=[exact] if keeps_every_vowel else [])
    return word
