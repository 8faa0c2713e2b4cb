"""Expands a word into its other spellings: its reading, its dictionary form, and the variants in `keys.variants`."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from mokuroku.keys import variants
from mokuroku.keys.folding import fold
from mokuroku.keys.letters import spell_out
from mokuroku.keys.readings import generate_reading, is_japanese
from mokuroku.keys.romaji import query_romaji_keys, romaji_key
from mokuroku.keys.scripts import has_kanji, hiragana
from mokuroku.keys.sudachi import Morpheme, dictionary_entries, morphemes
from mokuroku.search.words import ReadingKey

KATAKANA_WORD = re.compile("[ァ-ヺー]+")
VOLUME_NUMBER = re.compile("[0-9〇一二三四五六七八九十上中下]+")

_MAX_WORD_LENGTH = 100
_MAX_SPELLINGS = 6
_MAX_READINGS = 4
_MAX_SHORT_LENGTH = 3
_LATIN_WORD = re.compile("[a-z]{2,30}")


class Expansion(NamedTuple):
    """The other ways in which a record may have a word."""

    spellings: Sequence[str] = ()
    readings: Sequence[ReadingKey] = ()
    ambiguous_readings: Sequence[ReadingKey] = ()
    """The readings of a short word in kanji. They have many homophones, as 科学 has 化学."""

    @property
    def keys(self) -> list[str]:
        return [fold(spelling) for spelling in self.spellings]

    @property
    def all_readings(self) -> list[ReadingKey]:
        return [*self.readings, *self.ambiguous_readings]

    @property
    def is_empty(self) -> bool:
        return not (self.spellings or self.all_readings)


def loanword(text: str) -> str:
    """Return ペン for pen, or "" unless the dictionary has the letters as a common noun that is not spelt out."""
    letters = variants.normalise_width(text).lower()
    if not _LATIN_WORD.fullmatch(letters):
        return ""
    for entry in dictionary_entries(letters):
        is_spelt_out = fold(entry.reading) == fold(spell_out(letters))
        if entry.kind == "word" and KATAKANA_WORD.fullmatch(entry.reading) and not is_spelt_out:
            return entry.reading
    return ""


def english_in_katakana(morpheme: Morpheme) -> str:
    """Return ムーン for moon, or "" if the word is not English, as tokyo is not: its katakana is its romaji."""
    word, reading = morpheme.written, morpheme.reading
    if not (word.isascii() and word.isalpha() and morpheme.is_known):
        return ""
    if word.islower() and not KATAKANA_WORD.fullmatch(reading):  # Sudachi takes june for a name.
        reading = loanword(word)
    is_romaji = romaji_key(fold(reading)) in query_romaji_keys(fold(word))
    is_spelt_out = fold(reading) == fold(spell_out(word))
    return reading if KATAKANA_WORD.fullmatch(reading) and not is_romaji and not is_spelt_out else ""


def _dictionary_form(morpheme: Morpheme) -> str:
    """Return a word's standard spelling. An inflected word or a number stays as it is."""
    if morpheme.written.isascii():
        return english_in_katakana(morpheme) or morpheme.written
    is_uninflected = morpheme.part_of_speech[0] in ("名詞", "代名詞", "副詞") and morpheme.part_of_speech[1] != "数詞"
    return morpheme.dictionary_form if is_uninflected else morpheme.written


def _variants(text: str) -> Iterator[str]:
    """Yield the spellings that have readings of their own. Latin letters among Japanese are taken for English."""
    yield from variants.from_chinese(text)
    yield variants.in_modern_kana(text)
    yield from variants.as_other_loanwords(text)
    if is_japanese(text) and re.search("[A-Za-z]", text):
        parts = morphemes(text)
        yield "".join(part.reading if re.fullmatch("[A-Za-z]+", part.written) else part.written for part in parts)


def _distinct(spellings: list[str], typed_key: str) -> list[str]:
    """Return the first few spellings whose keys differ from one another and from that of the word as typed."""
    by_key: dict[str, str] = {}
    for spelling in spellings:
        by_key.setdefault(fold(spelling), spelling)
    return [spelling for key, spelling in by_key.items() if key not in (typed_key, "")][:_MAX_SPELLINGS]


def _generated_readings(text: str, text_variants: list[str]) -> list[str]:
    """Return the readings of a word and, unless it is short, of its variants. Kana and romaji are their own reading."""
    key = fold(text)
    needs_reading = has_kanji(key) or (is_japanese(text) and re.search("[0-9]", text))
    texts = [text] if needs_reading else []
    if len(key) > _MAX_SHORT_LENGTH:
        texts += text_variants
    return [generate_reading(spelling) for spelling in texts]


@lru_cache(1000)
def expand(text: str, *, among_others: bool = False) -> Expansion:
    """Return a word's expansion. `among_others` says that the query has more words, so a number may be a volume."""
    text, key = variants.normalise_width(text), fold(text)
    if not key or len(text) > _MAX_WORD_LENGTH or (key.isdigit() and len(key) > 4):
        return Expansion()
    bare = variants.with_bare_volume(text)
    numerals = [bare, *variants.in_other_numerals(bare)]
    if VOLUME_NUMBER.fullmatch(fold(bare)):
        return Expansion(_distinct(numerals, key) if among_others else ())

    text_variants = _distinct(list(_variants(text)), key)
    generated = _generated_readings(text, text_variants)
    spellings = [*text_variants, "".join(map(_dictionary_form, morphemes(text))), *numerals]
    if generated and len(key) <= _MAX_SHORT_LENGTH and len(generated[0]) > 2 and " " not in generated[0]:
        spellings.append(hiragana(generated[0]))  # こども for 子供
    if not among_others and not text.isupper():
        spellings.append(loanword(text))

    kana_keys = [kana for kana in dict.fromkeys(map(fold, generated)) if not has_kanji(kana) and len(key) > 1]
    readings = [ReadingKey.from_kana(kana) for kana in kana_keys[:_MAX_READINGS]]
    ambiguous = [reading for reading in readings if has_kanji(key) and (reading.is_short or len(key) <= 2)]
    return Expansion(
        _distinct(spellings, key), [reading for reading in readings if reading not in ambiguous], ambiguous
    )
