"""The romaji key, on which a kana reading and every romanisation of it meet.

Romanisations disagree about long vowels and about where ン ends, so the key has neither. It is held as
syllables rather than letters, because pairs of syllables are rare enough to search quickly and pairs of
letters are not. The syllables are hiragana, which no normalised key contains.
"""

import re
from functools import partial
from itertools import chain, combinations, islice
from typing import Final

from mokuroku.keys.folding import fold
from mokuroku.keys.kana import hiragana, katakana
from mokuroku.keys.repertoire import Repertoire
from mokuroku.keys.syllables import HEPBURN, KEYBOARD, KUNREI
from mokuroku.keys.transducer import Transducer

FEW_SYLLABLES: Final = 4
"""A key no longer than this stands inside too many others by chance."""

_MOST_READINGS: Final = 12


def _kana_by_spelling() -> dict[str, tuple[str, ...]]:
    table: dict[str, list[str]] = {}
    for kana, spelling in (*KUNREI.items(), *HEPBURN.items()):
        table.setdefault(spelling, []).append(fold(kana))
    for spelling, kana in KEYBOARD.items():
        table.setdefault(spelling, []).insert(0, fold(kana))
    for vowel in "auo":  # honya is ホンヤ with its apostrophe left out
        table[f"ny{vowel}"].append("ン" + table[f"y{vowel}"][0])
    # スィ and ズィ are too rare to double every Kunrei シ and ジ for.
    return {spelling: tuple(dict.fromkeys(kana)) for spelling, kana in table.items()} | {
        "si": ("シ",),
        "zi": ("ジ",),
    }


_KANA: Final = _kana_by_spelling()
_SYLLABLE: Final = re.compile("|".join([*sorted(_KANA, key=len, reverse=True), "."]), re.DOTALL)
_BEGINNINGS: Final = frozenset([spelling[:size] for spelling in _KANA for size in range(1, len(spelling))])
_LETTERS: Final = Repertoire("a-z")
_LONG_OH: Final = re.compile("oh(?![aiueoy])")
_PASSPORT_OH: Final = re.compile("oh(?:[aiue]|y[auo])")  # Ohe is オオエ, unless it is オヘ
_M_FOR_N: Final = re.compile("m(?=[bpm])")
_DOUBLED: Final = re.compile(r"([b-df-hj-mp-tv-z])(?=\1)|t(?=ch)")

# ノ becomes んお, so that "hono" meets both ホノ and ホン・オ.
_SPLIT_N: Final = {kana: hiragana(kana) for kana in KUNREI if len(kana) == 1} | {
    kana: "ん" + vowel for kana, vowel in zip("ナニヌネノ", "あいうえお", strict=True)
}
_LENGTHENING: Final = {"a": "あ", "i": "い", "u": "う", "e": "えい", "o": "うお", "n": "ん"}
_LENGTHENED_BY: Final = {hiragana(kana): _LENGTHENING[latin[-1]] for kana, latin in KUNREI.items() if len(kana) == 1}


def _without_lengthening(silent: str, letter: str) -> tuple[str, str]:
    """The state is the letters that would only lengthen the last syllable. A space is nothing."""
    kept = ""
    for sound in _SPLIT_N.get(letter, letter.strip(" ")):
        if sound not in silent:
            kept, silent = kept + sound, _LENGTHENED_BY.get(sound, "")
    return kept, silent


def _in_kana(begun: str, letter: str) -> tuple[str, str]:
    """The state is the letters of a syllable that may yet go on. Each is taken for the likeliest of its kana."""
    pieces: list[str] = _SYLLABLE.findall(begun + letter)
    kept = next((at for at in range(len(pieces)) if letter and "".join(pieces[at:]) in _BEGINNINGS), len(pieces))
    return "".join([_KANA.get(piece, (piece,))[0] for piece in pieces[:kept]]), "".join(pieces[kept:])


_SHORT: Final = Transducer(_without_lengthening)
_IN_KANA: Final = Transducer(_in_kana)


def _levelled(folded: str) -> str:
    """Without the spellings that belong to no one syllable: a long oh, an m for ン, a doubled consonant."""
    folded = _LONG_OH.sub("o", folded) if "oh" in folded else folded
    return _DOUBLED.sub("ツ", _M_FOR_N.sub("ン", folded) if "m" in folded else folded)


def _syllables(folded: str) -> list[tuple[str, ...]]:
    """What each syllable may stand for. Whatever is not romaji stands for itself."""
    return [_KANA.get(piece) or (piece,) for piece in _SYLLABLE.findall(_levelled(folded))]


def sound_key(reading: str) -> str:
    """The romaji key of a folded reading, divided or not."""
    if _LETTERS.is_in(reading):
        reading = _IN_KANA.rewrite(_levelled(reading))
    return _SHORT.rewrite(reading)


def typed_keys(folded: str) -> list[str]:
    """The romaji keys that a folded query may mean: "ti" is チ in Kunrei and ティ in Hepburn."""
    if not _LETTERS.is_in(folded):
        return []
    syllables = _syllables(folded)
    if _PASSPORT_OH.match(folded):
        syllables[1] += _syllables(folded[2:])[0][:1]
    doubtful = [at for at, choices in enumerate(syllables) if len(choices) > 1]
    # One system throughout is likeliest, so those two readings come first; then few departures before many.
    departures = chain.from_iterable(map(partial(combinations, doubtful), range(1, len(doubtful))))
    groups = [(), tuple(doubtful), *islice(departures, _MOST_READINGS - 2)]
    return list(
        dict.fromkeys(
            _SHORT.rewrite("".join(choices[-1 if at in group else 0] for at, choices in enumerate(syllables)))
            for group in groups
        )
    )


def in_letters(key: str) -> str:
    """A romaji key as people read it."""
    return "".join(KUNREI.get(letter, letter) for letter in katakana(key))
