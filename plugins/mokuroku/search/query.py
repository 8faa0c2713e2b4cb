"""Turns a search's clauses into a condition and ranking tiers, by the steps parse, expand, match and rank."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from mokuroku.choices import FIELDS, MATCHES, Field, Match
from mokuroku.errors import QueryError
from mokuroku.index.entry import EDGE
from mokuroku.index.plan import EVERYTHING, Condition, Tier, all_of, any_of
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import isbn_with_codes, query_number_keys
from mokuroku.search.conditions import FIELD_COLUMNS, TITLES, contains, terms, whole_readings
from mokuroku.search.matching import found_in, has_other_number, is_exact_title, match_query
from mokuroku.search.operators import BooleanQuery, parse_boolean
from mokuroku.search.parsing import ParsedQuery, parse_query
from mokuroku.search.ranking import LAST_TIER, ranking_tiers
from mokuroku.search.words import MOST_WORDS, WORD, parse_word, printable

MOST_CHARACTERS = 1000

_LEADING_DASH = re.compile(r"(?<!\S)[-－]")


class Clause(NamedTuple):
    """A text to search for, in one field."""

    text: str
    field: Field = "any"
    match: Match = "words"


class Query(NamedTuple):
    """Says which records are a search's hits, and how they rank."""

    match: Condition = EVERYTHING
    tiers: tuple[Tier, ...] = ()
    parsed: Sequence[ParsedQuery] = ()
    """The texts that are asked for, and not excluded."""
    is_plain: bool = False
    """Whether it has only words, so that near matches may be offered."""


def _number_query(text: str, field: Field) -> Query:
    """Return the query for one of the fields `ndc`, `call_number` and `isbn`."""
    if field == "ndc":
        return Query(all_of(*(terms("class", [fold(number)]) for number in text.split())))
    if field == "call_number":
        return Query(contains(("call_number",), filter(None, [fold(text)]), EDGE))
    numbers = query_number_keys(text) + isbn_with_codes(text)
    own_isbn = terms("isbn", numbers)
    tiers = (Tier(own_isbn, "priority", "exact"), LAST_TIER) if own_isbn.values else ()
    return Query(any_of(own_isbn, terms("number", numbers), has_other_number(text)), tiers)


def _match_operand(field: Field, text: str, is_excluded: bool) -> Condition:
    """Match one word of a boolean query. A word is excluded only as it was typed, and not in its other spellings."""
    if field not in FIELD_COLUMNS:
        return _number_query(text, field).match
    parsed = parse_query(text, field)
    return found_in(parsed, FIELD_COLUMNS[field]) if is_excluded else match_query(parsed)


def _boolean_query(clause: Clause, boolean: BooleanQuery) -> Query:
    """Return the query for a clause with operators. A title that is written just so is found too, and first."""
    if clause.field not in FIELD_COLUMNS:
        return Query(boolean.condition)
    literal = parse_query(clause.text, clause.field)
    # A key has no dashes, so with one the text would find what it is meant to exclude.
    keys = [] if _LEADING_DASH.search(clause.text) else literal.whole.keys
    as_title = any_of(is_exact_title(literal), contains(FIELD_COLUMNS[clause.field], keys))
    tiers = [Tier(as_title, "title", "exact")]
    wanted = [parse_query(text, clause.field) for text in boolean.wanted]
    if wanted:
        tiers += ranking_tiers(parse_query(" ".join(boolean.wanted), clause.field))
    if len(wanted) > 1:
        has_any_word = any_of(*(found_in(parsed, TITLES, use_generated=False) for parsed in wanted))
        tiers.append(Tier(has_any_word, "title", "title_part"))
    return Query(any_of(boolean.condition, as_title), (*tiers, LAST_TIER), wanted)


def _clause_query(clause: Clause) -> Query:
    if clause.field not in FIELDS:
        raise QueryError(f"no field {clause.field!r}; the fields are {', '.join(FIELDS)}")
    if clause.match not in MATCHES:
        raise QueryError(f"match is one of {', '.join(MATCHES)}, not {clause.match!r}")
    if clause.match == "boolean" and (boolean := parse_boolean(clause.text, partial(_match_operand, clause.field))):
        return _boolean_query(clause, boolean)
    if clause.field not in FIELD_COLUMNS:
        return _number_query(clause.text, clause.field)
    parsed = parse_query(*clause)
    is_plain = clause.match in ("words", "boolean")
    return Query(match_query(parsed), (*ranking_tiers(parsed), LAST_TIER), [parsed], is_plain)


def is_called(text: str) -> Condition:
    """Match the entries that have the text as one of their names, whole."""
    whole = parse_word(printable(text))
    return any_of(terms("folded", whole.keys), whole_readings("reading", whole.readings))


def build_query(clauses: Sequence[Clause]) -> Query:
    """Return the query in which every clause must hold. A title clause decides the ranking, or else the first one."""
    if (size := sum(len(clause.text) for clause in clauses)) > MOST_CHARACTERS:
        raise QueryError(f"the query has {size:,} characters; the limit is {MOST_CHARACTERS:,}")
    cleaned = [clause._replace(text=printable(clause.text)) for clause in clauses if clause.text.strip()]
    if (count := sum(len(WORD.findall(clause.text)) for clause in cleaned)) > MOST_WORDS:
        raise QueryError(f"the query has {count} words; the limit is {MOST_WORDS}")
    queries = [_clause_query(clause) for clause in sorted(cleaned, key=lambda clause: clause.field != "title")]
    if not queries:
        return Query()
    return Query(
        match=all_of(*(query.match for query in queries)),
        tiers=queries[0].tiers,
        parsed=[parsed for query in queries for parsed in query.parsed],
        is_plain=all(query.is_plain for query in queries),
    )
