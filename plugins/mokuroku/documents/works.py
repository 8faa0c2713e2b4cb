"""The key that the volumes and editions of one work share, whichever source describes them."""

import re

from xxhash import xxh3_64_hexdigest

from mokuroku.documents.model import Document
from mokuroku.documents.statements import first_named
from mokuroku.keys.filing import plain_key

_UNKNOWN = re.compile(r"不明|s\. ?n\.|not identified")
_A_YEAR = re.compile(r"(?<!\d)(?:19|20|１９|２０)\d\d(?!\d)|(?:昭和|平成|令和)")
_TELLING_TITLE = 10
_OF_THE_PUBLISHER = 4


def _first_name(document: Document) -> str:
    """As the book prints it, if the record has that: sources agree on it more often than on a heading."""
    if document.statements and (name := first_named(document.statements[0], spaced=document.source != "nacsis")):
        return name
    creators = [each for each in document.creators if each.kind in ("", "work")]
    return creators[0].text if creators else ""


def work_key(document: Document) -> str:
    """The title proper and the first author, or else the publisher. With neither, a record is a work of its own.

    The letters of a name are sorted, so that Carroll, Lewis meets Lewis Carroll.
    """
    title = document.titles[0].text[document.titles[0].non_filing :] if document.titles else ""
    publisher = document.publishers[0].text if document.publishers else ""
    publisher = "" if _UNKNOWN.search(publisher) else publisher
    name = plain_key(_first_name(document) or publisher)
    title = plain_key(title) or title
    if publisher and len(title) >= _TELLING_TITLE and _A_YEAR.search(document.volume):
        # A yearbook changes its editors, and its publisher is reorganised.
        name = plain_key(publisher)[:_OF_THE_PUBLISHER]
    key = f"{title} {''.join(sorted(name))}" if title and name else document.id
    return xxh3_64_hexdigest(key.encode())
