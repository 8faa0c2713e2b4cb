"""Computes the key that the volumes and editions of one work share, whichever source describes them."""

import re
from typing import Final

from xxhash import xxh3_64_hexdigest

from mokuroku.documents.model import Document
from mokuroku.documents.responsibility import parse_creators
from mokuroku.keys.scripts import has_kanji
from mokuroku.keys.sorting import plain_key

_UNKNOWN_PUBLISHER: Final = re.compile(r"不明|s\. ?n\.|not identified")
_YEAR: Final = re.compile(r"(?<!\d)(?:19|20|１９|２０)\d\d(?!\d)|(?:昭和|平成|令和)")
_YEARBOOK_TITLE: Final = re.compile("報告|白書|年鑑|年報|要覧|便覧|統計|annual|yearbook")
_TRADE_NAME: Final = re.compile("[ァ-ヺ]{4}")
_BETWEEN_WORDS: Final = re.compile(r"[\W_]+|・")


def _first_creator(document: Document) -> str:
    """Return the first creator's name, as the book prints it if the record has that.

    Sources agree on the printed name more often than on a heading.
    """
    is_nacsis = document.source == "nacsis"
    printed = parse_creators(document.statements[:1], spaced=not is_nacsis, has_role=is_nacsis)
    if printed and printed[0].text:
        return printed[0].text
    headings = [creator for creator in document.creators if creator.kind in ("", "work")]
    return headings[0].text if headings else ""


def _first_publisher(document: Document) -> str:
    """Return the first publisher's name, or nothing if the record says that it is unknown."""
    name = document.publishers[0].text if document.publishers else ""
    return "" if _UNKNOWN_PUBLISHER.search(name) else name


def _title_key(document: Document) -> str:
    """Return the key of the title proper without its article. A title that is all symbols is its own key."""
    if not document.titles:
        return ""
    title = document.titles[0]
    text = title.text[title.non_filing :]
    return plain_key(text) or text


def _name_key(name: str) -> str:
    """Return a key under which Carroll, Lewis equals Lewis Carroll. A name in kanji has only one order."""
    if has_kanji(name):
        return plain_key(name)
    return "".join(sorted(map(plain_key, _BETWEEN_WORDS.split(name))))


def _trade_name_key(publisher: str) -> str:
    """Return a key that outlasts a reorganisation: インプレスR&D and インプレスビジネスメディア begin alike."""
    key = plain_key(publisher)
    trade_name = _TRADE_NAME.match(key)
    return trade_name[0] if trade_name else key


def work_key(document: Document) -> str:
    """Return a hash of the title proper and the first creator, or else the publisher.

    A yearbook always goes by its publisher, as its editors change. A record with neither name is a work of its own.
    """
    title = _title_key(document)
    publisher = _first_publisher(document)
    if publisher and _YEAR.search(document.volume) and _YEARBOOK_TITLE.search(title):
        name = _trade_name_key(publisher)
    else:
        name = _name_key(_first_creator(document) or publisher)
    identity = f"{title} {name}" if title and name else document.id
    return xxh3_64_hexdigest(identity.encode())
