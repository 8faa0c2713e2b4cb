"""Defines one row of a list of copies, as it is stored."""

import unicodedata
from functools import lru_cache

from msgspec import Struct, json, structs

KIND = "list/copy"


class ListedCopy(Struct, omit_defaults=True):
    """Gives what a row says of a copy and of its book. A row with a registration number need not name a book."""

    registration_number: str = ""
    record_id: str = ""
    isbn: str = ""
    title: str = ""
    reading: str = ""
    volume: str = ""
    author: str = ""
    publisher: str = ""
    date: str = ""
    ndc: str = ""
    call_number: str = ""
    branch: str = ""
    location: str = ""
    accessioned: str = ""
    """The date of accession, as it was written."""
    count: int = 1
    """How many copies the row stands for. Only a row without a registration number may have several."""
    subtitle: str = ""
    series: str = ""
    edition: str = ""
    author_reading: str = ""
    status: str = ""
    """The copy's state as the list words it, such as 貸出中."""
    other_isbns: list[str] = []
    """The row's further ISBNs, any of which finds the book."""
    columns: list[str] = []
    """The names of the fields that the row's list has a column for. An earlier release stored none."""
    cells: dict[str, list[str]] = {}
    """The filled cells under every heading, read or not, by `heading_key`. Only the library's own fields use them."""


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """Return a heading without differences of width, case and spacing. 備考(職員用) stays distinct from 備考."""
    return "".join(unicodedata.normalize("NFKC", heading).casefold().split())


def decode(content: bytes) -> ListedCopy:
    return json.decode(content, type=ListedCopy)


def as_lines(content: bytes) -> list[str]:
    """Return a stored row's values as `name=value` lines."""
    values = structs.asdict(decode(content))
    del values["columns"], values["cells"]
    values["other_isbns"] = " ".join(values["other_isbns"])
    return [f"{name}={value}" for name, value in values.items() if value]
