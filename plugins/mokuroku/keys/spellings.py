"""One text can be read off the page in several ways. Each gives a normalised key."""

import re
from collections.abc import Callable
from typing import Final

from mokuroku.keys.folding import APOSTROPHES, close_up, fold, fold_words, folds_alone, literal_ways
from mokuroku.keys.kana import KANJI
from mokuroku.keys.repertoire import Repertoire
from mokuroku.keys.transducer import letter_by_letter

RUBY: Final = re.compile(f"(?<![{KANJI}])([{KANJI}]*+)( ?[(（]([ぁ-ゖァ-ヺー・ｦ-ﾟ]+)[)）])")
"""A kanji run, and its special reading in round brackets: 羅針盤（コンパス）."""

MISSING_CHARACTER: Final = re.compile("◆[0-9A-Za-z+]*◆")
"""NACSIS-CAT's place-holder for a character outside its set, with a dictionary number: ◆D12416◆."""

_SUPPLIED: Final = re.compile(r"〔[^〔〕]*〕|\[[^\[\]]*\]|［[^［］]*］|【[^【】]*】")
_APOSTROPHE: Final = re.compile(f"[{APOSTROPHES}]")
_LATIN: Final = "A-Za-zＡ-Ｚａ-ｚ"
_NUMERAL_IN_LETTERS: Final = re.compile(
    f"(?<![{_LATIN}])[IVXＩＶＸ]{{2,4}}(?![{_LATIN}])"
    f"|(?:(?<=[{KANJI}ぁ-ヺー])|(?<=[{KANJI}ぁ-ヺー][ 　]))[IVXＩＶＸ](?![{_LATIN}])"
)
_NUMERALS: Final = {
    tens + units: str(10 * len(tens) + value)
    for tens in ("", "x", "xx")
    for value, units in enumerate(["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"])
}
_DOUBLE_ITERATION: Final = re.compile(f"([{KANJI}]{{2}})々々")


def _blank(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _in_digits(match: re.Match[str]) -> str:
    return _NUMERALS.get(fold(match[0]), match[0]).ljust(len(match[0]))


# Each rule keeps the length of the text, so that an offset into a spelling is an offset into the display text.
# It is tried only on a text that has one of the letters before it.
_RESPELLINGS: tuple[tuple[Repertoire, re.Pattern[str], Callable[[re.Match[str]], str]], ...] = (
    (Repertoire("(（"), RUBY, lambda match: match[1].ljust(len(match[0]))),
    (Repertoire("(（"), RUBY, lambda match: match[2].rjust(len(match[0]))),
    (Repertoire("〔[［【"), _SUPPLIED, _blank),
    (Repertoire("◆"), MISSING_CHARACTER, _blank),
    (Repertoire("IVXＩＶＸ"), _NUMERAL_IN_LETTERS, _in_digits),
    (Repertoire("々"), _DOUBLE_ITERATION, lambda match: match[1] * 2),
)
_ANY_RULE: Final = Repertoire(f"(（〔[［【◆IVXＩＶＸ々Ⅰ-ⅿヴゔｳ゛\u3099{APOSTROPHES}")
_MOST_SPELLINGS: Final = 8

_DEPENDS: Final = "\0"
"""Stands for a letter whose key depends on its neighbours. Most texts have none, and so have one key."""
_FOLDS_ALONE: Final = letter_by_letter(
    lambda letter: fold_words(letter) if folds_alone(letter) and not _ANY_RULE.is_in(letter) else _DEPENDS
)
_CLOSED_UP: Final = letter_by_letter(lambda letter: _FOLDS_ALONE.rewrite(letter).replace(" ", ""))


def respellings(text: str) -> list[str]:
    """The text, then the text without its ruby, with the ruby in place, without supplied words, and so on."""
    found = [text]
    for signs, pattern, replacement in _RESPELLINGS:
        if signs.is_in(text) and pattern.search(text):
            found = list(dict.fromkeys(found + [pattern.sub(replacement, each) for each in found]))
    return found[:_MOST_SPELLINGS]


def divided_keys(text: str) -> list[str]:
    """Every normalised key of a text, with its word divisions. The plain one is first."""
    if _DEPENDS not in (key := _FOLDS_ALONE.rewrite(text)):
        return [key]
    if not _ANY_RULE.is_in(text):
        return [fold_words(text)]
    keys = [fold_words(each, way) for each in respellings(text) for way in literal_ways(each)]
    if _APOSTROPHE.search(text):
        doubled = text.replace("ʺ", "ʹʹ").replace("″", "ʹʹ")
        keys.append("'".join(map(fold_words, _APOSTROPHE.split(doubled))))
    return list(dict.fromkeys(keys))


def closed_keys(text: str) -> list[str]:
    """Those of `divided_keys`, each run together."""
    if _DEPENDS not in (key := _CLOSED_UP.rewrite(text)):
        return [key]
    return [close_up(each) for each in divided_keys(text)]


def normalised_keys(text: str) -> list[str]:
    """Every normalised key of a text. None if it has no letter or digit."""
    if len(keys := closed_keys(text)) > 1:
        return [key for key in dict.fromkeys(keys) if key.strip("'")]
    return keys if keys[0] else []


def typed_spellings(text: str) -> list[str]:
    """The normalised keys of a query. What a reader types in brackets is wanted, so it is never left out."""
    keys = [close_up(fold_words(text, way)) for way in literal_ways(text)]
    if not text.isascii():  # in 数学II it is a numeral, but II or XI alone may be anything
        keys.append(fold(_NUMERAL_IN_LETTERS.sub(_in_digits, text)))
    return list(dict.fromkeys(filter(None, keys)))
