"""A filter's name and values → its condition."""

import re
from collections.abc import Mapping, Sequence

from mokuroku.errors import QueryError
from mokuroku.index.entry import FACETS
from mokuroku.index.plan import Condition, all_of
from mokuroku.keys.folding import fold
from mokuroku.search.conditions import terms
from mokuroku.search.words import printable

FILTERS = (*FACETS, "authority", "kind")
MOST_VALUES = 50

_YEARS = re.compile("([0-9]{4})?(?:-|\\.\\.)([0-9]{4})?")


def _years(value: str) -> Sequence[str]:
    """`2010-2019`, with either end left open, or one year."""
    if span := _YEARS.fullmatch(value):
        return [str(year) for year in range(max(int(span[1] or 0), 1000), min(int(span[2] or 9999), 2199) + 1)]
    return [value]


def _filter(name: str, values: Sequence[str]) -> Condition:
    if name not in FILTERS:
        raise QueryError(f"no filter {name!r}; the filters are {', '.join(FILTERS)}")
    if len(values) > MOST_VALUES:
        raise QueryError(f"the filter {name} has {len(values)} values; the limit is {MOST_VALUES}")
    values = list(map(printable, values))
    if name == "ndc":
        return terms("class", [fold(value) for value in values])
    if name == "year":
        return terms(name, [year for value in values for year in _years(value)])
    return terms("link" if name == "authority" else name, values)


def narrowing(filters: Mapping[str, Sequence[str]]) -> Condition:
    return all_of(*(_filter(name, values) for name, values in filters.items() if values))
