"""What both protocols take from a request, and the API's limits on it."""

import re

from fastapi import Request

from mokuroku.choices import Sort
from mokuroku.search.criteria import LAST_POSITION, Criterion, InNotes, Stretch, leaves, stretch
from mokuroku.search.query import MOST_CHARACTERS, Clause
from mokuroku.search.searcher import Searcher
from mokuroku.search.words import MOST_WORDS, WORD
from mokuroku.web.metrics import SEARCH_SECONDS
from mokuroku.web.parameters import MOST_ON_A_PAGE
from mokuroku.web.protocols.diagnostics import Diagnostic, RefusalError


def given(request: Request) -> list[tuple[str, str]]:
    """The parameters that have a value. A client leaves empty those of a template that it has no use for."""
    pairs = [(name, value) for name, value in request.query_params.multi_items() if value.strip()]
    for name, value in pairs:
        if "\ufffd" in value:  # what could not be decoded would be ignored, as a symbol is
            raise RefusalError(Diagnostic.UNSUPPORTED_PARAMETER_VALUE, name, f"{name} is not in UTF-8")
    return pairs


def once_each(pairs: list[tuple[str, str]]) -> dict[str, str]:
    values: dict[str, str] = {}
    for name, value in pairs:
        if values.setdefault(name, value) != value:
            raise RefusalError(Diagnostic.UNSUPPORTED_PARAMETER_VALUE, name, f"{name} is given more than once")
    return values


def _whole_number(values: dict[str, str], name: str, least: int, default: int) -> int:
    text = values.get(name, str(default)).strip()
    if not re.fullmatch("[0-9]{1,20}", text) or int(text) < least:
        raise RefusalError(Diagnostic.UNSUPPORTED_PARAMETER_VALUE, name, f"{name} must be a whole number from {least}")
    return int(text)


def start_position(values: dict[str, str], name: str) -> int:
    if (start := _whole_number(values, name, 1, 1)) > LAST_POSITION:
        reason = f"{name} is {start}, and only the first {LAST_POSITION:,} hits can be read. Narrow the search"
        raise RefusalError(Diagnostic.FIRST_RECORD_POSITION_OUT_OF_RANGE, LAST_POSITION, reason)
    return start


def page_size(values: dict[str, str], name: str) -> int:
    """Both protocols let a server give fewer than were asked for, and say where the next page starts."""
    return min(_whole_number(values, name, 0, MOST_ON_A_PAGE), MOST_ON_A_PAGE)


def check_length(size: int) -> None:
    if size > MOST_CHARACTERS:
        reason = f"it has {size:,}, and the limit is {MOST_CHARACTERS:,}"
        raise RefusalError(Diagnostic.TOO_MANY_CHARACTERS_IN_QUERY, MOST_CHARACTERS, reason)


def check_count(count: int, limit: int, of: str) -> None:
    if count > limit:
        reason = f"it has {count} {of}, and the limit is {limit}"
        raise RefusalError(Diagnostic.TOO_MANY_BOOLEAN_OPERATORS_IN_QUERY, limit, reason)


def search(searcher: Searcher, criterion: Criterion, sort: Sort, start: int, count: int) -> Stretch:
    words = (len(WORD.findall(each.text)) if isinstance(each, Clause | InNotes) else 1 for each in leaves(criterion))
    check_count(sum(words), MOST_WORDS, "words")
    with SEARCH_SECONDS.time():
        return stretch(searcher.index, criterion, sort, start, count)
