"""Holdings records: which book each is of, the copies that it adds, and the brief record that stands in for a book."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from xxhash import xxh3_64_hexdigest

from mokuroku.documents.dates import publication_date
from mokuroku.documents.marc21 import holdings as marc21
from mokuroku.documents.model import Classification, Document, Fact, Heading, Holding, Publisher
from mokuroku.documents.nacsis import holdings as nacsis
from mokuroku.documents.statements import named_in
from mokuroku.formats.copy_list import copy as listed
from mokuroku.formats.days import written_day
from mokuroku.formats.ids import BRIEF, prefix_of
from mokuroku.formats.marc21.fields import MarcRecord
from mokuroku.formats.nacsis import record as nacsis_record
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import isbn13
from mokuroku.keys.kana import katakana
from mokuroku.updates.current import Current, Part


class Wanted(NamedTuple):
    """The book that a holdings record is of: the first of these that there is."""

    record: str
    isbn: str = ""
    brief: str = ""
    """The id of the brief record that it would make."""


def _listed_book(content: bytes, _: str) -> Wanted:
    copy = listed.decode(content)
    isbn = isbn13(copy.isbn)
    described = " ".join(fold(each) or each for each in (copy.title, copy.volume, copy.author, copy.publisher))
    brief = f"{BRIEF}:{isbn or xxh3_64_hexdigest(described.encode())}" if copy.title else ""
    return Wanted("" if prefix_of(copy.record_id) == BRIEF else copy.record_id, isbn, brief)


def _listed_holdings(content: bytes, book: Document) -> list[Holding]:
    """Where a record has several ISBNs, the row's says which of them the copy has, and so which volume it is."""
    copy = listed.decode(content)
    day, volume = written_day(copy.accessioned), copy.volume
    details = [Fact("received", copy.accessioned)] if copy.accessioned and not day else []
    if len(book.isbn) > 1 and (isbn := isbn13(copy.isbn)) in book.isbn:
        details.append(Fact("isbn", isbn))
        volumes = [each.detail for each in book.identifiers if each.kind == "volume_isbn" and each.value == isbn]
        volume = volume or (volumes[0] if len(volumes) == 1 else "")
    shelved = Holding(copy.registration_number, copy.call_number, details, copy.branch, copy.location, volume, day)
    return [shelved] * copy.count


class _Kind(NamedTuple):
    wanted: Callable[[bytes, str], Wanted]
    """It is given the content, and the record's id prefix."""
    holdings: Callable[[bytes, Document], list[Holding]]
    """It is given the content, and the book."""


KINDS = {
    listed.KIND: _Kind(_listed_book, _listed_holdings),
    "marc/holdings": _Kind(
        lambda content, prefix: Wanted(f"{prefix}:{MarcRecord(content).control('004').strip()}"),
        lambda content, _: marc21.holdings(MarcRecord(content)),
    ),
    "nacsis/holdings": _Kind(
        lambda content, prefix: Wanted(f"{prefix}:{nacsis_record.first(nacsis_record.decode(content).fields, 'BID')}"),
        lambda content, _: nacsis.holdings(nacsis_record.decode(content)),
    ),
}


def wanted(record_id: str, part: Part) -> Wanted:
    return KINDS[part.kind].wanted(part.contents[0], prefix_of(record_id))


def add_holdings(document: Document, parts: Sequence[Part]) -> None:
    """Where the book record carries the same copy, the holdings record is the library's own word on it."""
    added = [each for part in parts for each in KINDS[part.kind].holdings(part.contents[0], document)]
    numbers = {each.registration_number.lstrip("0") for each in added} - {""}
    own = [each for each in document.holdings if each.registration_number.lstrip("0") not in numbers]
    document.holdings = own + sorted(added, key=lambda each: each.registration_number.zfill(20))


def brief_record(current: Current) -> Document:
    """From the first of its rows that has each thing."""
    rows = [listed.decode(part.contents[0]) for part in current.copies]

    def first(name: str) -> str:
        return next((str(text) for row in rows if (text := getattr(row, name))), "")

    title, volume, author, ndc = first("title"), first("volume"), first("author"), first("ndc")
    year, month = publication_date(first("date"), written_day(first("date"))[:4])
    statements = re.split(" ?[;；、] ?", author.replace("∥", " ")) if author else []
    return Document(
        current.id,
        BRIEF,
        "published",
        title,
        titles=[Heading(title, katakana(first("reading")), kind="proper")]
        + [Heading(volume, kind="volume")] * bool(volume),
        volume=volume,
        statements=statements,
        creators=named_in([re.sub(r"^(\w+)[,，] ?(\w+)$", r"\1 \2", each) for each in statements], spaced=False),
        publishers=[Publisher(first("publisher"), kind="publisher")] if first("publisher") else [],
        date=first("date"),
        year=year,
        month=month,
        classes=[Classification("ndc", ndc)] if re.fullmatch(r"E|[0-9]{3}(?:\.[0-9]+)?", ndc) else [],
        isbn=[isbn13(first("isbn"))] if first("isbn") else [],
    )
