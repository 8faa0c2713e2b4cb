"""The same words in another spelling: their reading, their dictionary form, and the variants in keys/variants.py."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from mokuroku.index.plan import NOTHING, Condition, all_of, any_of
from mokuroku.keys import variants
from mokuroku.keys.folding import fold
from mokuroku.keys.letters import spell_out
from mokuroku.keys.readings import generate_reading, is_japanese
from mokuroku.keys.romaji import query_romaji_keys, romaji_key
from mokuroku.keys.script_tokens import script_tokens
from mokuroku.keys.scripts import ONE_KANJI, has_kanji, hiragana
from mokuroku.keys.sudachi import Morpheme, morphemes
from mokuroku.search.conditions import TITLES, Columns, as_a_word, from_a_start, generated, heard, inside, is_short
from mokuroku.search.hearing import loanword
from mokuroku.search.words import Sound, Word

_LONGEST = 100
_MOST_SPELLINGS = 6
_MOST_SOUNDS = 4
_KATAKANA = re.compile("[ァ-ヺー]+")
_FEW_KANA = re.compile("[ァ-ヺ]{1,3}")
_A_VOLUME = re.compile("[0-9〇一二三四五六七八九十上中下]+")


class Respelling(NamedTuple):
    spellings: list[str]
    sounds: list[Sound]
    key: str = ""
    """That of the word as it was typed."""

    @property
    def keys(self) -> list[str]:
        return [fold(each) for each in self.spellings]

    def is_tied(self, sound: Sound) -> bool:
        """A short word has many homophones, as 科学 has 化学. Its reading then counts only beside its first kanji."""
        return has_kanji(self.key) and (is_short(sound) or len(self.key) < 3)

    def _written(self, columns: Columns, spelling: str) -> Condition:
        """A number counts only in a title. So do a few kana, which must stand there just as they are."""
        key = fold(spelling)
        if _FEW_KANA.fullmatch(key):
            in_title = (
                as_a_word(spelling) if _KATAKANA.fullmatch(spelling) else inside(("typed",), script_tokens(spelling))
            )
            return in_title if "title" in columns else NOTHING
        return inside(tuple(each for each in columns if each in TITLES or not _A_VOLUME.fullmatch(key)), [key])

    def within(self, columns: Columns) -> Condition:
        read, kanji = columns + generated(columns), ONE_KANJI.findall(self.key)[:1]
        tied = [each for each in self.sounds if self.is_tied(each)]
        headings = tuple(column for column in columns if column != "notes")
        return any_of(
            *(self._written(columns, each) for each in self.spellings),
            heard(read, [each for each in self.sounds if each not in tied]),
            all_of(from_a_start(headings + generated(headings), tied, whole=True), inside(headings, kanji)),
        )


NONE = Respelling([], [])


def _in_katakana(morpheme: Morpheme) -> str:
    """An English word as a loanword: ムーン for moon. A word whose katakana is its own romaji, as tokyo, is none."""
    word, reading = morpheme.written, morpheme.reading
    if word.isascii() and word.islower() and not _KATAKANA.fullmatch(reading):  # june was taken for a name
        reading = loanword(word)
    is_word = word.isascii() and word.isalpha() and morpheme.is_known and _KATAKANA.fullmatch(reading)
    is_other = is_word and romaji_key(fold(reading)) not in query_romaji_keys(fold(word))
    return reading if is_other and fold(reading) != fold(spell_out(word)) else ""


def is_english(word: Word) -> bool:
    """Or an abbreviation that was typed as one, such as AI."""
    text = variants.normalise_width(word.text)
    if not (text.isascii() and 1 < len(text) <= _LONGEST):
        return False
    parts = [each for each in morphemes(text) if each.written.isalpha()]
    return bool(parts) and all(
        _in_katakana(each) or (each.written.isupper() and len(each.written) < 4) for each in parts
    )


def _dictionary_form(morpheme: Morpheme) -> str:
    """An inflected word stays as it is, as its dictionary form is another inflection. So does a number."""
    if morpheme.written.isascii():
        return _in_katakana(morpheme) or morpheme.written
    is_noun = morpheme.part_of_speech[0] in ("名詞", "代名詞", "副詞") and morpheme.part_of_speech[1] != "数詞"
    return morpheme.dictionary_form if is_noun else morpheme.written


def _as_loanword(morpheme: Morpheme) -> str:
    """Latin letters among Japanese are English, even where they would do as romaji."""
    return morpheme.reading if morpheme.written.isascii() and morpheme.written.isalpha() else morpheme.written


def _sounded_otherwise(text: str) -> Iterator[str]:
    """Spellings that have readings of their own."""
    yield from variants.from_chinese(text)
    yield variants.in_modern_kana(text)
    yield from variants.as_other_loanwords(text)
    if is_japanese(text) and re.search("[A-Za-z]", text):
        yield "".join(map(_as_loanword, morphemes(text)))


def _others(texts: list[str], key: str) -> list[str]:
    by_key: dict[str, str] = {}
    for text in texts:
        by_key.setdefault(fold(text), text)
    return [text for its_key, text in by_key.items() if its_key not in (key, "")][:_MOST_SPELLINGS]


@lru_cache(1000)
def respell(text: str, *, among_others: bool = False) -> Respelling:
    """`among_others` says that the query has more words, so that a bare number may be a volume."""
    text, key = variants.normalise_width(text), fold(text)
    if not key or len(text) > _LONGEST or (key.isdigit() and len(key) > 4):
        return NONE
    bare = variants.with_bare_volume(text)
    numerals = [bare, *variants.in_other_numerals(bare)]
    if _A_VOLUME.fullmatch(fold(bare)):
        return Respelling(_others(numerals, key) if among_others else [], [], key)
    otherwise = _others(list(_sounded_otherwise(text)), key)
    # Kana and romaji are their own reading.
    is_read = has_kanji(key) or (is_japanese(text) and re.search("[0-9]", text))
    readings = [generate_reading(each) for each in [text] * bool(is_read) + otherwise * (len(key) > 3)]
    sounds = [Sound.of(each) for each in dict.fromkeys(map(fold, readings)) if not has_kanji(each) and len(key) > 1]
    in_kana = [hiragana(each) for each in readings[:1] if len(key) < 4 and len(each) > 2 and " " not in each]  # こども
    spellings = [*otherwise, "".join(map(_dictionary_form, morphemes(text))), *numerals, *in_kana]
    spellings += [] if among_others or text.isupper() else [loanword(text)]
    return Respelling(_others(spellings, key), sounds[:_MOST_SOUNDS], key)
