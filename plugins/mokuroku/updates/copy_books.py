"""Decides which book a row of a list means, and whether two descriptions are plainly of different books."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rapidfuzz import fuzz

from mokuroku.formats.copy_list.copy import ListedCopy
from mokuroku.formats.ids import prefix_of
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import isbn13

_NUMBER = re.compile("[0-9]+")
_MIN_SIMILARITY = 75
"""A title that is this similar to a record's, in percent, is taken for a misspelling of it."""


class IsbnUse(NamedTuple):
    """Says when a record had an ISBN, by the order keys of deliveries."""

    since: str
    until: str = ""
    """Empty while it still has it."""
    is_misprint: bool = False


class Book(NamedTuple):
    """Describes a book by every title and ISBN that it, or a record merged into it, has had."""

    id: str
    """Empty for a book that only rows describe."""
    title: str
    title_keys: frozenset[str]
    isbns: Mapping[str, IsbnUse]
    preference: int = 0
    """Its rank among the records that share an ISBN. The lowest wins."""
    is_live: bool = True


def title_key(title: str) -> str:
    """Return the form in which titles are compared. A title that is all punctuation stays as it is."""
    return fold(title) or title


def isbns_of(row: ListedCopy) -> list[str]:
    """Return a row's ISBNs as ISBN-13s."""
    return [isbn13(isbn) for isbn in (row.isbn, *row.other_isbns) if isbn]


def described_by(row: ListedCopy) -> Book:
    """Return the book as a row alone describes it."""
    title_keys = frozenset([title_key(row.title)] if row.title else [])
    return Book("", row.title, title_keys, dict.fromkeys(isbns_of(row), IsbnUse("")))


def _keys_agree(one: str, other: str, *, allow_misspelling: bool) -> bool:
    """Return whether one title contains the other, as when it adds a subtitle. Their numbers must not conflict."""
    numbers, other_numbers = set(_NUMBER.findall(one)), set(_NUMBER.findall(other))
    if numbers - other_numbers and other_numbers - numbers:
        return False
    return one in other or other in one or (allow_misspelling and fuzz.ratio(one, other) >= _MIN_SIMILARITY)


def titles_agree(one: Book, other: Book, *, allow_misspelling: bool = False) -> bool:
    """Return whether some title of one book agrees with some title of the other."""
    return any(
        _keys_agree(key, other_key, allow_misspelling=allow_misspelling)
        for key in one.title_keys
        for other_key in other.title_keys
    )


def titles_disagree(one: Book, other: Book) -> bool:
    """Return whether both books have titles, and none agree. A row may misspell the title of a record."""
    if not (one.title_keys and other.title_keys):
        return False
    return not titles_agree(one, other, allow_misspelling=bool(one.id) != bool(other.id))


def share_an_isbn(one: Book, other: Book) -> bool:
    return not one.isbns.keys().isdisjoint(other.isbns)


def is_another_book(old: Book, new: Book) -> bool:
    """Return whether two books are plainly different, and not one book as two sources describe it."""
    are_records = bool(old.id and new.id)
    if are_records and old.id == new.id:
        return False
    if share_an_isbn(old, new):
        return are_records and titles_disagree(old, new)
    if old.isbns and new.isbns:
        return True
    return titles_disagree(old, new) or (are_records and prefix_of(old.id) == prefix_of(new.id))


class Books:
    """Finds the catalogue's records by id and by ISBN."""

    def __init__(self, books: Iterable[Book], survivors: Mapping[str, str]) -> None:
        self._by_id = {book.id: book for book in books}
        self._survivors = survivors
        self._by_isbn: dict[str, list[Book]] = {}
        for book in self._by_id.values():
            if book.is_live:
                for isbn in book.isbns:
                    self._by_isbn.setdefault(isbn, []).append(book)

    def by_id(self, record_id: str) -> Book | None:
        """Return the record with this id, or the one that it was merged into. It may have been deleted."""
        return self._by_id.get(self._survivors.get(record_id, record_id))

    def by_isbn(self, listed: Book, order_key: str) -> Book | None:
        """Return the live record that best fits a row, among those that have or ever had one of its ISBNs.

        One whose title agrees comes first, then one that had not yet lost the ISBN when the row was delivered, then
        the preferred one, and then the one that had the ISBN first.
        """

        def rank(candidate: tuple[Book, IsbnUse]) -> tuple[bool, bool, bool, bool, int, str, str]:
            book, use = candidate
            by_title = not titles_agree(listed, book), titles_disagree(listed, book)
            return *by_title, "" < use.until < order_key, use.is_misprint, book.preference, use.since, book.id

        candidates = [(book, book.isbns[isbn]) for isbn in listed.isbns for book in self._by_isbn.get(isbn, [])]
        return min(candidates, key=rank)[0] if candidates else None
