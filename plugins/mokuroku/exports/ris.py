"""Writes documents as RIS, the format that reference managers import, with one reference for each book."""

import re
from collections.abc import Iterable, Iterator

from mokuroku.documents.model import Creator, Document
from mokuroku.exports import plain_text
from mokuroku.exports.plain_text import join_distinct, one_line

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

# In a book's reference, A3 is the editor and A4 the translator. The first match counts, so 編著 is an author.
_ROLES = {
    "AU": re.compile("著|author|^aut$"),
    "A4": re.compile("[訳譯]|^tr"),
    "A3": re.compile("編|監修|^ed"),
}


def _creator_line(creator: Creator) -> tuple[str, str]:
    """Return a creator's tag and name. RIS divides a name at a comma, where TRC has a slash."""
    tag = next((tag for tag, role in _ROLES.items() if role.search(creator.role.lower())), "AU")
    return tag, creator.shown.replace("／", ", ", 1)


def _tagged_values(book: Document) -> Iterator[tuple[str, str]]:
    """Yield the tag and value of each line of a reference, some of them empty.

    Reference managers keep only one of most tags, so only names, keywords, notes and URLs are repeated.
    """
    publishers = plain_text.publishers(book)
    yield "TY", TYPES.get(book.material, "GEN")
    yield "ID", book.id
    yield "TI", join_distinct([book.title, *plain_text.subtitles(book), book.volume_title], " : ")
    yield from dict.fromkeys(map(_creator_line, plain_text.authors(book)))
    yield "T2", join_distinct(series.shown for series in book.series)
    yield "M1", join_distinct(series.number for series in book.series)
    yield "VL", book.volume
    yield "ET", book.edition
    yield "PY", str(book.year or "")
    yield "DA", f"{book.year}/{book.month:02d}//" if book.year and book.month else ""
    yield "PB", join_distinct(publisher.shown for publisher in publishers)
    yield "CY", join_distinct(publisher.place for publisher in publishers)
    yield "SN", join_distinct(book.isbn + plain_text.issns(book), " ")
    yield "LA", join_distinct(book.languages)
    yield "CN", join_distinct(copy.call_number for copy in book.holdings)
    yield "AB", book.summary
    yield from dict.fromkeys(("KW", subject.shown) for subject in book.subjects)
    yield from (("N1", note.value) for note in book.notes)
    # A semicolon divides the URLs of one UR line.
    yield from (("UR", link.value.replace(";", "%3B")) for link in book.links)


def write(documents: Iterable[Document]) -> Iterator[bytes]:
    for book in documents:
        values = [(tag, one_line(value)) for tag, value in _tagged_values(book)]
        lines = [f"{tag}  - {value}\r\n" for tag, value in values if value]
        yield "".join([*lines, "ER  - \r\n\r\n"]).encode()
