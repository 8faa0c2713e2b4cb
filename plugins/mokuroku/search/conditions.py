"""Keys and sounds → the conditions that an entry meets if it has them."""

from collections.abc import Iterable, Sequence

from mokuroku.index.entry import EDGE, GROUPS, START_SIZE
from mokuroku.index.plan import Condition, Phrase, Start, Terms, all_of, any_of
from mokuroku.index.terms import term
from mokuroku.search.words import Sound

Columns = tuple[str, ...]

TITLE: Columns = ("title",)
TITLES: Columns = ("title", "subtitle")

_MAY_BE_MERGED = "あいうえおん"
"""A word's first letter of these is not in the romaji key if it only lengthens the word before."""


def generated(columns: Columns) -> Columns:
    return tuple(f"{column}_generated" for column in columns if column in GROUPS)


def terms(name: str, values: Iterable[str]) -> Terms:
    return Terms(name, tuple(dict.fromkeys(term(value) for value in values if value)))


def inside(columns: Columns, keys: Iterable[str], start: str = "", end: str = "") -> Condition:
    return any_of(*(Phrase(columns, f"{start}{key}{end}") for key in keys if columns))


def is_short(sound: Sound) -> bool:
    return len(sound.romaji) <= START_SIZE


def from_a_start(columns: Columns, sounds: Sequence[Sound], *, whole: bool = False) -> Condition:
    """A word of a reading begins with one of these, or is it."""

    def start(keys: Iterable[str]) -> Start:
        return Start(columns, tuple(dict.fromkeys(keys)), whole)

    long = [each for each in sounds if len(each.kana or each.romaji) > START_SIZE]
    rests = [(each, each.romaji[each.romaji[0] in _MAY_BE_MERGED :]) for each in long]
    return any_of(
        start(each.kana or each.romaji for each in sounds if each not in long),
        *(all_of(start([each.kana or each.romaji]), inside(columns, [rest or each.romaji])) for each, rest in rests),
    )


def heard(columns: Columns, sounds: Sequence[Sound], *, whole_words: bool = False) -> Condition:
    """A reading has one of these. A short one counts only from the start of a word, so that ito is not in Saitō."""
    columns = tuple(column for column in columns if column != "notes")
    anchored = [each for each in sounds if is_short(each) or each.romaji[0] in _MAY_BE_MERGED[:-1]]
    anywhere = [each.romaji for each in sounds if not is_short(each)]
    return any_of(from_a_start(columns, anchored, whole=whole_words), inside(columns, anywhere))


def heard_first(columns: Columns, sounds: Sequence[Sound], *, whole: bool) -> Condition:
    """A reading begins with one of these, or is it."""
    return any_of(
        *(
            all_of(
                inside(columns, [each.romaji], EDGE, EDGE * whole),
                *([Start(columns, (each.kana,), False)] if each.kana else []),
            )
            for each in sounds
        )
    )


def whole_readings(name: str, sounds: Sequence[Sound]) -> Terms:
    """A whole title's reading, by its kana if they are known."""
    return terms(name, [each.kana or each.romaji for each in sounds])
