"""Describes a search for the books that share the most n-grams with some keys, by the engine's own scoring (BM25)."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from mokuroku.index.plan import Condition

_MAX_TERMS = 600
"""Each term is a clause. This leaves room for the filters within the 1,024 that OpenSearch accepts."""


class ColumnKeys(NamedTuple):
    """The keys whose n-grams are looked for in one column, and how much a match there counts."""

    column: str
    keys: list[str]
    boost: float


class ScoredTerm(NamedTuple):
    """One n-gram in one column."""

    column: str
    ngram: str
    boost: float


class CandidateQuery(NamedTuple):
    """Asks for the `limit` books that score highest, among those that meet `filters`."""

    columns: list[ColumnKeys]
    """The most important come first, because a very long query loses the last."""
    filters: Condition
    limit: int

    def terms(self, ngrams: Callable[[str], Iterable[str]]) -> list[ScoredTerm]:
        """Return the distinct terms to score, given the function that cuts a key into an engine's n-grams."""
        terms = dict.fromkeys(
            ScoredTerm(column, ngram, boost)
            for column, keys, boost in self.columns
            for key in keys
            for ngram in ngrams(key)
        )
        return list(islice(terms, _MAX_TERMS))
