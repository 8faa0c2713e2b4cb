"""Defines the index entry: a document with all the keys that find it. Both engines index exactly this."""

from string import ascii_lowercase
from typing import Final, Literal

from msgspec import Struct
from xxhash import xxh3_64_hexdigest

from mokuroku.index.facets import SERIES_POSITIONS
from mokuroku.keys.romaji import SHORT_KEY_LENGTH

Kind = Literal["bib", "authority"]
KINDS: tuple[Kind, ...] = ("bib", "authority")

GROUPS = ("title", "subtitle", "author", "series", "subject", "publisher", "contents")
"""The kinds of text that have readings. `subtitle` is every title but the title proper; an authority's forms are its
`title`."""

COLUMNS = (
    *GROUPS,
    "notes",
    *(f"{group}_generated" for group in GROUPS),  # readings that a dictionary made
    "typed",  # the words of the titles, not normalised
    "typed_elsewhere",  # the same for the headings
    "call_number",
    "author_related",  # the names of a corporate body's other departments
    "subject_related",
    "notes_generated",  # the readings of the library's own fields, whose text is in the notes
)
"""The fields in which a query may match any part of a key."""

COLUMN_LETTERS = dict(zip(COLUMNS, ascii_lowercase, strict=False))
"""The letter that stands for each column in `Entry.starts`."""
START_SIZE: Final = SHORT_KEY_LENGTH
"""The number of letters that `Entry.starts` keeps from each word of a reading."""

MEASURES = ("title", "subtitle", "priority")
"""The numbers that may order the hits within a tier, lowest first.

By `priority`, held books come first, and then newer ones. The others go by the length of that text, and then likewise.
"""

NUMBER_ORDERS = tuple(f"number_{position + 1}" for position in range(SERIES_POSITIONS))
"""The orders by a book's number in its first series, in its second and in its third."""
ORDERS = ("author", "call_number", "series", *NUMBER_ORDERS)
"""The orders that go by a text key, which a book may lack."""

HEADING_END: Final = "\x01"
"""Separates the filing key of a heading's term from its text, and sorts before any letter."""

EDGE: Final = "_"
"""Stands before and after each key, so that a phrase never runs from one into the next. No key contains it."""


class Entry(Struct, gc=False):
    """One book or authority, ready for either engine to index."""

    id: str
    body: bytes
    """The document, as JSON."""
    keys: dict[str, str]
    """The keys of each column, joined by `EDGE`."""
    terms: dict[str, list[str]]
    """The values to match whole, by field name. The facets are among them."""
    starts: str
    """The word prefixes of the readings, separated by spaces: a column's letter, a length, and the first letters."""
    measures: dict[str, int]
    """The value of each of the `MEASURES`."""
    sort_reading: str
    sort_date: int
    """The date of publication, as YYYYMM."""
    sort_accession: int = 0
    """The date of arrival, as YYYYMMDD."""
    orders: dict[str, str] = {}
    """The sort key for each of the `ORDERS` in which the book has one."""
    headings: list[str] = []
    """The book's terms in the lists of headings."""

    @property
    def digest(self) -> str:
        return digest(self.body)


def digest(body: bytes) -> str:
    """Return a short hash, by which an indexed document is compared with the store's."""
    return xxh3_64_hexdigest(body)
