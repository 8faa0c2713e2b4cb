"""Translates a plan's conditions into Tantivy queries."""

import re
from collections.abc import Iterable

from tantivy import Occur, Query

from mokuroku.index.embedded.schema import SCHEMA
from mokuroku.index.embedded.tokens import facet_field, facet_token, term_token
from mokuroku.index.facets import FACET_NAMES
from mokuroku.index.ngrams import key_tokens
from mokuroku.index.plan import AllOf, AnyOf, Condition, Not, Phrase, Start, Terms

_MAX_NESTING = 100
"""Tantivy recurses into nested queries, so a condition with more alternatives than this stays a union."""


def must(*parts: Query, must_not: Iterable[Query] = ()) -> Query:
    """Match the entries that meet all the parts and none of `must_not`. With no parts, start from every entry."""
    required = [(Occur.Must, part) for part in parts or [Query.all_query()]]
    return Query.boolean_query(required + [(Occur.MustNot, part) for part in must_not])


def should(parts: Iterable[Query]) -> Query:
    """Match the entries that meet any of the parts."""
    return Query.boolean_query([(Occur.Should, part) for part in parts], 1)


def term_set(field: str, values: Iterable[str | int]) -> Query:
    """Match the entries that have any of these values in the field."""
    return Query.term_set_query(SCHEMA, field, list(values))


def _phrase(column: str, key: str) -> Query:
    """Match a key anywhere in a column. A letter that makes no token by itself is searched as a token's prefix."""
    tokens = key_tokens(key).split()
    if not tokens:
        return Query.regex_query(SCHEMA, column, f"{re.escape(key)}.*")
    if len(tokens) == 1:
        return Query.term_query(SCHEMA, column, tokens[0], "basic")
    return Query.phrase_query(SCHEMA, column, list(tokens))


def to_query(condition: Condition) -> Query:
    if isinstance(condition, Phrase):
        return should(_phrase(column, condition.key) for column in condition.columns)
    if isinstance(condition, Start) and condition.whole:
        # Term queries are used because Tantivy can skip through a term's postings, but not through a pattern's.
        return should(Query.term_query(SCHEMA, "starts", word, "basic") for word in condition.whole_words())
    if isinstance(condition, Start):
        return Query.regex_query(SCHEMA, "starts", condition.pattern())
    if isinstance(condition, Not):
        return must(must_not=[to_query(condition.part)])
    if isinstance(condition, Terms):
        if condition.name in FACET_NAMES:
            return term_set(facet_field(condition.name), map(facet_token, condition.values))
        return term_set("terms", (term_token(condition.name, value) for value in condition.values))
    parts = [to_query(part) for part in condition.parts]
    return must(*parts) if isinstance(condition, AllOf) else should(parts)


def _alternatives(condition: Condition) -> list[Condition]:
    """Return the smallest conditions of which this one is the OR."""
    if isinstance(condition, AnyOf):
        return [alternative for part in condition.parts for alternative in _alternatives(part)]
    if isinstance(condition, Phrase):
        return [Phrase((column,), condition.key) for column in condition.columns]
    return [condition]


def to_broad_query(condition: Condition) -> Query:
    """Return a query with the same hits as `to_query`, which is quicker if they are most of the index.

    A union tests every alternative on every entry. This tests each only on the entries that failed the earlier ones.
    """
    if isinstance(condition, AllOf):
        return must(*map(to_broad_query, condition.parts))
    alternatives = _alternatives(condition)
    if not 1 < len(alternatives) <= _MAX_NESTING:
        return to_query(condition)
    failing = Query.all_query()
    for alternative in alternatives:
        failing = must(failing, must_not=[to_query(alternative)])
    return must(must_not=[failing])
