"""Relaxes a search that found nothing, by widening its fields or dropping a filter or a word."""

from collections.abc import Iterator
from itertools import islice
from typing import Literal, NamedTuple

from mokuroku.index.plan import EVERYTHING
from mokuroku.search.query import Clause
from mokuroku.search.searcher import Search, Searcher
from mokuroku.search.words import WORD

_MAX_TRIED = 10


class Relaxation(NamedTuple):
    """A search that is wider than the reader's in one way."""

    kind: Literal["anywhere", "no_filters", "no_filter", "no_word"]
    clauses: list[Clause]
    dropped_filters: tuple[str, ...] = ()
    dropped_word: str = ""


def _without_one_word(clauses: list[Clause]) -> Iterator[Relaxation]:
    for index, clause in enumerate(clauses):
        for word in WORD.finditer(clause.text):
            before, after = clause.text[: word.start()].strip(), clause.text[word.end() :].strip()
            rest = f"{before} {after}".strip()
            shorter = [clause._replace(text=rest)] if rest else []
            yield Relaxation("no_word", [*clauses[:index], *shorter, *clauses[index + 1 :]], dropped_word=word[0])


def _candidates(search: Search) -> Iterator[Relaxation]:
    """Yield the relaxations in the order in which they are offered. A search's only condition is not a word to drop."""
    clauses = list(search.clauses)
    filters = tuple(name for name, values in search.filters.items() if values)
    if any(clause.field != "any" for clause in clauses):
        yield Relaxation("anywhere", [clause._replace(field="any") for clause in clauses])
    if len(filters) > 1:
        yield Relaxation("no_filters", clauses, filters)
    for name in filters:
        yield Relaxation("no_filter", clauses, (name,))
    shortened = list(_without_one_word(clauses))
    if filters or len(shortened) > 1:
        yield from shortened


def _widened(search: Search, relaxation: Relaxation) -> Search:
    filters = {name: values for name, values in search.filters.items() if name not in relaxation.dropped_filters}
    return Search(relaxation.clauses, filters)


def relaxations(searcher: Searcher, search: Search) -> list[tuple[Relaxation, int]]:
    """Return the relaxations that find something, each with the number of records that it finds."""
    candidates = list(islice(_candidates(search), _MAX_TRIED))
    if not candidates:
        return []
    matches = [searcher.plan(_widened(search, relaxation)).match for relaxation in candidates]
    counts = searcher.index.count_matches(matches, within=EVERYTHING)
    return [(relaxation, count) for relaxation, count in zip(candidates, counts, strict=True) if count]
