"""Turns a search's filters into the condition that its hits must meet. The filters are defined in `index.facets`."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from mokuroku.errors import QueryError
from mokuroku.index.facets import FILTERS, YEARS, Filter, searched_fields, series_term
from mokuroku.index.plan import Condition, all_of, any_of
from mokuroku.index.terms import month_term, place_term
from mokuroku.keys.folding import fold
from mokuroku.search.conditions import terms
from mokuroku.search.words import printable

MAX_FILTER_VALUES = 50

_AUTHORITY_KIND = "kind"
"""The one filter that only authorities have."""


def published_in(months: range) -> Condition:
    """Match the books published in these months, each numbered `year * 12 + month - 1`.

    Whole years are matched by year, so that only the months at either end need terms of their own.
    """
    whole_years = [year for year in YEARS if year * 12 in months and year * 12 + 11 in months]
    ends = (divmod(number, 12) for number in (*months[:11], *months[-11:]))
    other_months = [month_term(year, month + 1) for year, month in ends if year not in whole_years]
    return any_of(terms("year", map(str, whole_years)), terms("month", other_months))


def in_series(names: Iterable[str], position: int) -> Condition:
    """Match the books whose series at this position, counted from 0, has one of these names."""
    return terms("series_key", [series_term(position, fold(name)) for name in names])


def _one_filter(name: str, values: Sequence[str], table: tuple[Filter, ...]) -> Condition:
    rows = {row.name: row for row in table}
    if name not in rows and name != _AUTHORITY_KIND:
        raise QueryError(f"no filter {name!r}; the filters are {', '.join([*rows, _AUTHORITY_KIND])}")
    if len(values) > MAX_FILTER_VALUES:
        raise QueryError(f"the filter {name} has {len(values)} values; the limit is {MAX_FILTER_VALUES}")
    values = [printable(value) for value in values]
    if name == _AUTHORITY_KIND:
        return terms(name, values)
    alternatives = [
        terms(field.name, [term for value in values for term in field.query_terms(value)])
        for field in searched_fields(rows[name])
    ]
    return any_of(*alternatives)


def filter_condition(filters: Mapping[str, Sequence[str]], table: tuple[Filter, ...] = FILTERS) -> Condition:
    """Match the records that pass every filter, by any of its values. A branch and a location must be one copy's."""
    conditions = [_one_filter(name, values, table) for name, values in filters.items() if values]
    if places := list(product(filters.get("branch", ()), filters.get("location", ()))):
        conditions.append(terms("place", [printable(place_term(branch, location)) for branch, location in places]))
    return all_of(*conditions)
