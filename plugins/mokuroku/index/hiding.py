"""Reads the `[hide]` rules, and tells which books and copies they keep from readers."""

import re
from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple

from mokuroku.documents.model import Document, Holding
from mokuroku.errors import MokurokuError
from mokuroku.index.facets import FILTER_NAMES, Extractor, Filter, searched_fields

_COPY_FILTERS: Final = ("branch", "location")

_FILTERS_WITHOUT_LINKS: Final = frozenset(
    ["source", "year", "decade", "ndc", "language", "material", "forthcoming", "held", "award", "code"]
)
"""No authority, series record or code table changes what these find. The same goes for the library's own fields."""

_VALUE_FORMS: Final = {
    "year": (
        r"[0-9]{4}((-|\.\.)([0-9]{4})?)?|(-|\.\.)[0-9]{4}",
        "a year, or a range such as 2010-2019, 2010- or -1999",
    ),
    "decade": (r"([0-9]{3})0-(\1)9", "a decade such as 2010-2019"),
    "code": (r".+:.+", "a kind and a code, such as lending_rights:P1"),
}
"""The pattern that a filter's values must have, and its description."""


class Reason(NamedTuple):
    """Says why a book is hidden."""

    kind: str
    """The name of the filter whose rule hides it, or else a word for what does."""
    text: str


BY_CORRECTION: Final = Reason("correction", "a correction says so")
BY_RECORD: Final = Reason("record", "its record says so, in Koha's 942 $n")
BY_COPIES: Final = Reason("copies", "it is a brief record, and [hide] hides all its copies")


class _BookRule(NamedTuple):
    """Gives the terms that hide a book in one field of a filter, each with the value that it comes from."""

    filter_name: str
    extract: Extractor
    values_by_term: dict[str, str]


def _as_text(value: str | int | bool) -> str:
    """Return a TOML value as a search would give it."""
    return str(value).lower() if isinstance(value, bool) else str(value).strip()


def _check_value(row: Filter, value: str) -> None:
    """Raise if the filter could find no book by this value."""
    if not value:
        raise MokurokuError(f"[hide] {row.name} has an empty value")
    if row.choices and value not in row.choices:
        raise MokurokuError(f"[hide] {row.name} has {value!r}, but takes only {' or '.join(row.choices)}")
    if row.name in _VALUE_FORMS:
        pattern, description = _VALUE_FORMS[row.name]
        if not re.fullmatch(pattern, value):
            raise MokurokuError(f"[hide] {row.name} has {value!r}, which is not {description}")
    if not any(term for field in searched_fields(row) for term in field.query_terms(value)):
        raise MokurokuError(f"[hide] {row.name} has {value!r}, which no book can match")


def _checked_values(name: str, given: Sequence[str | int | bool], rows: Mapping[str, Filter]) -> list[str]:
    """Return the values of one line of `[hide]` as text, or raise if the line has a mistake."""
    if name not in rows:
        raise MokurokuError(f"[hide] names no filter {name!r}; the filters are {', '.join(rows)}")
    if not given:
        raise MokurokuError(f"[hide] {name} is empty; give it a value, or remove the line")
    values = [_as_text(value) for value in given]
    for value in values:
        _check_value(rows[name], value)
    return values


class HideRules:
    """Applies `[hide]`, each of whose lines hides by itself. A mistake in it raises MokurokuError."""

    def __init__(self, hide: Mapping[str, Sequence[str | int | bool]], filters: Sequence[Filter]) -> None:
        rows = {row.name: row for row in filters}
        values = {name: _checked_values(name, given, rows) for name, given in hide.items()}
        self._branches, self._locations = (frozenset(values.pop(name, ())) for name in _COPY_FILTERS)
        self._book_rules = [
            _BookRule(
                name,
                field.extract,
                {term: value for value in values[name] for term in field.query_terms(value) if term},
            )
            for name in values
            for field in searched_fields(rows[name])
        ]
        self.filters_with_links = [
            name for name in values if name in FILTER_NAMES and name not in _FILTERS_WITHOUT_LINKS
        ]
        """The filters whose rules may stop hiding a book when a record that it links to changes."""

    def hides_copy(self, copy: Holding) -> bool:
        return copy.branch in self._branches or copy.location in self._locations

    def find_reason(self, document: Document) -> Reason | None:
        """Return the first rule whose filter finds this book, or None if there is none."""
        for rule in self._book_rules:
            for term in rule.extract(document):
                if value := rule.values_by_term.get(term):
                    return Reason(rule.filter_name, f'[hide] has {rule.filter_name} = "{value}"')
        return None
