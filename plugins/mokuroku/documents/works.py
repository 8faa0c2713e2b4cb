"""The key that the volumes and editions of one work share, whichever source describes them."""

import re
from typing import Final

from xxhash import xxh3_64_hexdigest

from mokuroku.documents.model import Document
from mokuroku.documents.statements import first_named
from mokuroku.keys.filing import plain_key
from mokuroku.keys.kana import has_kanji

_UNKNOWN: Final = re.compile(r"不明|s\. ?n\.|not identified")
_A_YEAR: Final = re.compile(r"(?<!\d)(?:19|20|１９|２０)\d\d(?!\d)|(?:昭和|平成|令和)")
_PERIODIC: Final = re.compile("報告|白書|年鑑|年報|要覧|便覧|統計|annual|yearbook")
_TRADE_NAME: Final = re.compile("[ァ-ヺ]{4}")
_BETWEEN_WORDS: Final = re.compile(r"[\W_]+|・")


def _first_name(document: Document) -> str:
    """As the book prints it, if the record has that: sources agree on it more often than on a heading."""
    if document.statements and (name := first_named(document.statements[0], spaced=document.source != "nacsis")):
        return name
    creators = [each for each in document.creators if each.kind in ("", "work")]
    return creators[0].text if creators else ""


def _name_key(name: str) -> str:
    """Words are sorted, so that Carroll, Lewis meets Lewis Carroll. A name in kanji has only one order."""
    return plain_key(name) if has_kanji(name) else "".join(sorted(map(plain_key, _BETWEEN_WORDS.split(name))))


def work_key(document: Document) -> str:
    """The title proper and the first author, or else the publisher. With neither, a record is a work of its own."""
    title = document.titles[0].text[document.titles[0].non_filing :] if document.titles else ""
    title = plain_key(title) or title
    publisher = document.publishers[0].text if document.publishers else ""
    publisher = "" if _UNKNOWN.search(publisher) else publisher
    if publisher and document.volume and _A_YEAR.search(document.volume) and _PERIODIC.search(title):
        # A yearbook changes its editors, and its publisher is reorganised: インプレスR&D, インプレスビジネスメディア.
        name = trade_name[0] if (trade_name := _TRADE_NAME.match(key := plain_key(publisher))) else key
    else:
        name = _name_key(_first_name(document) or publisher)
    return xxh3_64_hexdigest((f"{title} {name}" if title and name else document.id).encode())
