"""Keys and sounds → the conditions that an entry meets if it has them."""

from collections.abc import Iterable, Sequence

from mokuroku.index.entry import EDGE, GROUPS, START_SIZE
from mokuroku.index.plan import Condition, Phrase, Start, Terms, all_of, any_of, not_
from mokuroku.index.terms import truncate_term
from mokuroku.keys.folding import fold
from mokuroku.keys.romaji import romaji_key
from mokuroku.search.words import Sound

Columns = tuple[str, ...]

TITLE: Columns = ("title",)
TITLES: Columns = ("title", "subtitle")

_MAY_BE_MERGED = "あいうえおん"
"""A word's first letter of these is not in the romaji key if it only lengthens the word before."""


def generated(columns: Columns) -> Columns:
    return tuple(f"{column}_generated" for column in columns if column in GROUPS)


def terms(name: str, values: Iterable[str]) -> Terms:
    return Terms(name, tuple(dict.fromkeys(truncate_term(value) for value in values if value)))


def inside(columns: Columns, keys: Iterable[str], start: str = "", end: str = "") -> Condition:
    return any_of(*(Phrase(columns, f"{start}{key}{end}") for key in keys if columns))


def is_short(sound: Sound) -> bool:
    return len(sound.romaji) <= START_SIZE


def _first_word(columns: Columns, sound: Sound) -> tuple[Start, Start]:
    """A word begins with all of the sound, or else a word is the first part of it."""
    key = sound.kana or sound.romaji
    parts = (key[:size] for size in range(1, min(len(key), START_SIZE)))
    return Start(columns, (key,), False), Start(columns, tuple(parts), True)


def _from_a_start(columns: Columns, sound: Sound, whole: bool) -> Condition:
    one_word, first_part = _first_word(columns, sound)
    if len(key := one_word.keys[0]) > START_SIZE:
        rest = inside(columns, [sound.romaji[sound.romaji[0] in _MAY_BE_MERGED :] or sound.romaji])
        return all_of(Start(columns, (key,), True) if whole else any_of(one_word, first_part), rest)
    if whole:
        return Start(columns, (key,), True)
    # The romaji key cannot show that コウ follows the word コ.
    shorter = tuple(part for part in first_part.keys if romaji_key(part) != sound.romaji)
    across = (all_of(Start((column,), shorter, True), inside((column,), [sound.romaji])) for column in columns)
    return any_of(one_word, *across)


def from_a_start(columns: Columns, sounds: Sequence[Sound], *, whole: bool = False) -> Condition:
    """A reading has one of these from the start of a word, or as a whole word."""
    return any_of(*(_from_a_start(columns, each, whole) for each in sounds))


def heard(columns: Columns, sounds: Sequence[Sound], *, whole_words: bool = False) -> Condition:
    """A reading has one of these. A short one counts only from the start of a word, so that ito is not in Saitō."""
    columns = tuple(column for column in columns if column != "notes")
    anchored = [each for each in sounds if is_short(each) or each.romaji[0] in _MAY_BE_MERGED[:-1]]
    anywhere = [each.romaji for each in sounds if not is_short(each)]
    return any_of(from_a_start(columns, anchored, whole=whole_words), inside(columns, anywhere))


def heard_anywhere(columns: Columns, sounds: Sequence[Sound]) -> Condition:
    """Looser than `heard`, and quicker, as it needs no pattern. One syllable must be a whole word."""
    columns = tuple(column for column in columns if column != "notes")
    words = [each for each in sounds if len(each.romaji) < 2 or each.romaji[0] in _MAY_BE_MERGED]
    anywhere = [each.romaji for each in sounds if len(each.romaji) > 1]
    return any_of(from_a_start(columns, words, whole=True), inside(columns, anywhere))


def as_a_word(katakana: str) -> Condition:
    """It stands alone in a title, or ends or begins a compound, as the reading shows パン to do in フランスパン."""
    alone, key = inside(("typed",), [katakana], EDGE, EDGE), fold(katakana)
    if len(key) < 2:  # too many readings have a word of one syllable
        return alone
    begins = all_of(inside(("typed",), [katakana], EDGE), not_(inside(("typed",), [f"{katakana}ー"], EDGE)))
    is_read = from_a_start(TITLES + generated(TITLES), [Sound.of(key)], whole=True)
    return any_of(alone, all_of(any_of(begins, inside(("typed",), [katakana], end=EDGE)), is_read))


def heard_first(columns: Columns, sounds: Sequence[Sound], *, whole: bool) -> Condition:
    """A reading begins with one of these, or is it."""
    return any_of(
        *(
            all_of(
                inside(columns, [each.romaji], EDGE, EDGE * whole),
                *([any_of(*_first_word(columns, each))] if each.kana else []),
            )
            for each in sounds
        )
    )


def whole_readings(name: str, sounds: Sequence[Sound]) -> Terms:
    """A whole title's reading, by its kana if they are known."""
    return terms(name, [each.kana or each.romaji for each in sounds])
