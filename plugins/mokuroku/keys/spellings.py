"""Lists the spellings under which a text or a reading is indexed, and makes their normalised keys.

A reader may type 羅針盤（コンパス） with or without its ruby, 数学II as 数学2, and the reading ワタシ ワ as わたしは.
"""

import re
from collections.abc import Callable
from typing import Final, NamedTuple

from mokuroku.keys.character_class import CharacterClass
from mokuroku.keys.folding import APOSTROPHES, fold, fold_exemptions, fold_words, join_words
from mokuroku.keys.scripts import KANJI

RUBY: Final = re.compile(f"(?<![{KANJI}])([{KANJI}]*+)( ?[(（]([ぁ-ゖァ-ヺー・ｦ-ﾟ]+)[)）])")
"""Matches 羅針盤（コンパス）. Its groups are the kanji, the ruby with its brackets, and the ruby alone."""

MISSING_CHARACTER: Final = re.compile("◆[0-9A-Za-z+]*◆")
"""Matches NACSIS-CAT's place-holder for a character outside its set, such as ◆D12416◆."""

_SUPPLIED_WORDS: Final = re.compile(r"〔[^〔〕]*〕|\[[^\[\]]*\]|［[^［］]*］|【[^【】]*】")
_APOSTROPHE: Final = re.compile(f"[{APOSTROPHES}]")
_LATIN: Final = "A-Za-zＡ-Ｚａ-ｚ"
# A Roman numeral in ordinary letters. A single letter counts only after Japanese text.
_NUMERAL_IN_LETTERS: Final = re.compile(
    f"(?<![{_LATIN}])[IVXＩＶＸ]{{2,4}}(?![{_LATIN}])"
    f"|(?:(?<=[{KANJI}ぁ-ヺー])|(?<=[{KANJI}ぁ-ヺー][ 　]))[IVXＩＶＸ](?![{_LATIN}])"
)
_DIGITS_BY_NUMERAL: Final = {
    tens + units: str(10 * len(tens) + value)
    for tens in ("", "x", "xx")
    for value, units in enumerate(["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"])
}
_DOUBLE_ITERATION: Final = re.compile(f"([{KANJI}]{{2}})々々")

# A text without these characters has only one key. A new rule in `_RULES` must add its own.
_MAY_HAVE_SEVERAL_KEYS: Final = CharacterClass(f"(（〔[［【◆IVXＩＶＸ々Ⅰ-ⅿヴゔｳ゛\u3099{APOSTROPHES}")
_MAX_SPELLINGS: Final = 8
_MAX_PARTICLE_POSITIONS: Final = 6


class _Rule(NamedTuple):
    """A substitution that keeps the text's length, so that an offset into a spelling is one into the display text."""

    pattern: re.Pattern[str]
    replace: Callable[[re.Match[str]], str]


def _kanji_only(ruby: re.Match[str]) -> str:
    return ruby[1].ljust(len(ruby[0]))


def _ruby_only(ruby: re.Match[str]) -> str:
    return ruby[2].rjust(len(ruby[0]))


def _blank(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _to_digits(numeral: re.Match[str]) -> str:
    return _DIGITS_BY_NUMERAL.get(fold(numeral[0]), numeral[0]).ljust(len(numeral[0]))


def _repeat_word(match: re.Match[str]) -> str:
    return match[1] * 2


_RULES: Final = [
    _Rule(RUBY, _kanji_only),
    _Rule(RUBY, _ruby_only),
    _Rule(_SUPPLIED_WORDS, _blank),
    _Rule(MISSING_CHARACTER, _blank),
    _Rule(_NUMERAL_IN_LETTERS, _to_digits),
    _Rule(_DOUBLE_ITERATION, _repeat_word),
]


def text_spellings(text: str) -> list[str]:
    """Return the text, then the text without its ruby, with only its ruby, without supplied words, and so on."""
    spellings = [text]
    for pattern, replace in _RULES:
        if pattern.search(text):
            spellings += [pattern.sub(replace, spelling) for spelling in spellings]
    return list(dict.fromkeys(spellings))[:_MAX_SPELLINGS]


def divided_keys(text: str) -> list[str]:
    """Return every normalised key of a text, with spaces between its words. That of the text as it stands is first."""
    if not _MAY_HAVE_SEVERAL_KEYS.occurs_in(text):
        return [fold_words(text)]
    keys = [fold_words(spelling, exempt) for spelling in text_spellings(text) for exempt in fold_exemptions(spelling)]
    if _APOSTROPHE.search(text):
        # NACSIS-CAT's rules 5 and 6 also key these signs as apostrophes, and the hard sign as two.
        pieces = _APOSTROPHE.split(text.replace("ʺ", "ʹʹ").replace("″", "ʹʹ"))
        keys.append("'".join([fold_words(piece) for piece in pieces]))
    return list(dict.fromkeys(keys))


def undivided_keys(text: str) -> list[str]:
    """Return the keys of `divided_keys` without their spaces. There is at least one, which may be empty."""
    return [join_words(key) for key in divided_keys(text)]


def normalised_keys(text: str) -> list[str]:
    """Return the distinct normalised keys of a text. A text without a letter or digit has none."""
    keys: list[str] = []
    for key in undivided_keys(text):
        if key.strip("'") and key not in keys:
            keys.append(key)
    return keys


def query_keys(text: str) -> list[str]:
    """Return the normalised keys of a query. What a reader types in brackets is wanted, so it is never left out."""
    keys = [join_words(fold_words(text, exempt)) for exempt in fold_exemptions(text)]
    if not text.isascii():  # In 数学II it is a numeral, but II or XI alone may be anything.
        keys.append(fold(_NUMERAL_IN_LETTERS.sub(_to_digits, text)))
    return [key for key in dict.fromkeys(keys) if key]


def particle_spellings(reading: str, text_key: str) -> list[str]:
    """Return a folded reading, then the same with its particles spelt as in the text, whose key is `text_key`.

    Cataloguers record the particles は and へ by sound, as ワ and エ. Readers type them as they are written.
    """
    readings = _add_particle_spellings([reading], text_key, "ハ", "ワ")
    return _add_particle_spellings(readings, text_key, "ヘ", "エ")


def _add_particle_spellings(readings: list[str], text_key: str, particle: str, sound: str) -> list[str]:
    """Return the readings, followed by their spellings with `particle` in place of `sound`."""
    if particle not in text_key or sound not in readings[0]:
        return readings
    spellings = list(readings)
    for reading in readings:
        spellings += _restore_particle(reading, particle, sound, text_key.count(particle))
    return list(dict.fromkeys(spellings))


def _restore_particle(reading: str, particle: str, sound: str, count_in_text: int) -> list[str]:
    """Return the ways to write `particle` for `sound` in one reading."""
    words = reading.split(" ")
    restored = " ".join([particle if word == sound else word for word in words])
    spellings = [restored]
    if words.count(sound) < count_in_text:
        # The particle is inside a word (コンニチワ), or the reading is undivided. It cannot begin a word.
        inside_word = re.compile(f"(?<=[^ ]){sound}")
        for match in list(inside_word.finditer(restored))[:_MAX_PARTICLE_POSITIONS]:
            spellings.append(restored[: match.start()] + particle + restored[match.end() :])
        if count_in_text > 1:
            spellings.append(inside_word.sub(particle, restored))
    return spellings
