"""RIS, for reference managers: a reference for each book."""

import re
from collections.abc import Iterable, Iterator

from mokuroku.documents.model import Creator, Document
from mokuroku.exports import wording
from mokuroku.exports.wording import listed, one_line

TYPES = {
    "book": "BOOK",
    "braille": "BOOK",
    "microform": "BOOK",
    "serial": "JFULL",
    "manuscript": "MANSCPT",
    "map": "MAP",
    "score": "MUSIC",
    "sound": "SOUND",
    "video": "VIDEO",
    "image": "ART",
    "electronic": "COMP",
}

# Of a book, A3 is the editor and A4 the translator. One who also wrote it (編著) is an author.
_ROLES = {
    "AU": re.compile("著|author|^aut$"),
    "A4": re.compile("[訳譯]|^tr"),
    "A3": re.compile("編|監修|^ed"),
}


def _author(creator: Creator) -> tuple[str, str]:
    """RIS divides a name at a comma, where TRC has a slash."""
    tag = next((tag for tag, role in _ROLES.items() if role.search(creator.role.lower())), "AU")
    return tag, creator.shown.replace("／", ", ", 1)


def _tags(book: Document) -> Iterator[tuple[str, str]]:
    """Readers keep only one of most tags, so only names, keywords, notes and addresses are repeated."""
    publishers = wording.publishers(book)
    yield "TY", TYPES.get(book.material, "GEN")
    yield "ID", book.id
    yield "TI", listed([book.title, *wording.subtitles(book), book.volume_title], " : ")
    yield from dict.fromkeys(map(_author, wording.authors(book)))
    yield "T2", listed(each.shown for each in book.series)
    yield "M1", listed(each.number for each in book.series)
    yield "VL", book.volume
    yield "ET", book.edition
    yield "PY", str(book.year or "")
    yield "DA", f"{book.year}/{book.month:02d}//" if book.year and book.month else ""
    yield "PB", listed(each.shown for each in publishers)
    yield "CY", listed(each.place for each in publishers)
    yield "SN", listed(book.isbn + wording.issns(book), " ")
    yield "LA", listed(book.languages)
    yield "CN", listed(each.call_number for each in book.holdings)
    yield "AB", book.summary
    yield from dict.fromkeys(("KW", each.shown) for each in book.subjects)
    yield from (("N1", each.value) for each in book.notes)
    # A semicolon divides the addresses of one UR.
    yield from (("UR", each.value.replace(";", "%3B")) for each in book.links)


def write(documents: Iterable[Document]) -> Iterator[bytes]:
    for book in documents:
        lines = [f"{tag}  - {line}\r\n" for tag, value in _tags(book) if (line := one_line(value))]
        yield "".join([*lines, "ER  - \r\n\r\n"]).encode()
