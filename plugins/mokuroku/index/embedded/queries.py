"""Conditions as Tantivy's queries."""

import re
from collections.abc import Iterable

from tantivy import Occur, Query

from mokuroku.index.embedded.schema import SCHEMA
from mokuroku.index.embedded.tokens import facet_field, facet_token, key_tokens, term_token
from mokuroku.index.facets import FACET_NAMES
from mokuroku.index.plan import AllOf, Condition, Not, Phrase, Start, Terms


def every(*parts: Query, but: Iterable[Query] = ()) -> Query:
    required = [(Occur.Must, part) for part in parts or [Query.all_query()]]
    return Query.boolean_query(required + [(Occur.MustNot, part) for part in but])


def either(parts: Iterable[Query], at_least: int = 1) -> Query:
    return Query.boolean_query([(Occur.Should, part) for part in parts], at_least)


def among(field: str, values: Iterable[str | int]) -> Query:
    return Query.term_set_query(SCHEMA, field, list(values))


def _phrase(column: str, key: str) -> Query:
    """Every letter of a key begins a token, so a letter that makes no token alone is a search by prefix."""
    if not (tokens := key_tokens(key).split()):
        return Query.regex_query(SCHEMA, column, f"{re.escape(key)}.*")
    if len(tokens) == 1:
        return Query.term_query(SCHEMA, column, tokens[0], "basic")
    return Query.phrase_query(SCHEMA, column, list(tokens))


def query(condition: Condition) -> Query:
    if isinstance(condition, Phrase):
        return either(_phrase(column, condition.key) for column in condition.columns)
    if isinstance(condition, Start) and condition.whole:  # a term's list can be skipped through, and a pattern's cannot
        return either(Query.term_query(SCHEMA, "starts", each, "basic") for each in condition.whole_words())
    if isinstance(condition, Start):
        return Query.regex_query(SCHEMA, "starts", condition.pattern())
    if isinstance(condition, Not):
        return every(but=[query(condition.part)])
    if isinstance(condition, Terms):
        if condition.name in FACET_NAMES:
            return among(facet_field(condition.name), map(facet_token, condition.values))
        return among("terms", (term_token(condition.name, value) for value in condition.values))
    parts = [query(part) for part in condition.parts]
    return every(*parts) if isinstance(condition, AllOf) else either(parts, condition.at_least)
