"""ISBNs and record numbers, however they are hyphenated."""

import re
import unicodedata
from typing import Final

_ISBN: Final = re.compile(r"(?<![0-9])(?:97[89][0-9]{10}|[0-9]{9}X|[0-9]{10})(?![0-9])")
_DASHES: Final = re.compile("[-\u2010-\u2015\u2212ー]")
_LABEL: Final = re.compile(r"^(?:[A-Z]+(?=:)|ISBN(?:-?1[03](?=[: ]))?|ISSN|NCID|JP(?:NO)?(?=[ :-]*[0-9]))[ :]*")
_SET: Final = re.compile(r"(?<!カ)セット|\bset\b", re.IGNORECASE)
_WITH_CODES: Final = re.compile(
    r"(?:ISBN[ :]*)?(97[89] ?(?:[0-9] ?){9}[0-9]|(?:[0-9] ?){9}[0-9X])"
    r"((?:[ ,:/()]*(?:C[0-9]{4}|19[12][0-9]{10}|定価|本体|\+税|[¥\\P][0-9,]++E?|[0-9,]++円))*[ )]*)"
)
_NUMBER: Final = re.compile("[A-Z]{0,5}[0-9]{4,}X?")


def _plain(text: str) -> str:
    if text.isascii():
        return text.upper().replace("-", "")
    return _DASHES.sub("", unicodedata.normalize("NFKC", text).upper())


def _with_check_digit(twelve: str) -> str:
    total = sum(map(int, twelve[::2])) + 3 * sum(map(int, twelve[1::2]))
    return twelve + str(-total % 10)


def isbn13(text: str) -> str:
    """The first ISBN in a text as 13 digits, or nothing.

    The check digit is not verified: TRC's 010A holds 13-digit numbers with only their 978 cut off, and a
    misprinted number must still find the book it is printed on.
    """
    plain = _plain(text)
    match = _ISBN.search(plain) or _ISBN.search(plain.replace(" ", ""))
    if not match:
        return ""
    return match[0] if len(match[0]) == 13 else _with_check_digit("978" + match[0][:9])


def names_a_set(qualifier: str) -> bool:
    """Whether the words beside an ISBN say that it is a set's."""
    return bool(_SET.search(qualifier))


def number_key(text: str) -> str:
    """A standard or record number without its label, hyphens and spaces."""
    if text.isascii() and text.isdigit():
        return text
    return _plain(_LABEL.sub("", unicodedata.normalize("NFKC", text).upper().strip())).replace(" ", "")


def typed_numbers(text: str) -> list[str]:
    """The number keys that a query may mean. None if it does not look like a number."""
    key = number_key(text)
    if not _NUMBER.fullmatch(key):
        return []
    return list(dict.fromkeys([key, isbn13(key)])) if _ISBN.fullmatch(key) else [key]


def isbn_with_codes(text: str) -> list[str]:
    """The ISBN in what is copied from a book's back: ISBN978-4-7949-7075-6 C0095 ¥1800E, or its two barcodes."""
    match = _WITH_CODES.fullmatch(_plain(text).strip())
    return [isbn13(match[1])] if match and match[2].strip() else []
