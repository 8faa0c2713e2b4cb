"""Builds the condition under which a record is a hit: it has every word as written, in a reading, or as expanded."""

import re

from mokuroku.formats.trc.record import authority_id
from mokuroku.index.entry import EDGE
from mokuroku.index.plan import EVERYTHING, NOTHING, Condition, all_of, any_of
from mokuroku.index.terms import as_written, with_symbols
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import number_key
from mokuroku.keys.script_tokens import script_tokens
from mokuroku.keys.scripts import ONE_KANJI, hiragana
from mokuroku.keys.sudachi import morphemes
from mokuroku.keys.variants import normalise_width
from mokuroku.search.conditions import (
    AUTHOR,
    FIELD_COLUMNS,
    HEADING_TOKENS,
    NOTES,
    TITLE_TOKENS,
    TITLES,
    Columns,
    contains,
    equals,
    generated,
    match_reading,
    reading_has_word,
    reading_starts_with,
    terms,
    title_has_katakana_word,
    whole_readings,
    without,
)
from mokuroku.search.expansion import KATAKANA_WORD, VOLUME_NUMBER, Expansion
from mokuroku.search.parsing import SHORT_KEY, ParsedQuery
from mokuroku.search.reading_modes import ReadingMatchMode
from mokuroku.search.words import WORD, Word, parse_word

KATAKANA_OR_LATIN = re.compile("[ァ-ヺa-z]")

_FEW_KANA = re.compile("[ァ-ヺ]{1,3}")
_INITIALS_AND_SURNAME = re.compile("(?:[A-Z][.・]+)+([ァ-ヺー]{2,})")
_NAME_LENGTHS = range(4, 21)
"""The lengths of a key that may be a Western name in katakana."""


def _without_final_long_mark(token: str) -> str:
    """Return サーバ for サーバー, as both are written. A word of two kana keeps its mark."""
    stem = token.rstrip("ー")
    return stem if len(stem) > 2 else token


def _has_long_marks(query: ParsedQuery) -> Condition:
    """Match the records that have a short loanword with its long marks. Any other query asks nothing of them."""
    if query.mode is not ReadingMatchMode.LONG_MARKS:
        return EVERYTHING
    stem = _without_final_long_mark(query.tokens[0])
    token = stem if "ー" in stem else query.tokens[0]
    return contains(TITLE_TOKENS + HEADING_TOKENS, [token, hiragana(token)])


def _in_text(query: ParsedQuery, word: Word, columns: Columns) -> Condition:
    """Match a word in the written text.

    A short one in katakana or Latin letters is matched as it was typed. Normalised, it matches too much: サーバー is in
    サバイバル, and DNA in "and nature".
    """
    tokens = script_tokens(word.text)
    is_short = len(tokens) == 1 and SHORT_KEY.fullmatch(word.keys[0]) and KATAKANA_OR_LATIN.match(tokens[0])
    if not is_short or not query.searches_titles:
        return contains(columns, word.keys)
    headings = without(columns, TITLES + NOTES)
    titles, notes = without(columns, headings + NOTES), without(columns, headings + TITLES)
    stem = _without_final_long_mark(tokens[0])
    typed_in_heading = contains(HEADING_TOKENS, tokens) if stem.isascii() else _has_long_marks(query)
    return any_of(
        all_of(contains(titles, word.keys), contains(TITLE_TOKENS, [stem, hiragana(stem)])),
        equals(titles, word.keys),
        all_of(contains(headings, word.keys), typed_in_heading),
        contains(notes, word.keys),
    )


def in_reading(query: ParsedQuery, word: Word, columns: Columns, *, whole_words: bool = False) -> Condition:
    """Match a word in the readings, as far as the query's mode allows."""
    if query.mode is ReadingMatchMode.TITLE_OR_NAME:
        return reading_has_word(AUTHOR, word.readings) if "author" in columns else NOTHING
    if whole_words:
        return all_of(reading_has_word(columns, word.readings), _has_long_marks(query))
    if query.mode is ReadingMatchMode.WORD_PREFIX:
        return match_reading(columns, word.readings)
    found = match_reading(columns, word.readings, whole_words=True)
    if query.field == "author":  # A short name may be typed whole, without its space.
        found = any_of(found, reading_starts_with(columns, word.readings, whole=True))
    return all_of(found, _has_long_marks(query))


def as_number(query: ParsedQuery, word: Word) -> Condition:
    """Match a word as an ISBN or a record's number, which only the field `any` does."""
    return any_of(terms("isbn", word.numbers), terms("number", word.numbers)) if query.field == "any" else NOTHING


def as_western_name(word: Word, columns: Columns) -> Condition:
    """Match a Western name typed in its natural order: コナンドイル or A・C・ドイル for ドイル, アーサー・コナン.

    Initials cannot be compared with katakana, so the surname alone must match. An undivided name is cut at each
    place in turn: a heading must begin with the second part, and the first part must be there too.
    """
    if "author" not in columns:
        return NOTHING
    if with_initials := _INITIALS_AND_SURNAME.fullmatch(normalise_width(word.text)):
        surname = parse_word(with_initials[1])
        is_whole_word = reading_has_word(AUTHOR + generated(AUTHOR), surname.readings)
        return all_of(contains(AUTHOR, surname.keys, EDGE), is_whole_word)
    key = word.keys[0]
    if len(key) not in _NAME_LENGTHS or not KATAKANA_WORD.fullmatch(word.text):
        return NOTHING
    if all(part.is_known and part.part_of_speech[1] != "固有名詞" for part in morphemes(word.text)):
        return NOTHING
    cuts = range(2, len(key))
    return any_of(*(all_of(contains(AUTHOR, [key[cut:]], EDGE), contains(AUTHOR, [key[:cut]])) for cut in cuts))


def _in_other_spelling(spelling: str, columns: Columns) -> Condition:
    """Match another spelling. A number counts only in a title. So do a few kana, which must stand there as they are."""
    key = fold(spelling)
    if VOLUME_NUMBER.fullmatch(key):
        return contains(tuple(column for column in columns if column in TITLES), [key])
    if not _FEW_KANA.fullmatch(key):
        return contains(columns, [key])
    if "title" not in columns:
        return NOTHING
    if KATAKANA_WORD.fullmatch(spelling):
        return title_has_katakana_word(spelling)
    return contains(TITLE_TOKENS, script_tokens(spelling))


def _as_expanded(word: Word, expansion: Expansion, columns: Columns) -> Condition:
    """Match a word's expansion. An ambiguous reading counts only as a whole word, and beside the word's first kanji."""
    with_readings = without(columns, NOTES)
    reading_columns = with_readings + generated(columns)
    has_first_kanji = contains(with_readings, ONE_KANJI.findall(word.keys[0])[:1])
    return any_of(
        *(_in_other_spelling(spelling, columns) for spelling in expansion.spellings),
        match_reading(reading_columns, expansion.readings),
        all_of(reading_has_word(reading_columns, expansion.ambiguous_readings), has_first_kanji),
    )


def written_in(query: ParsedQuery, columns: Columns) -> Condition:
    """Match the records that have every word in the written text of these columns."""
    if query.is_anchored:
        return contains(columns, query.whole.keys, EDGE, EDGE if query.match == "whole" else "")
    return all_of(*(contains(columns, word.keys) for word in query.words))


def found_in(query: ParsedQuery, columns: Columns, *, use_generated: bool = True, expanded: bool = False) -> Condition:
    """Match the records that have every word in these columns, in the written text or in a reading."""
    reading_columns = columns + generated(columns) if use_generated else columns
    if query.is_anchored:
        by_reading = reading_starts_with(reading_columns, query.whole.readings, whole=query.match == "whole")
        return any_of(written_in(query, columns), by_reading)
    word_conditions = [
        any_of(
            _in_text(query, word, columns),
            in_reading(query, word, reading_columns),
            as_number(query, word),
            as_western_name(word, columns),
            _as_expanded(word, expansion, columns) if expanded else NOTHING,
        )
        for word, expansion in zip(query.words, query.expansions, strict=True)
    ]
    # Romaji may be divided where the reading is not.
    run_together = in_reading(query, query.whole, reading_columns) if len(query.words) > 1 else NOTHING
    return any_of(all_of(*word_conditions), run_together)


def is_exact_title(query: ParsedQuery) -> Condition:
    """Match the title that is written just as the query is, or with the same symbols in another width or case."""
    quoted = WORD.fullmatch(query.text.strip())
    unquoted = quoted[1] if quoted and quoted[1] else query.text
    return terms("written", [as_written(query.text), as_written(unquoted), with_symbols(unquoted)])


def is_title_reading(query: ParsedQuery, name: str = "reading") -> Condition:
    """Match the title whose whole reading is the query. `name` is `reading` for a delivered one, or `generated`."""
    keys = [*whole_readings(name, query.whole.readings).values]
    if name == "reading":
        keys += query.whole.keys  # A delivered reading may have Latin words.
    return all_of(terms(name, keys), _has_long_marks(query))


def _is_whole_title(query: ParsedQuery) -> Condition:
    """Match a whole title, which may be a title and its subtitle or volume together."""
    if not query.searches_titles:
        return NOTHING
    folded = terms("folded", query.whole.keys + query.whole_expansion.keys)
    return any_of(is_exact_title(query), folded, is_title_reading(query), is_title_reading(query, "generated"))


def _names_related_body(query: ParsedQuery) -> Condition:
    """Match the records of a corporate body that has a department of this name."""
    columns = tuple(f"{group}_related" for group in ("author", "subject") if query.field in ("any", group))
    readings = [reading.romaji for reading in query.whole.readings[:1] if not reading.is_short]
    return any_of(written_in(query, columns), contains(columns, readings))


def has_other_number(text: str) -> Condition:
    """Match a number of any shape, such as NDLC's UM11 or a publisher's, or an authority's id as TRC prints it."""
    key = number_key(text)
    if not re.search(r"\d", key) or (key.isdigit() and len(key) < 4):
        return NOTHING
    if re.fullmatch("[0-9]{15}", key):
        return any_of(terms("number", [key, key[:11]]), terms("link", [authority_id(key)]))
    return terms("number", [key])


def match_query(query: ParsedQuery) -> Condition:
    """Return the condition that the query's hits meet."""
    return any_of(
        found_in(query, FIELD_COLUMNS[query.field], expanded=True),
        _is_whole_title(query),
        _names_related_body(query),
        as_number(query, query.whole),
        has_other_number(query.text) if query.field == "any" else NOTHING,
    )
