"""The tiers that hits are ranked by, best first. docs/keys.md lists them in words."""

import re
from collections.abc import Iterator
from itertools import takewhile

from mokuroku.index.entry import EDGE
from mokuroku.index.plan import NOTHING, Condition, Tier, all_of, any_of, is_nothing
from mokuroku.search.conditions import (
    TITLE,
    TITLES,
    Columns,
    as_a_word,
    from_a_start,
    generated,
    heard_first,
    inside,
    terms,
)
from mokuroku.search.sought import Sought

STEPS: dict[str, list[Columns]] = {
    "any": [TITLES, ("author",), ("series", "subject", "publisher", "contents"), ("notes",)],
    "title": [TITLES, ("contents",)],
    **{group: [(group,)] for group in ("author", "subject", "series", "publisher")},
}
"""The columns of each field, best first."""

_LATIN, _KATAKANA = re.compile("[a-z]"), re.compile("[ァ-ヺ]")
_LARGE_KANA = str.maketrans("ァィゥェォッャュョ", "アイウエオツヤユヨ")


def columns_of(field: str) -> Columns:
    return tuple(column for step in STEPS[field] for column in step)


def whole_titles(sought: Sought) -> list[Condition]:
    """As written, folded, and by its reading."""
    return [*sought.as_written(), terms("folded", sought.whole.spelt), sought.by_reading("reading")]


def _in_titles(sought: Sought, condition: Condition) -> Iterator[Tier]:
    """A title proper outranks any other title, and each goes by its own length."""
    yield Tier(all_of(condition, sought.spelt(TITLE)), "title")
    yield Tier(all_of(condition, sought.spelt(TITLES)), "subtitle")


def _headings(sought: Sought, columns: Columns) -> Iterator[Tier]:
    """The query is a whole heading, or its first words, such as a surname, or other whole words of it."""
    whole = sought.whole
    yield Tier(any_of(inside(columns, whole.spelt, EDGE, EDGE), heard_first(columns, whole.sounds, whole=True)))
    as_words = sought.heard(columns, whole_words=True)
    yield Tier(all_of(as_words, heard_first(columns, whole.sounds, whole=False)))
    yield Tier(as_words)


def _in_katakana(sought: Sought) -> Condition:
    """Its katakana stand so in a title, or without small kana, as older books have them: スケツチ."""
    runs = filter(_KATAKANA.match, sought.runs)
    return all_of(*(inside(("typed",), [each, each.translate(_LARGE_KANA)]) for each in runs))


def _words_before_pieces(sought: Sought, field: str) -> Iterator[Tier]:
    """A few letters say little inside another word, as リス does in クリスマス."""
    yield Tier(all_of(sought.typed("typed_elsewhere", EDGE, EDGE), sought.spelt(columns_of(field))))
    yield Tier(sought.same_word(), "title")


def _title_tiers(sought: Sought, field: str) -> Iterator[Tier]:
    as_typed, with_symbols, folded, by_reading = whole_titles(sought)
    is_latin, has_katakana = (any(map(script.match, sought.runs)) for script in (_LATIN, _KATAKANA))
    yield from (Tier(each, "title") for each in (as_typed, with_symbols))
    # Hiragana is how any reading is typed. Katakana and letters say how the title is written.
    if is_latin or has_katakana:
        yield Tier(all_of(folded, sought.typed("typed")), "title")
        yield Tier(all_of(any_of(folded, by_reading), _in_katakana(sought) if has_katakana else NOTHING), "title")
        yield from _in_titles(sought, sought.typed("typed", EDGE, EDGE))
    if has_katakana and sought.is_few_letters:
        yield from _in_titles(sought, as_a_word(sought.runs[0]))
        yield from _words_before_pieces(sought, field)
    if has_katakana:
        yield from _in_titles(sought, sought.typed("typed"))
    yield from (Tier(each, "title") for each in (folded, by_reading))
    yield from (Tier(terms(name, sought.whole.numbers)) for name in ("isbn", "number") if field == "any")
    if is_latin:
        yield from _words_before_pieces(sought, field)
        yield from _in_titles(sought, sought.typed("typed", EDGE))
    else:
        yield Tier(inside(TITLE, sought.whole.spelt, EDGE), "title")
        yield Tier(all_of(sought.spelt(TITLE), _as_words(sought)), "title")
        yield from _in_titles(sought, all_of())
    yield Tier(sought.heard(TITLE, whole_words=True), "title")
    if len(sought.words) < 2:  # several words may be a name, which comes first
        yield Tier(sought.heard(TITLE), "title")
        yield Tier(sought.heard(TITLES), "subtitle")


def _as_words(sought: Sought) -> Condition:
    """The reading shows that 京都 is a word in 京都の歴史, and a piece of one in 東京都."""
    pairs, read = zip(sought.words, sought.respellings, strict=True), TITLE + generated(TITLE)
    whole = len(sought.words) > 1
    return all_of(*(from_a_start(read, each.sounds or other.sounds[:1], whole=whole) for each, other in pairs))


def _as_typed(sought: Sought, field: str) -> Iterator[Tier]:
    steps, columns = STEPS[field], columns_of(field)
    if is_title := steps[0] == TITLES:
        yield from _title_tiers(sought, field)
        yield from _headings(sought, ("author",)) if field == "any" else ()
        yield Tier(sought.placed(TITLE), "title")
    else:
        yield from _headings(sought, columns)
        yield Tier(all_of(sought.typed("typed_elsewhere", EDGE, EDGE), sought.spelt(columns)))
        yield from _headings(sought, generated(columns))
        yield Tier(inside(columns, sought.whole.spelt, EDGE))
        yield Tier(sought.heard(columns))
    for size, step in enumerate(steps, 1):
        if "subject" in step and is_title:
            yield Tier(inside(step, sought.whole.spelt, EDGE, EDGE))
        yield Tier(sought.placed(columns[: sum(map(len, steps[:size]))]), "subtitle" if step == TITLES else "")
    if is_title:
        yield Tier(sought.by_reading("generated"), "title")
        yield Tier(sought.placed(TITLE, guessed=True), "title")


def _respelt(sought: Sought, field: str) -> Iterator[Tier]:
    if STEPS[field][0] == TITLES:
        yield from (Tier(each, "title") for each in (*sought.respelt_title(), sought.respelt(TITLE)))
        yield Tier(sought.respelt(TITLES), "subtitle")


def tiers(sought: Sought, field: str) -> tuple[list[Tier], list[Tier]]:
    """Those of the words as they were typed, and those from the first that has another spelling."""
    as_typed = list(_as_typed(sought, field))
    if sought.is_respelt:
        as_typed.append(Tier(sought.within(columns_of(field), guessed=True)))
    listed: dict[Condition, Tier] = {}
    for tier in (*as_typed, *_respelt(sought, field)):
        if not is_nothing(tier.condition):
            listed.setdefault(tier.condition, tier)
    typed = {tier.condition for tier in as_typed} - {sought.same_word()}
    first = list(takewhile(lambda tier: tier.condition in typed, listed.values()))
    return first, list(listed.values())[len(first) :]
