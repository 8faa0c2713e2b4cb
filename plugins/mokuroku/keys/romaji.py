"""Makes the romaji key, which is the same for a kana reading and for every romanisation of it.

Romanisations disagree about long vowels and about where ン ends, so the key records neither. It is written in
syllables rather than letters, because pairs of syllables are rare enough to search quickly and pairs of letters are
not. The syllables are hiragana, which no normalised key contains.
"""

import re
from collections.abc import Iterator
from itertools import combinations, islice
from typing import Final

from mokuroku.keys.character_class import CharacterClass
from mokuroku.keys.folding import fold
from mokuroku.keys.scripts import hiragana, katakana
from mokuroku.keys.syllables import HEPBURN, KEYBOARD, KUNREI
from mokuroku.keys.transducer import Transducer

SHORT_KEY_LENGTH: Final = 4
"""A key of at most this many syllables occurs inside too many others by chance, so it must start a word to match."""

_MAX_QUERY_KEYS: Final = 12


def _kana_by_spelling() -> dict[str, list[str]]:
    """Return the folded kana that each romaji syllable may stand for, the likeliest first."""
    table: dict[str, list[str]] = {}
    for kana, spelling in (*KUNREI.items(), *HEPBURN.items()):
        table.setdefault(spelling, []).append(fold(kana))
    for spelling, kana in KEYBOARD.items():
        table.setdefault(spelling, []).insert(0, fold(kana))
    for vowel in "auo":  # honya is ホンヤ with its apostrophe left out.
        table[f"ny{vowel}"].append("ン" + table[f"y{vowel}"][0])
    # スィ and ズィ are too rare to be worth a second key for every Kunrei シ and ジ.
    table["si"] = ["シ"]
    table["zi"] = ["ジ"]
    return {spelling: list(dict.fromkeys(choices)) for spelling, choices in table.items()}


KANA_BY_SPELLING: Final = _kana_by_spelling()
_SYLLABLE: Final = re.compile("|".join([*sorted(KANA_BY_SPELLING, key=len, reverse=True), "."]), re.DOTALL)
_SYLLABLE_PREFIXES: Final = frozenset(
    [spelling[:size] for spelling in KANA_BY_SPELLING for size in range(1, len(spelling))]
)
_LATIN_LETTER: Final = CharacterClass("a-z")
_PASSPORT_OH: Final = re.compile("oh(?:[aiue]|y[auo])")  # Ohe may be オオエ or オヘ.

DIGRAPHS: Final = {
    "long_oh": (re.compile("oh(?![aiueoy])"), "o"),
    "m_for_n": (re.compile("m(?=[bpm])"), "ン"),
    "doubled_consonant": (re.compile(r"([b-df-hj-mp-tv-z])(?=\1)|t(?=ch)"), "ツ"),
}
"""The spellings that depend on the next syllable, and their replacements. The patterns must be valid in Java too."""

# How each katakana is written in the key. ノ becomes んお, so that "hono" matches both ホノ and ホン・オ.
KEY_SYLLABLES: Final = {kana: hiragana(kana) for kana in KUNREI if len(kana) == 1} | {
    kana: "ん" + vowel for kana, vowel in zip("ナニヌネノ", "あいうえお", strict=True)
}
# The kana that only lengthen a syllable: by the syllable's last letter, and by the syllable itself.
_LENGTHENING: Final = {"a": "あ", "i": "い", "u": "う", "e": "えい", "o": "うお", "n": "ん"}
LENGTHENED_BY: Final = {hiragana(kana): _LENGTHENING[latin[-1]] for kana, latin in KUNREI.items() if len(kana) == 1}


def _write_key_syllable(lengthening: str, character: str) -> tuple[str, str]:
    """Write katakana as key syllables without long vowels or spaces, as a transducer's rule.

    The state, `lengthening`, is the kana that would only lengthen the last syllable written.
    """
    if character == " ":
        return "", lengthening
    output = ""
    for syllable in KEY_SYLLABLES.get(character, character):
        if syllable not in lengthening:
            output += syllable
            lengthening = LENGTHENED_BY.get(syllable, "")
    return output, lengthening


def _write_likeliest_kana(pending: str, character: str) -> tuple[str, str]:
    """Write each romaji syllable as the likeliest of its kana, as a transducer's rule.

    The state, `pending`, is the letters of a syllable that the next character may extend.
    """
    pieces: list[str] = _SYLLABLE.findall(pending + character)
    output = ""
    for index, piece in enumerate(pieces):
        rest = "".join(pieces[index:])
        if character and rest in _SYLLABLE_PREFIXES:
            return output, rest
        output += _kana_choices(piece)[0]
    return output, ""


_KANA_TO_KEY: Final = Transducer(_write_key_syllable)
_ROMAJI_TO_KANA: Final = Transducer(_write_likeliest_kana)


def _kana_choices(syllable: str) -> list[str]:
    """Return the kana that a romaji syllable may stand for. Whatever is not romaji stands for itself."""
    return KANA_BY_SPELLING.get(syllable, [syllable])


def _replace_digraphs(folded: str) -> str:
    """Replace the spellings that depend on the next syllable: a long oh, an m for ン, and a doubled consonant."""
    for pattern, replacement in DIGRAPHS.values():
        folded = pattern.sub(replacement, folded)
    return folded


def _parse_syllables(folded: str) -> list[list[str]]:
    """Divide romaji into syllables, and return the kana that each may stand for."""
    return [_kana_choices(syllable) for syllable in _SYLLABLE.findall(_replace_digraphs(folded))]


def _subsets(positions: list[int]) -> Iterator[tuple[int, ...]]:
    """Yield the sets of ambiguous syllables that may take their other kana, the likeliest first.

    A reader most likely keeps to one system, so none and all come first. Small sets then come before large ones.
    """
    yield ()
    yield tuple(positions)
    for size in range(1, len(positions)):
        yield from combinations(positions, size)


def romaji_key(reading: str) -> str:
    """Return the romaji key of a folded reading, which may have spaces and may itself be in romaji."""
    if _LATIN_LETTER.occurs_in(reading):
        reading = _ROMAJI_TO_KANA.rewrite(_replace_digraphs(reading))
    return _KANA_TO_KEY.rewrite(reading)


def query_romaji_keys(folded: str) -> list[str]:
    """Return the romaji keys that a folded query may mean, the likeliest first, or none if it has no Latin letter.

    There may be several: "ti" is チ in Kunrei and ティ in Hepburn.
    """
    if not _LATIN_LETTER.occurs_in(folded):
        return []
    syllables = _parse_syllables(folded)
    if _PASSPORT_OH.match(folded):
        without_h = _parse_syllables(folded.removeprefix("oh"))[0]
        syllables[1] = [*syllables[1], without_h[0]]
    ambiguous = [index for index, choices in enumerate(syllables) if len(choices) > 1]
    keys: list[str] = []
    for changed in islice(_subsets(ambiguous), _MAX_QUERY_KEYS):
        kana = [choices[-1] if index in changed else choices[0] for index, choices in enumerate(syllables)]
        keys.append(_KANA_TO_KEY.rewrite("".join(kana)))
    return list(dict.fromkeys(keys))


def to_kunrei(key: str) -> str:
    """Return a romaji key in Kunrei letters, for people to read."""
    return "".join([KUNREI.get(kana, kana) for kana in katakana(key)])
