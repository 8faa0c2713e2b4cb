"""Builds the conditions under which an entry has a key, a term or a reading."""

from collections.abc import Iterable, Sequence

from mokuroku.index.entry import EDGE, GROUPS, START_SIZE
from mokuroku.index.plan import Condition, Phrase, Start, Terms, all_of, any_of, not_
from mokuroku.index.terms import truncate_term
from mokuroku.keys.folding import fold
from mokuroku.keys.romaji import romaji_key
from mokuroku.search.words import ReadingKey

Columns = tuple[str, ...]

TITLE: Columns = ("title",)
TITLES: Columns = ("title", "subtitle")
AUTHOR: Columns = ("author",)
OTHER_HEADINGS: Columns = ("series", "subject", "publisher", "contents")
NOTES: Columns = ("notes",)
TITLE_TOKENS: Columns = ("typed",)
HEADING_TOKENS: Columns = ("typed_elsewhere",)

FIELD_COLUMNS: dict[str, Columns] = {
    "any": TITLES + AUTHOR + OTHER_HEADINGS + NOTES,
    "title": (*TITLES, "contents"),
    **{group: (group,) for group in ("author", "subject", "series", "publisher")},
}
"""The columns that each field of text searches."""

_VOWELS = "あいうえお"
_LENGTHENING = f"{_VOWELS}ん"
"""A word's first letter of these is not in the romaji key if it only lengthens the word before."""


def generated(columns: Columns) -> Columns:
    """Return the columns that have the generated readings of these."""
    return tuple(f"{column}_generated" for column in columns if column in GROUPS + NOTES)


def without(columns: Columns, unwanted: Columns) -> Columns:
    return tuple(column for column in columns if column not in unwanted)


def terms(name: str, values: Iterable[str]) -> Terms:
    """Match the entries that have one of these values, whole, in the named term field."""
    return Terms(name, tuple(dict.fromkeys(truncate_term(value) for value in values if value)))


def contains(columns: Columns, keys: Iterable[str], start: str = "", end: str = "") -> Condition:
    """Match a text that contains one of the keys. `EDGE` as `start` or `end` ties the key to that end of the text."""
    return any_of(*(Phrase(columns, f"{start}{key}{end}") for key in keys if columns))


def equals(columns: Columns, keys: Iterable[str]) -> Condition:
    """Match a text that is one of the keys."""
    return contains(columns, keys, EDGE, EDGE)


def _key(reading: ReadingKey) -> str:
    return reading.kana or reading.romaji


def _prefixes(key: str) -> tuple[str, ...]:
    """Return the words that a key may begin with, if it runs on into the next word."""
    return tuple(key[:size] for size in range(1, min(len(key), START_SIZE)))


def _begins_a_word(columns: Columns, key: str) -> Condition:
    return any_of(Start(columns, (key,), False), Start(columns, _prefixes(key), True))


def _from_word_start(columns: Columns, reading: ReadingKey, whole: bool) -> Condition:
    key = _key(reading)
    if len(key) > START_SIZE:
        # Only the first letters of a word are indexed, so the rest is looked for anywhere in the reading.
        rest = reading.romaji[1:] if reading.romaji[0] in _LENGTHENING else reading.romaji
        start = Start(columns, (key,), True) if whole else _begins_a_word(columns, key)
        return all_of(start, contains(columns, [rest or reading.romaji]))
    if whole:
        return Start(columns, (key,), True)
    # The romaji key cannot show that コウ follows the word コ.
    first_words = tuple(prefix for prefix in _prefixes(key) if romaji_key(prefix) != reading.romaji)
    across_words = (
        all_of(Start((column,), first_words, True), contains((column,), [reading.romaji])) for column in columns
    )
    return any_of(Start(columns, (key,), False), *across_words)


def reading_has_word(columns: Columns, readings: Sequence[ReadingKey]) -> Condition:
    """Match a reading that has one of these as a whole word."""
    return any_of(*(_from_word_start(columns, reading, whole=True) for reading in readings))


def match_reading(columns: Columns, readings: Sequence[ReadingKey], *, whole_words: bool = False) -> Condition:
    """Match a reading that has one of these. A short one counts only from the start of a word: ito is not in Saitō."""
    columns = without(columns, NOTES)
    anchored = [reading for reading in readings if reading.is_short or reading.romaji[0] in _VOWELS]
    return any_of(
        *(_from_word_start(columns, reading, whole_words) for reading in anchored),
        contains(columns, [reading.romaji for reading in readings if not reading.is_short]),
    )


def reading_contains(columns: Columns, readings: Sequence[ReadingKey]) -> Condition:
    """Match a reading that has one of these anywhere, which is quicker to test. One syllable must be a whole word."""
    columns = without(columns, NOTES)
    words = [reading for reading in readings if len(reading.romaji) == 1 or reading.romaji[0] in _LENGTHENING]
    anywhere = [reading.romaji for reading in readings if len(reading.romaji) > 1]
    return any_of(reading_has_word(columns, words), contains(columns, anywhere))


def reading_starts_with(columns: Columns, readings: Sequence[ReadingKey], *, whole: bool = False) -> Condition:
    """Match a reading that begins with one of these or, with `whole`, is one of them."""
    alternatives = []
    for reading in readings:
        by_romaji = contains(columns, [reading.romaji], EDGE, EDGE if whole else "")
        alternatives.append(all_of(by_romaji, _begins_a_word(columns, reading.kana)) if reading.kana else by_romaji)
    return any_of(*alternatives)


def whole_readings(name: str, readings: Sequence[ReadingKey]) -> Terms:
    """Match a whole title by the term field `reading` or `generated`, and by its kana if they are known."""
    return terms(name, map(_key, readings))


def title_has_katakana_word(word: str) -> Condition:
    """Match a title that has the word alone, or at an end of a compound that its reading divides: フランスパン."""
    alone, key = equals(TITLE_TOKENS, [word]), fold(word)
    if len(key) < 2:  # Too many readings have a word of one syllable.
        return alone
    begins = all_of(contains(TITLE_TOKENS, [word], EDGE), not_(contains(TITLE_TOKENS, [f"{word}ー"], EDGE)))
    ends = contains(TITLE_TOKENS, [word], end=EDGE)
    is_divided = reading_has_word(TITLES + generated(TITLES), [ReadingKey.from_kana(key)])
    return any_of(alone, all_of(any_of(begins, ends), is_divided))
