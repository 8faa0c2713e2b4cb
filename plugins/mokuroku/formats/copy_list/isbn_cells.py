"""Finds the ISBNs in the cells of a list, and recognises a column of them."""

import re
from collections.abc import Sequence
from itertools import chain

from mokuroku.formats.spreadsheet_numbers import SPOILT_NUMBER_ADVICE, is_spoilt, isbn_in, restore_number
from mokuroku.isbn import has_valid_check_digit, to_isbn13

_BETWEEN_ISBNS = re.compile(r"""[\s/|;,、・()\[\]"']+""")
_LABELS_AND_QUALIFIERS = re.compile(r"ISBN(?:-?1[03])?|\([^()0-9]*\)|C[0-9]{4}.*", re.IGNORECASE)
_ONLY_NUMBERS = re.compile(r"[\W0-9Xxー]{10,}")
_MIN_SHARE_OF_ISBNS = 0.6


def _written_isbns(cell: str) -> list[str]:
    """Return everything in a cell that has the form of an ISBN, whatever its check digit."""
    text = restore_number(cell)
    words = [word for word in _BETWEEN_ISBNS.split(text) if len(word) >= 10] or ["".join(text.split())]
    isbns = [isbn_in(candidate, "isbn") for candidate in dict.fromkeys([text, *words])]
    return [isbn for isbn in isbns if isbn]


def _lacks_978(isbn: str) -> bool:
    """Return whether ten digits have the check digit of an ISBN-13, and not that of an ISBN-10."""
    return len(isbn) == 10 and not has_valid_check_digit(isbn) and has_valid_check_digit(f"978{isbn}")


def valid_isbns(cells: Sequence[str]) -> list[str]:
    """Return the different ISBNs in the cells. One with a wrong check digit is mistyped, and is left out."""
    by_isbn13: dict[str, str] = {}
    for written in chain.from_iterable(map(_written_isbns, cells)):
        isbn = f"978{written}" if _lacks_978(written) else written
        if has_valid_check_digit(isbn):
            by_isbn13.setdefault(to_isbn13(isbn), isbn)
    return list(by_isbn13.values())


def why_no_isbn(cell: str) -> str:
    """Return why a filled cell gives no valid ISBN."""
    text = restore_number(cell)
    if is_spoilt(text):
        return f"a spreadsheet has spoilt the ISBN {text}; {SPOILT_NUMBER_ADVICE}"
    if _written_isbns(text):
        return f"the ISBN {text[:30]} has a wrong check digit; compare it with the book"
    return f"{text[:30]!r} is not an ISBN"


def is_isbn_cell(cell: str) -> bool:
    """Return whether a cell has valid ISBNs and nothing else, unlike a note or an address that mentions one."""
    return bool(_ONLY_NUMBERS.fullmatch(_LABELS_AND_QUALIFIERS.sub("", restore_number(cell))) and valid_isbns([cell]))


def is_isbn_column(cells: Sequence[str]) -> bool:
    """Return whether most of a column's numbers are ISBNs. A word, such as a heading or なし, does not count."""
    numbers = [cell for cell in cells if re.search(r"\d", cell) and not is_spoilt(cell)]
    count = sum(map(is_isbn_cell, numbers))
    return count > 0 and count >= _MIN_SHARE_OF_ISBNS * len(numbers)


def has_isbn13(cells: Sequence[str]) -> bool:
    """Return whether any cell has all 13 digits of an ISBN, which no other number has by chance."""
    return any(len(isbn) == 13 for cell in cells for isbn in _written_isbns(cell))
