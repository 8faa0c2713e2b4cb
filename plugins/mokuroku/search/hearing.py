"""How far a word is looked for in readings, which depends on what sort of word the dictionary takes it for."""

import re
from enum import Enum, auto

from mokuroku.keys.folding import fold
from mokuroku.keys.letters import spell_out
from mokuroku.keys.romaji import to_kunrei
from mokuroku.keys.scripts import katakana
from mokuroku.keys.sudachi import dictionary_entries, morphemes
from mokuroku.keys.variants import normalise_width
from mokuroku.search.words import Sound, Word

_KATAKANA = re.compile("[ァ-ヺー]+")
_LETTERS = re.compile("[a-z]{2,30}")
_VOWEL = re.compile("[aiueo]")
_SPLIT_N = re.compile("ン([アイウエオ])")
_N_ROW = dict(zip("アイウエオ", "ナニヌネノ", strict=True))


class Hearing(Enum):
    """How much of a reading a short word may be."""

    FROM_A_START = auto()
    WHOLE_WORDS = auto()
    LONG_MARKS = auto()
    """Whole words that have the query's long marks: コーヒー is 珈琲, but サーバー is not 鯖."""
    NAMES = auto()
    """A whole title, or a whole word of a name, syllable for syllable: date is 伊達, but joke is not 情景."""
    NOTHING = auto()


def of_katakana(text: str) -> Hearing | None:
    """None if it is no word of the dictionary, and so may be the beginning of a reading."""
    first, *others = morphemes(text)
    if others or not first.is_known or first.part_of_speech[0] != "名詞":
        return None
    # センセー is 先生, and a name is spelt with its long marks or without.
    is_loanword = "ー" in text and "ー" in first.dictionary_form and first.part_of_speech[1] == "普通名詞"
    return Hearing.LONG_MARKS if is_loanword else Hearing.WHOLE_WORDS


def loanword(text: str) -> str:
    """ペン for pen, if the dictionary has these letters as a common noun that is not just spelt out."""
    if not _LETTERS.fullmatch(text := normalise_width(text).lower()):
        return ""
    readings = (
        each.reading for each in dictionary_entries(text) if each.kind == "word" and _KATAKANA.fullmatch(each.reading)
    )
    return next((each for each in readings if fold(each) != fold(spell_out(text))), "")


def syllable_for_syllable(word: Word) -> list[Sound]:
    """Its sounds with no vowel made long or short."""
    vowels = len(_VOWEL.findall(word.spelt[0]))
    return [
        Sound(each.romaji, _SPLIT_N.sub(lambda pair: _N_ROW[pair[1]], katakana(each.romaji)))
        for each in word.sounds[:1]
        if len(_VOWEL.findall(to_kunrei(each.romaji))) == vowels
    ]
