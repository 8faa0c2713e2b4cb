"""Makes the addresses of cover images from the library's `cover_url` setting. No other source of covers is used."""

import re

from mokuroku.documents.model import Document
from mokuroku.errors import MokurokuError
from mokuroku.isbn import to_isbn10

# The origin goes into the Content-Security-Policy, so it may contain nothing but a host name and a port.
_TEMPLATE = re.compile(
    r"(?P<origin>https?://[A-Za-z0-9][A-Za-z0-9.-]*(?::[0-9]+)?)?/(?!/)(?=.*\{isbn)(?:[^\s{}\\]|\{isbn(?:10)?\})+"
)


class Covers:
    """Fills in a validated address template. An empty template turns covers off."""

    def __init__(self, template: str) -> None:
        match = _TEMPLATE.fullmatch(template)
        if template and not match:
            raise MokurokuError(
                "cover_url must be an http or https address, or a path from /, with no password, and with {isbn} or "
                "{isbn10} after the host: https://covers.example.org/{isbn}.jpg"
            )
        self._template = template
        self.origin = match["origin"] if match and match["origin"] else ""

    def url_for(self, document: Document) -> str:
        """Return the address for the document's first ISBN that fits the template, or an empty string."""
        for isbn in document.isbn:
            isbn10 = to_isbn10(isbn)
            if isbn10 or "{isbn10}" not in self._template:
                return self._template.format(isbn=isbn, isbn10=isbn10)
        return ""
