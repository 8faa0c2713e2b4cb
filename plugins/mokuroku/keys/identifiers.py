"""Makes the keys of ISBNs and record numbers, so that they match however they are labelled or hyphenated."""

import re
import unicodedata
from typing import Final

from mokuroku.isbn import to_isbn13

_ISBN: Final = re.compile(r"(?<![0-9])(?:97[89][0-9]{10}|[0-9]{9}X|[0-9]{10})(?![0-9])")
_DASHES: Final = re.compile("[-\u2010-\u2015\u2212ー]")
_LABEL: Final = re.compile(r"^(?:[A-Z]+(?=:)|ISBN(?:-?1[03](?=[: ]))?|ISSN|NCID|JP(?:NO)?(?=[ :-]*[0-9]))[ :]*")
_SET: Final = re.compile(r"(?<!カ)セット|\bset\b", re.IGNORECASE)
_BACK_COVER: Final = re.compile(
    r"(?:ISBN[ :]*)?(?P<isbn>97[89] ?(?:[0-9] ?){9}[0-9]|(?:[0-9] ?){9}[0-9X])"
    r"(?P<codes>(?:[ ,:/()]*(?:C[0-9]{4}|19[12][0-9]{10}|定価|本体|\+税|[¥\\P][0-9,]++E?|[0-9,]++円))*[ )]*)"
)
_RECORD_NUMBER: Final = re.compile("[A-Z]{0,5}[0-9]{4,}X?")


def _normalise(text: str) -> str:
    """Return the text in half-width capitals, without dashes."""
    return _DASHES.sub("", unicodedata.normalize("NFKC", text).upper())


def isbn13(text: str) -> str:
    """Return the first ISBN in a text as 13 digits, or an empty string.

    The check digit is not verified: TRC's 010A has 13-digit numbers with only their 978 cut off, and a
    misprinted number must still find the book that it is printed on.
    """
    normalised = _normalise(text)
    match = _ISBN.search(normalised) or _ISBN.search(normalised.replace(" ", ""))
    return to_isbn13(match[0]) if match else ""


def names_a_set(qualifier: str) -> bool:
    """Return whether the words beside an ISBN say that it belongs to a whole set."""
    return bool(_SET.search(qualifier))


def number_key(text: str) -> str:
    """Return a standard number or record number without its label, hyphens and spaces."""
    unlabelled = _LABEL.sub("", unicodedata.normalize("NFKC", text).upper().strip())
    return _normalise(unlabelled).replace(" ", "")


def query_number_keys(text: str) -> list[str]:
    """Return the number keys that a query may mean, or an empty list if it does not look like a number.

    Ten digits may be a record number or an ISBN-10, so they give two keys.
    """
    key = number_key(text)
    if not _RECORD_NUMBER.fullmatch(key):
        return []
    if len(key) == 10 and _ISBN.fullmatch(key):
        return [key, to_isbn13(key)]
    return [key]


def isbn_with_codes(text: str) -> list[str]:
    """Return the ISBN, alone in a list, if the text is copied from a back cover; otherwise an empty list.

    Such a text is ISBN978-4-7949-7075-6 C0095 ¥1800E, or the digits of a Japanese book's two barcodes.
    """
    match = _BACK_COVER.fullmatch(_normalise(text).strip())
    if match and match["codes"].strip():
        return [isbn13(match["isbn"])]
    return []
