"""How a person's name may be read: as a surname (姓) and a given name (名). The least doubt wins."""

import re
from functools import lru_cache
from typing import Final

from mokuroku.keys.alternatives import Guess, in_compound, on_reading
from mokuroku.keys.kakasi import Word
from mokuroku.keys.kana import KANJI, has_kanji, is_kanji, katakana
from mokuroku.keys.segmenters import kakasi
from mokuroku.keys.sudachi import Kind, entries

_PART: Final = f"([{KANJI}ぁ-ゖァ-ヺー]{{1,8}})"
_NAME: Final = re.compile(f"{_PART}(?:[ ,/・]+{_PART})?[ ,.]*")
_BODY: Final = re.compile("(?:[社省庁会館局所店課校団室園県府]|大学|学院|病院|銀行|出版|書房|新聞|編集部|センター)$")
_FULL_NAME: Final = ("人名", "一般")
_LONGEST_COMPOSED: Final = 4
_LONGEST_ALONE: Final = 3
_KEPT: Final = 3

# The doubt of a listed reading, by what the dictionaries take it for.
_IN_ITS_PLACE: Final = 2.0
_KANA: Final = 2.0
_OTHER_NAME: Final = 3.5
_WORD: Final = 4.0
_NEXT_IN_LIST: Final = 0.2
_NOT_IN_KAKASI: Final = 1.0
# The doubt of one kanji's reading inside a name that is not listed.
_ELEMENT: Final = 2.5
_UNKNOWN_ELEMENT: Final = 0.5
_LONG_ELEMENT: Final = 0.5
_ON_IN_SURNAME: Final = 1.0
# What is added for the shape of a name.
_COMPOSED: Final = 1.0
_VOICED: Final = 1.0
_MIXED_SCRIPTS: Final = 1.0
_ONE_LETTER: Final = 1.0
_ALONE: Final = 2.0
# What Sudachi's reading of the name as running text counts for.
_PER_WORD: Final = 3.0
_CHOSEN: Final = 1.0
# A guess with this much more doubt than the best would only bring wrong hits.
_MOST_BEHIND: Final = 5.0


def _best(guesses: list[Guess]) -> list[Guess]:
    doubts: dict[str, float] = {}
    for doubt, reading in sorted(guesses):
        doubts.setdefault(reading, doubt)
        if len(doubts) == _KEPT:
            break
    return [(doubt, reading) for reading, doubt in doubts.items()]


@lru_cache(maxsize=50_000)
def _listed(written: str, place: Kind) -> list[Guess]:
    """Sudachi says which readings are those of names; pykakasi lists the commoner ones first."""
    if not has_kanji(written):
        return [(_KANA, katakana(written))]
    ranked = kakasi().readings(written)
    guesses = [(_WORD + _NEXT_IN_LIST * (at + 1), each) for at, each in enumerate(ranked)]
    for reading, kind, _ in entries(written):
        doubt = _IN_ITS_PLACE if kind == place else _WORD if kind == "word" else _OTHER_NAME
        rank = min(_NEXT_IN_LIST * ranked.index(reading), _NOT_IN_KAKASI) if reading in ranked else _NOT_IN_KAKASI
        guesses.append((doubt + rank, reading))
    return _best(guesses)


@lru_cache(maxsize=20_000)
def _element(written: str, place: Kind) -> list[Guess]:
    """A piece of a name that no dictionary has. Its readings are short, and in a surname mostly 訓."""
    if len(written) > 1 or not is_kanji(written, 0):
        return _listed(written, place)
    ranked = kakasi().readings(written)
    known = {reading for reading, kind, _ in entries(written) if kind in ("word", place)}
    guesses: list[Guess] = []
    for at, reading in enumerate(ranked):
        doubt = _ELEMENT + _NEXT_IN_LIST * at + (0.0 if reading in known else _UNKNOWN_ELEMENT)
        if place == "surname" and reading == on_reading(written):
            doubt += _ON_IN_SURNAME
        if len(reading) > 2:
            doubt += _LONG_ELEMENT
        guesses.append((doubt, reading))
    return _best(guesses) or _listed(written, place)


def _composed(written: str, cut: int, place: Kind) -> list[Guess]:
    shape = _COMPOSED + (0.0 if is_kanji(written, 0) == is_kanji(written, len(written) - 1) else _MIXED_SCRIPTS)
    guesses: list[Guess] = []
    for first_doubt, first in _element(written[:cut], place):
        for second_doubt, second in _element(written[cut:], place):
            doubt = shape + first_doubt + second_doubt
            guesses.append((doubt, first + second))
            if place == "surname" and is_kanji(written, cut):
                guesses.append((doubt + _VOICED, first + in_compound(second)))
    return guesses


@lru_cache(maxsize=20_000)
def _part(written: str, place: Kind) -> list[Guess]:
    """A surname or a given name: as listed, or else put together from two pieces."""
    listed = _listed(written, place)
    if len(written) == 1:
        return [(doubt + _ONE_LETTER, reading) for doubt, reading in listed]
    if listed or len(written) > _LONGEST_COMPOSED:
        return listed
    return _best([guess for cut in range(1, len(written)) for guess in _composed(written, cut, place)])


def _can_divide(name: str, at: int) -> bool:
    """A run of kana is not divided, and no name begins with a mark."""
    return (is_kanji(name, at - 1) or is_kanji(name, at)) and name[at] not in "々ーッヶ"


def name_parts(text: str) -> list[str]:
    """The name whole, or its surname and given name where they are divided. Nothing if it is not a person's."""
    name = _NAME.fullmatch(text)
    if not name or (len(text) > 2 and _BODY.search(text)):
        return []
    return [part for part in name.groups("") if part]


def name_readings(parts: list[str], words: list[Word]) -> list[str]:
    """Best first. `words` is how the name reads as running text."""
    name = "".join(parts)
    cuts = [len(parts[0])] if len(parts) > 1 else [at for at in range(1, len(name)) if _can_divide(name, at)]
    guesses: list[Guess] = []
    for cut in cuts:
        surname, given = name[:cut], name[cut:]
        for surname_doubt, first in _part(surname, "surname"):
            for given_doubt, second in _part(given, "given"):
                agreed = int((surname, first) in words) + int((given, second) in words)
                guesses.append((surname_doubt + given_doubt - _CHOSEN * agreed, f"{first} {second}"))
    guesses.sort()
    # The dictionary has famous people as one word, and a guess that sounds the same shows where to divide it.
    running = [reading for _, reading in words]
    sound = "".join(running)
    alike = [reading for _, reading in guesses if reading.replace(" ", "") == sound]
    is_divisible = len(words) > 1 or any(entry.part_of_speech[2:4] == _FULL_NAME for entry in entries(name))
    guesses.append((_PER_WORD * len(words), alike[0] if alike and is_divisible else " ".join(running)))
    if len(parts) == 1 and len(name) <= _LONGEST_ALONE:
        guesses += [(doubt + _ALONE, reading) for doubt, reading in _part(name, "surname") + _part(name, "given")]
    guesses.sort()
    return [reading for doubt, reading in guesses if doubt <= guesses[0][0] + _MOST_BEHIND]
