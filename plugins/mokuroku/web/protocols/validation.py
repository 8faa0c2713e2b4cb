"""Validates the parameters that both protocols share, and runs a search within the API's limits."""

import re
from typing import NamedTuple

from fastapi import Request

from mokuroku.choices import Sort
from mokuroku.search.criteria import LAST_POSITION, Criterion, HitRange, fetch_range
from mokuroku.search.query import MOST_CHARACTERS
from mokuroku.search.searcher import Searcher
from mokuroku.search.words import MOST_WORDS
from mokuroku.web.metrics import SEARCH_SECONDS
from mokuroku.web.parameters import MAX_PAGE_SIZE
from mokuroku.web.protocols.diagnostics import Diagnostic, DiagnosticError


class Order(NamedTuple):
    """Names one of the engines' sort orders, and says whether it is wanted from its far end."""

    sort: Sort = "relevance"
    is_reversed: bool = False


def non_empty_parameters(request: Request) -> list[tuple[str, str]]:
    """Return the parameters that have a value. A client leaves empty those of a URL template that it does not use."""
    pairs = [(name, value) for name, value in request.query_params.multi_items() if value.strip()]
    for name, value in pairs:
        if "\ufffd" in value:  # The search would ignore undecodable bytes, as it does symbols.
            raise DiagnosticError(Diagnostic.UNSUPPORTED_PARAMETER_VALUE, name, f"{name} is not in UTF-8")
    return pairs


def single_values(pairs: list[tuple[str, str]]) -> dict[str, str]:
    """Return the parameters by name, refusing one that is given with two different values."""
    values: dict[str, str] = {}
    for name, value in pairs:
        if values.setdefault(name, value) != value:
            raise DiagnosticError(Diagnostic.UNSUPPORTED_PARAMETER_VALUE, name, f"{name} is given more than once")
    return values


def _whole_number(values: dict[str, str], name: str, minimum: int, default: int) -> int:
    text = values.get(name, str(default)).strip()
    if not re.fullmatch("[0-9]{1,20}", text) or int(text) < minimum:
        raise DiagnosticError(
            Diagnostic.UNSUPPORTED_PARAMETER_VALUE, name, f"{name} must be a whole number from {minimum}"
        )
    return int(text)


def start_position(values: dict[str, str], name: str) -> int:
    """Return the position of the first hit to return, counted from 1."""
    if (start := _whole_number(values, name, 1, 1)) > LAST_POSITION:
        reason = f"{name} is {start}, and only the first {LAST_POSITION:,} hits can be read. Narrow the search"
        raise DiagnosticError(Diagnostic.FIRST_RECORD_POSITION_OUT_OF_RANGE, LAST_POSITION, reason)
    return start


def page_size(values: dict[str, str], name: str) -> int:
    """Return the number of hits to return. Both protocols let a server give fewer than were asked for."""
    return min(_whole_number(values, name, 0, MAX_PAGE_SIZE), MAX_PAGE_SIZE)


def check_length(size: int) -> None:
    """Refuse a query that has too many characters."""
    if size > MOST_CHARACTERS:
        reason = f"it has {size:,}, and the limit is {MOST_CHARACTERS:,}"
        raise DiagnosticError(Diagnostic.TOO_MANY_CHARACTERS_IN_QUERY, MOST_CHARACTERS, reason)


def check_count(count: int, limit: int, noun: str) -> None:
    """Refuse a query that has more than `limit` of the things that `noun` names."""
    if count > limit:
        reason = f"it has {count} {noun}, and the limit is {limit}"
        raise DiagnosticError(Diagnostic.TOO_MANY_BOOLEAN_OPERATORS_IN_QUERY, limit, reason)


def _reversed_range(searcher: Searcher, criterion: Criterion, sort: Sort, start: int, count: int) -> HitRange:
    """Return hits from the far end of an order. The engines sort one way only, so every hit has to be read."""
    total, documents = fetch_range(searcher.index, criterion, sort, 1, LAST_POSITION if count else 0)
    if count and total > LAST_POSITION:
        reason = f"this direction can sort {LAST_POSITION:,} hits, and there are {total:,}. Narrow the search"
        raise DiagnosticError(Diagnostic.UNSUPPORTED_DIRECTION_VALUE, LAST_POSITION, reason)
    documents.reverse()
    if sort == "date":
        documents.sort(key=lambda document: document.year is None)  # An undated record is not the oldest.
    return HitRange(total, documents[start - 1 : start - 1 + count])


def search(searcher: Searcher, criterion: Criterion, order: Order, start: int, count: int) -> HitRange:
    """Return the total and `count` hits from position `start`, unless the query has too many words."""
    check_count(criterion.words, MOST_WORDS, "words")
    with SEARCH_SECONDS.time():
        if order.is_reversed:
            return _reversed_range(searcher, criterion, order.sort, start, count)
        return fetch_range(searcher.index, criterion, order.sort, start, count)
