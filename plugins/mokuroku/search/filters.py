"""A filter's name and values → its condition."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from mokuroku.errors import QueryError
from mokuroku.formats.ids import of_entity
from mokuroku.index.entry import FACETS, NUMBER_ORDERS
from mokuroku.index.plan import Condition, all_of, any_of
from mokuroku.index.terms import month, place
from mokuroku.keys.filing import plain_key
from mokuroku.keys.folding import fold
from mokuroku.search.conditions import terms
from mokuroku.search.words import printable

FILTERS = (*FACETS, "authority", "work", "author", "series", "under_subject", "kind")
MOST_VALUES = 50

_EVERY_YEAR = range(1000, 2200)
_YEARS = re.compile("([0-9]{4})?(?:-|\\.\\.)([0-9]{4})?")


def _years(value: str) -> Sequence[str]:
    """`2010-2019`, with either end left open, or one year."""
    if span := _YEARS.fullmatch(value):
        return [str(year) for year in _EVERY_YEAR if int(span[1] or 0) <= year <= int(span[2] or 9999)]
    return [value]


def published_in(months: range) -> Condition:
    """The whole years among these months, and the odd months at either end."""
    years = [year for year in _EVERY_YEAR if year * 12 in months and year * 12 + 11 in months]
    odd = (divmod(each, 12) for each in (*months[:11], *months[-11:]))
    return any_of(
        terms("year", map(str, years)), terms("month", (month(year, at + 1) for year, at in odd if year not in years))
    )


def in_series(names: Iterable[str], places: Iterable[int]) -> Condition:
    """One of these is a book's first series, its second, or any later one."""
    return terms("series", [f"{place}{plain_key(name)}" for name, place in product(names, places)])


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
    if name in ("subject", "publisher"):
        return any_of(terms(name, values), terms(f"former_{name}", values))
    if name == "under_subject":
        return any_of(_filter("subject", values), terms("above", map(plain_key, values)))
    if name == "series":
        return in_series(values, range(len(NUMBER_ORDERS)))
    if name == "author":
        return terms(name, map(plain_key, values))
    return terms("link", map(of_entity, values)) if name == "authority" else terms(name, values)


def narrowing(filters: Mapping[str, Sequence[str]]) -> Condition:
    conditions = [_filter(name, values) for name, values in filters.items() if values]
    if pairs := list(product(filters.get("branch", ()), filters.get("location", ()))):
        conditions.append(terms("place", (printable(place(*each)) for each in pairs)))
    return all_of(*conditions)
