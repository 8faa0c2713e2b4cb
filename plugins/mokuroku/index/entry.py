"""A document with all the keys that find it. Both engines index exactly this."""

from hashlib import sha256
from string import ascii_lowercase
from typing import Final, Literal

from msgspec import Struct

from mokuroku.keys.romaji import FEW_SYLLABLES

Kind = Literal["bib", "authority"]
KINDS: tuple[Kind, ...] = ("bib", "authority")

GROUPS = ("title", "subtitle", "author", "series", "subject", "publisher", "contents")
COLUMNS = (
    *GROUPS,
    "notes",
    *(f"{group}_generated" for group in GROUPS),
    "typed",
    "typed_elsewhere",
    "call_number",
    "author_related",
    "subject_related",
)
"""Each holds the keys of one sort of text. `subtitle` has every title but the proper one, and an authority's forms are
its `title`. `typed` and `typed_elsewhere` have the words of the titles, and of the headings, as they were typed.
The last two have the names of a body's other departments."""

COLUMN_LETTERS = dict(zip(COLUMNS, ascii_lowercase, strict=False))
START_SIZE: Final = FEW_SYLLABLES
"""So many letters are kept from the start of each word of a reading."""

MEASURES = ("title", "subtitle")

FACETS = (
    "source",
    "year",
    "ndc",
    "language",
    "material",
    "audience",
    "publisher",
    "subject",
    "forthcoming",
    "held",
    "genre",
    "branch",
    "location",
    "decade",
)

NUMBER_ORDERS = ("number_1", "number_2", "number_3")
"""By a book's number in its first series, in its second and in its third."""
ORDERS = ("author", "call_number", "series", *NUMBER_ORDERS)

HEADING_END: Final = "\x01"

EDGE: Final = "_"
"""Stands before and after each key, so that a phrase never runs from one into the next. No key contains it."""


class Entry(Struct, gc=False):
    id: str
    body: bytes
    """The document, as JSON."""
    keys: dict[str, str]
    """By column: the keys to match inside of, between edges."""
    terms: dict[str, list[str]]
    """By name: the values to match whole. The facets are among them."""
    starts: str
    """With spaces between them, each word of a reading: its column's letter, its length, and its first letters."""
    lengths: dict[str, int]
    """By measure."""
    sort_reading: str
    sort_date: int
    sort_accession: int = 0
    orders: dict[str, str] = {}
    """Its key in each of the `ORDERS` that it has a place in."""
    headings: list[str] = []
    """Its terms in the lists of headings."""

    @property
    def digest(self) -> str:
        return digest(self.body)


def digest(body: bytes) -> str:
    return sha256(body).hexdigest()[:16]
