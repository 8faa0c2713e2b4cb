"""Defines the result of a search-quality measurement: what was measured, on which case, and the count."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple


class Measure(Enum):
    """Says what a figure counts. The value is the label that is printed, with a place for the case."""

    SEARCH_CASES = "search.tsv"
    KNOWN_ITEM = "JAPAN/MARC: {}"
    RIGHT_TITLE_FIRST = "Aozora: {}"
    LIBRARY_READINGS = "readings: {} alone"
    GENERATED_READINGS = "readings: mokuroku with {}"
    NACSIS_TITLES = "NACSIS: TR understood"
    NACSIS_DATES = "NACSIS: dates understood"
    NACSIS_YEARS = "NACSIS: dates that give a year"
    RECORDS_LOADED = "records of the collection loaded"
    IN_TOP_TEN = "in ten: {}"
    RANKED_FIRST = "first:  {}"
    ABSENT_TITLES = "absent titles with a total of 0"
    MISREMEMBERED_TITLES = "in ten: real misremembered titles"
    ABSENT_BOOKS_WITH_A_HIT = "absent books with a hit: {}"
    TRUE_READING = "found by the true reading: {}"
    WRONG_HITS = "wrong hits: {}"
    WRONG_HITS_LESS_PIECES = "wrong hits: {}, less pieces"


class Figure(NamedTuple):
    """Gives how many of `total` trials counted. Code picks a figure by `measure` and `case`, never by its label."""

    measure: Measure
    case: str
    """The kind of query, the field or the reading engine, if the measure has several."""
    counted: int
    total: int
    misses: tuple[str, ...] = ()
    """A line for each query that went wrong."""

    @property
    def label(self) -> str:
        return self.measure.value.format(self.case)

    @property
    def share(self) -> float:
        return self.counted / self.total if self.total else 0.0


def tally(measure: Measure, outcomes: Iterable[bool], case: str = "", misses: Iterable[str] = ()) -> Figure:
    """Return the figure that counts the true outcomes."""
    trials = list(outcomes)
    return Figure(measure, case, sum(trials), len(trials), tuple(misses))
