"""Ranks hits by a table of named tiers. A hit takes the first tier whose condition it meets.

The conditions are tested only on hits, so they may be looser than those that find them. docs/keys.md has examples.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from mokuroku.index.entry import EDGE
from mokuroku.index.plan import EVERYTHING, NOTHING, Condition, Start, Tier, all_of, any_of, is_nothing
from mokuroku.keys.scripts import has_kanji, katakana
from mokuroku.search.conditions import (
    AUTHOR,
    FIELD_COLUMNS,
    HEADING_TOKENS,
    NOTES,
    OTHER_HEADINGS,
    TITLE,
    TITLE_TOKENS,
    TITLES,
    Columns,
    contains,
    equals,
    generated,
    reading_contains,
    reading_has_word,
    reading_starts_with,
    terms,
    title_has_katakana_word,
)
from mokuroku.search.expansion import KATAKANA_WORD
from mokuroku.search.matching import (
    KATAKANA_OR_LATIN,
    as_number,
    as_western_name,
    found_in,
    in_reading,
    is_exact_title,
    is_title_reading,
    written_in,
)
from mokuroku.search.parsing import ParsedQuery
from mokuroku.search.words import parse_word

_UP_TO_DOUBLED_N = re.compile("[a-z]+?n(?=n[aiueo])")
_TO_LARGE_KANA = str.maketrans("ァィゥェォッャュョ", "アイウエオツヤユヨ")


def _shows_script(query: ParsedQuery) -> bool:
    """Return whether the query has katakana or letters, which, unlike hiragana, say how a title is written."""
    return any(map(KATAKANA_OR_LATIN.match, query.tokens))


def _is_short_katakana(query: ParsedQuery) -> bool:
    return query.is_short_word and bool(KATAKANA_WORD.fullmatch(query.tokens[0]))


def _has_tokens(query: ParsedQuery, token_column: Columns, columns: Columns) -> Condition:
    """Match the records that have the query in these columns, with each of its script tokens whole."""
    if not query.tokens:
        return NOTHING
    return all_of(written_in(query, columns), *(equals(token_column, [token]) for token in query.tokens))


def _has_reading_words(query: ParsedQuery, columns: Columns) -> Condition:
    """Match the records that have each of the query's words as a whole word of a reading."""
    return all_of(*(in_reading(query, word, columns, whole_words=True) for word in query.words or [query.whole]))


def _is_heading(query: ParsedQuery, columns: Columns) -> Condition:
    return any_of(equals(columns, query.whole.keys), reading_starts_with(columns, query.whole.readings, whole=True))


def _is_surname(query: ParsedQuery, columns: Columns) -> Condition:
    """Match a heading whose reading has the query as its first words.

    The romaji key does not tell Kanno from Kanō, so a doubled n must be ン in the kana.
    """
    conditions = [_has_reading_words(query, columns), reading_starts_with(columns, query.whole.readings)]
    if query.words and (start := _UP_TO_DOUBLED_N.match(query.words[0].keys[0])):
        kana = katakana(parse_word(start[0]).readings[0].syllables)
        conditions.append(Start(columns, (kana,), False))
    return all_of(*conditions)


def _within(query: ParsedQuery, columns: Columns, earlier: Columns = (), *, use_generated: bool = False) -> Condition:
    """Match the hits that have the query in these columns. Of several words, some may be in the `earlier` columns."""
    searched = FIELD_COLUMNS[query.field]
    columns = tuple(column for column in columns if column in searched)
    if not columns:
        return NOTHING
    if query.is_anchored or len(query.words) == 1:
        return found_in(query, columns, use_generated=use_generated)
    # Finding the starts of several words again would be slow.
    columns = tuple(column for column in earlier if column in searched) + columns
    reading_columns = columns + generated(columns) if use_generated else columns
    word_conditions = (
        any_of(
            contains(columns, word.keys),
            reading_contains(reading_columns, word.readings),
            as_number(query, word),
            as_western_name(word, columns),
        )
        for word in query.words
    )
    return any_of(all_of(*word_conditions), reading_contains(reading_columns, query.whole.readings))


def _exact(query: ParsedQuery) -> Condition:
    """Match the title as it was typed, or the book's own ISBN."""
    return any_of(is_exact_title(query), terms("isbn", query.whole.numbers))


def _whole(query: ParsedQuery) -> Condition:
    """Match a whole title or heading once normalised, or any number. A short word must keep its script."""
    if not query.searches_titles:
        return _is_heading(query, FIELD_COLUMNS[query.field])
    title: Condition = terms("folded", query.whole.keys)
    if not _shows_script(query):
        title = any_of(title, is_title_reading(query))
    elif query.is_short_word:
        token = query.tokens[0]  # Older books have no small kana: スケツチ.
        title = all_of(title, contains(TITLE_TOKENS, [token, token.translate(_TO_LARGE_KANA)]))
    return any_of(title, terms("number", query.whole.numbers))


def _name(query: ParsedQuery) -> Condition:
    """Match the books of whoever the query names. In a field of headings, match a heading that begins with it."""
    columns = FIELD_COLUMNS[query.field]
    western = as_western_name(query.words[0], columns) if len(query.words) == 1 else NOTHING
    if not query.searches_titles:
        begins = NOTHING if query.is_short_word else contains(columns, query.whole.keys, EDGE)
        return any_of(western, begins, _is_surname(query, columns))
    if "author" not in columns:
        return NOTHING
    if query.is_personal_name:
        written = _has_tokens(query, HEADING_TOKENS, AUTHOR) if query.is_short_word else written_in(query, AUTHOR)
        return any_of(western, written, _is_heading(query, AUTHOR), _has_reading_words(query, AUTHOR))
    return any_of(western, NOTHING if query.is_short_word else _is_heading(query, AUTHOR))


def _title_word(query: ParsedQuery) -> Condition:
    """Match a title proper that has the query as whole words or, unless it is short, begins with it."""
    if _is_short_katakana(query):
        as_words = all_of(written_in(query, TITLE), title_has_katakana_word(query.tokens[0]))
    elif _shows_script(query):
        as_words = _has_tokens(query, TITLE_TOKENS, TITLE)
    else:
        # The reading shows that 京都 is a word in 京都の歴史, and a piece of one in 東京都.
        in_readings = (
            reading_has_word(TITLE + generated(TITLE), word.readings or expansion.all_readings[:1])
            for word, expansion in zip(query.words, query.expansions, strict=True)
        )
        as_words = all_of(written_in(query, TITLE), *in_readings)
    return as_words if query.is_short_word else any_of(as_words, contains(TITLE, query.whole.keys, EDGE))


def _same_word(query: ParsedQuery) -> Condition:
    """Match the query as whole words in another script or place, before pieces such as リス in クリスマス."""
    columns = FIELD_COLUMNS[query.field]
    in_heading = _has_tokens(query, HEADING_TOKENS, columns)
    if not query.searches_titles:
        return any_of(in_heading, _is_surname(query, generated(columns)))
    by_reading = any_of(is_title_reading(query), _has_reading_words(query, TITLE))
    if not (query.is_short_word and _shows_script(query)):
        return by_reading
    expansion = query.expansions[0]
    if _is_short_katakana(query):
        # It has many homophones, so only the dictionary's spelling counts: 虎 for トラ.
        in_kanji = contains(TITLES, filter(has_kanji, expansion.keys))
        is_read = reading_has_word(TITLES + generated(TITLES), query.words[0].readings)
        return any_of(title_has_katakana_word(query.tokens[0]), in_heading, all_of(in_kanji, is_read))
    as_loanword = map(title_has_katakana_word, expansion.spellings)  # ネット for net
    return any_of(_has_tokens(query, TITLE_TOKENS, TITLES), in_heading, by_reading, *as_loanword)


def _title_part(query: ParsedQuery) -> Condition:
    """Match the query anywhere in a title proper. Short katakana must be katakana there, and may be in any title."""
    if _is_short_katakana(query):
        return all_of(written_in(query, TITLES), contains(TITLE_TOKENS, query.tokens))
    return written_in(query, TITLE)


def _generated_reading(query: ParsedQuery) -> Condition:
    whole_title = is_title_reading(query, "generated") if query.searches_titles else NOTHING
    return any_of(whole_title, _within(query, FIELD_COLUMNS[query.field], use_generated=True))


def _other_spelling(query: ParsedQuery) -> Condition:
    """Match the titles that have the query once it is expanded."""
    if not query.is_expanded:
        return NOTHING
    return any_of(terms("folded", query.whole_expansion.keys), found_in(query, TITLES, expanded=True))


class _Rule(NamedTuple):
    """One row of the table of tiers."""

    name: str
    condition: Callable[[ParsedQuery], Condition]
    measure: str
    """What orders the tier's hits. In a field of headings, it is always `priority`."""
    titles_only: bool = False


LAST_TIER = Tier(EVERYTHING, "priority", "other")
"""Takes the remaining hits, such as those with another spelling in a heading."""

_RULES = (
    _Rule("exact", _exact, "title", titles_only=True),
    _Rule("whole", _whole, "title"),
    _Rule("name", _name, "priority"),
    _Rule("title_word", _title_word, "title", titles_only=True),
    _Rule("same_word", _same_word, "title"),
    _Rule("title_part", _title_part, "title", titles_only=True),
    _Rule("title_reading", lambda query: _within(query, TITLE), "title"),
    _Rule("other_title", lambda query: _within(query, ("subtitle",), TITLE), "subtitle"),
    _Rule("author", lambda query: _within(query, AUTHOR, TITLES), "title"),
    _Rule("heading", lambda query: _within(query, OTHER_HEADINGS, TITLES + AUTHOR), "priority"),
    _Rule("note", lambda query: _within(query, NOTES, TITLES + AUTHOR + OTHER_HEADINGS), "priority"),
    _Rule("generated_reading", _generated_reading, "title"),
    _Rule("other_spelling", _other_spelling, "title", titles_only=True),
)

EXPANDED_TIERS = ("same_word", "other_spelling", LAST_TIER.name)
"""The tiers whose hits may have the query only in another spelling."""


def ranking_tiers(query: ParsedQuery) -> list[Tier]:
    """Return the tiers that a hit of this query can be in, best first, but for `LAST_TIER`."""
    tiers = [
        Tier(rule.condition(query), rule.measure if query.searches_titles else "priority", rule.name)
        for rule in _RULES
        if query.searches_titles or not rule.titles_only
    ]
    return [tier for tier in tiers if not is_nothing(tier.condition)]
