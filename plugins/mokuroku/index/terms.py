"""Collects an entry's terms: the values that a query must match whole, such as titles, numbers, links and facets."""

import unicodedata
from typing import Final

from mokuroku.documents.model import Fact, Form
from mokuroku.index.columns import FormKeys
from mokuroku.keys.identifiers import isbn13, number_key

OTHER_BOOK_TERMS: Final = (
    "written", "folded", "reading", "generated", "number", "isbn", "replaces", "place", "several_labels", "month",
)  # fmt: skip
"""The term fields of a book that come from no row of `facets.FILTERS`."""

_MAX_TERM_LENGTH: Final = 200
_MAX_LINEAR_SEARCH: Final = 30
"""A list of up to this many values is checked for repeats as it grows, which is faster than hashing them."""
_UNSEARCHED_IDENTIFIERS: Final = frozenset(
    ["weekly_guide_issue", "publisher_code", "isbn_prefix", "publisher_id", "person_id", "first_seen_number"]
)
"""These would only be noise in a search, because every book of a week or of a publisher shares them."""


def truncate_term(value: str) -> str:
    return value[:_MAX_TERM_LENGTH]


def as_written(text: str) -> str:
    """Return the term for a title exactly as it is written, apart from runs of spaces."""
    return truncate_term(" ".join(text.split()))


def with_symbols(text: str) -> str:
    """Return a term that keeps a title's symbols, or "" if it has none.

    Ｃ＋＋入門 becomes c++入門, which the normalised key cannot tell from C#入門. The term begins with a space, so
    that it never equals one from `as_written`.
    """
    plain = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    return "" if plain.isalnum() or not plain else f" {plain}"


def id_term(record_id: str) -> str:
    """Return the term by which the field `number` has an id: its number, without the source's prefix."""
    return number_key(record_id.partition(":")[2])


def place_term(branch: str, location: str) -> str:
    """Join one copy's branch and location, so that a search for both is not satisfied by two different copies."""
    return f"{branch}\t{location}"


def month_term(year: int, month: int | None) -> str:
    """Return the term for a month of publication. A date without a month counts as January."""
    return f"{year}-{month or 1}"


class TermCollector:
    """Gathers one entry's terms by field name, dropping empty and repeated values."""

    def __init__(self) -> None:
        self._values: dict[str, list[str]] = {}

    def by_name(self) -> dict[str, list[str]]:
        for name, values in self._values.items():
            if len(values) > _MAX_LINEAR_SEARCH:
                self._values[name] = list(dict.fromkeys(values))
        return self._values

    def add(self, name: str, value: str) -> None:
        if not value:
            return
        term, known = truncate_term(value), self._values.get(name)
        if known is None:
            self._values[name] = [term]
        elif len(known) > _MAX_LINEAR_SEARCH or term not in known:
            known.append(term)

    def add_all(self, name: str, values: list[str]) -> None:
        for value in values:
            self.add(name, value)

    def add_title(self, title: Form, keys: FormKeys) -> None:
        """Add the terms that show a query to be this whole title: as written, normalised, or by its reading."""
        self.add("written", as_written(title.text))
        self.add("written", with_symbols(title.text))
        self.add_title_keys(keys, title.generated)

    def add_title_keys(self, keys: FormKeys, generated: bool) -> None:
        self.add_all("folded", keys.written)
        self.add_all("generated" if generated else "reading", keys.kana + keys.romaji)

    def add_numbers(self, record_ids: list[str], identifiers: list[Fact]) -> None:
        """Add the record ids without their prefixes, and the identifiers. An ISBN is also added in 13 digits."""
        for record_id in record_ids:
            self.add("number", id_term(record_id))
        for identifier in identifiers:
            if identifier.kind not in _UNSEARCHED_IDENTIFIERS:
                self.add("number", number_key(identifier.value))
                if identifier.kind.endswith("isbn"):
                    self.add("number", isbn13(identifier.value))
