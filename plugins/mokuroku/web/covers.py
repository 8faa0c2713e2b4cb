"""Cover images, from the address that the library has set and from nowhere else."""

import re

from mokuroku.documents.model import Document
from mokuroku.errors import MokurokuError

# The origin goes into the Content-Security-Policy, so it may hold nothing but a host's name and a port.
_TEMPLATE = re.compile(
    r"(https?://[A-Za-z0-9][A-Za-z0-9.-]*(?::[0-9]+)?)?/(?!/)(?=.*\{isbn)(?:[^\s{}\\]|\{isbn(?:10)?\})+"
)


def _isbn10(isbn: str) -> str:
    """An ISBN that begins with 979 has none."""
    if not re.fullmatch("978[0-9]{10}", isbn):
        return ""
    check = sum(place * int(digit) for place, digit in enumerate(isbn[3:12], 1)) % 11
    return isbn[3:12] + "0123456789X"[check]


class Covers:
    def __init__(self, template: str) -> None:
        parts = _TEMPLATE.fullmatch(template)
        if template and not parts:
            raise MokurokuError(
                "cover_url must be an http or https address, or a path from /, with no password, and with {isbn} or "
                "{isbn10} after the host: https://covers.example.org/{isbn}.jpg"
            )
        self._template = template
        self.origin = parts[1] or "" if parts else ""

    def of(self, document: Document) -> str:
        usable = (isbn for isbn in document.isbn if "{isbn10}" not in self._template or _isbn10(isbn))
        return next((self._template.format(isbn=isbn, isbn10=_isbn10(isbn)) for isbn in usable), "")
