"""Maps holdings records (所蔵): the rows of a library's lists, MARC 21 holdings and NACSIS-CAT holdings.

A holdings record says which book it belongs to, and adds copies to that book's document. While no record of the book
has arrived, the rows of a list make a brief record (簡略書誌) that stands in for it.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from xxhash import xxh3_64_hexdigest

from mokuroku.dates import parse_day
from mokuroku.documents.marc21.holdings import copies_in_holdings_record
from mokuroku.documents.model import Classification, Document, Fact, Heading, Holding, Publisher
from mokuroku.documents.publication_dates import publication_date
from mokuroku.documents.responsibility import parse_creators
from mokuroku.formats.copy_list import copy as list_row
from mokuroku.formats.ids import BRIEF, prefix_of
from mokuroku.formats.marc21.record import MarcRecord
from mokuroku.formats.nacsis import record as nacsis_record
from mokuroku.formats.nacsis.record import first
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import isbn13
from mokuroku.keys.scripts import katakana
from mokuroku.updates.current import CurrentRecord, Part

NACSIS_DETAILS = {"CPYR": "edition_year", "CPYNT": "remarks", "HLYR": "years"}

_BETWEEN_AUTHORS = re.compile(" ?[;；、] ?")
_INVERTED_NAME = re.compile(r"^(\w+)[,，] ?(\w+)$")
_NDC_NUMBER = re.compile(r"E|[0-9]{3}(?:\.[0-9]+)?")


class BookReference(NamedTuple):
    """Identifies the book that a holdings record belongs to. The first field that leads to a record decides."""

    record_id: str
    isbn: str = ""
    brief_id: str = ""
    """The id of the brief record to make if neither of the others leads to a record."""


def _row_book(content: bytes, _prefix: str) -> BookReference:
    """Return the book of a row. Rows share a brief record if they have one ISBN, or none and one description."""
    row = list_row.decode(content)
    record_id = "" if prefix_of(row.record_id) == BRIEF else row.record_id
    isbn = isbn13(row.isbn)
    if not row.title:
        return BookReference(record_id, isbn)
    description = " ".join(fold(cell) or cell for cell in (row.title, row.volume, row.author, row.publisher))
    return BookReference(record_id, isbn, f"{BRIEF}:{isbn or xxh3_64_hexdigest(description.encode())}")


def _row_copies(content: bytes, book: Document) -> list[Holding]:
    """Return the copies of a row. If the book has several ISBNs, the row's ISBN says which volume they are."""
    row = list_row.decode(content)
    accessioned = parse_day(row.accessioned)
    volume = row.volume
    details = []
    if row.accessioned and not accessioned:
        details.append(Fact("received", row.accessioned))
    if len(book.isbn) > 1 and (isbn := isbn13(row.isbn)) in book.isbn:
        details.append(Fact("isbn", isbn))
        volumes = [fact.detail for fact in book.identifiers if fact.kind == "volume_isbn" and fact.value == isbn]
        if not volume and len(volumes) == 1:
            volume = volumes[0]
    copy = Holding(row.registration_number, row.call_number, details, row.branch, row.location, volume, accessioned)
    return [copy] * row.count


def _marc21_book(content: bytes, prefix: str) -> BookReference:
    number = MarcRecord(content).control("004").strip()
    return BookReference(f"{prefix}:{number}")


def _marc21_copies(content: bytes, _book: Document) -> list[Holding]:
    return copies_in_holdings_record(MarcRecord(content))


def _nacsis_book(content: bytes, prefix: str) -> BookReference:
    number = first(nacsis_record.decode(content).fields, "BID")
    return BookReference(f"{prefix}:{number}")


def _nacsis_copies(content: bytes, _book: Document) -> list[Holding]:
    """Return a copy for each HOLD group of a BHOLD record, or one for the run of a serial that SHOLD describes.

    A LOC of `@` means no location, and `||` separates the lines of a call number.
    """
    record = nacsis_record.decode(content)
    return [
        Holding(
            registration_number=first(group, "RGTN"),
            call_number=" ".join(first(group, "CLN").replace("||", " ").split()),
            details=[Fact(kind, first(group, key)) for key, kind in NACSIS_DETAILS.items() if key in group],
            branch=first(record.fields, "LIBABL") or first(record.fields, "FANO"),
            location=first(record.fields, "LOC").strip("@"),
            volume=first(group, "VOL") or first(group, "HLV") + first(group, "CONT"),
        )
        for group in record.get_groups("HOLD") or [record.fields]
    ]


class _Mapper(NamedTuple):
    """Maps one kind of holdings record."""

    book: Callable[[bytes, str], BookReference]
    """Takes the record's content and its id prefix."""
    copies: Callable[[bytes, Document], list[Holding]]
    """Takes the record's content and its book."""


_MAPPERS = {
    list_row.KIND: _Mapper(_row_book, _row_copies),
    "marc/holdings": _Mapper(_marc21_book, _marc21_copies),
    "nacsis/holdings": _Mapper(_nacsis_book, _nacsis_copies),
}


def book_reference(record_id: str, part: Part) -> BookReference:
    """Return the book that a holdings record says it belongs to."""
    return _MAPPERS[part.kind].book(part.contents[0], prefix_of(record_id))


def add_holdings(document: Document, parts: Sequence[Part]) -> None:
    """Add the copies of holdings records to their book.

    They replace any copy of the same number that the book record carries, as they are the library's own statement.
    """
    added = [copy for part in parts for copy in _MAPPERS[part.kind].copies(part.contents[0], document)]
    added.sort(key=lambda copy: copy.registration_number.zfill(20))
    numbers = {copy.registration_number.lstrip("0") for copy in added} - {""}
    kept = [copy for copy in document.holdings if copy.registration_number.lstrip("0") not in numbers]
    document.holdings = kept + added


def brief_record(current: CurrentRecord) -> Document:
    """Build a brief record from the rows of lists, taking each value from the first row that has it."""
    rows = [list_row.decode(part.contents[0]) for part in current.copies]

    def cell(column: str) -> str:
        values = (getattr(row, column) for row in rows)
        return str(next(filter(None, values), ""))

    title, volume, author, publisher = cell("title"), cell("volume"), cell("author"), cell("publisher")
    date, ndc, isbn = cell("date"), cell("ndc"), cell("isbn")
    titles = [Heading(title, katakana(cell("reading")), kind="proper")]
    if volume:
        titles.append(Heading(volume, kind="volume"))
    statements = _BETWEEN_AUTHORS.split(author.replace("∥", " ")) if author else []
    # The comma in 夏目, 漱石 would otherwise be taken to separate two names.
    uninverted = [_INVERTED_NAME.sub(r"\1 \2", statement) for statement in statements]
    year, month = publication_date(date, parse_day(date)[:4])
    return Document(
        id=current.id,
        source=BRIEF,
        status="published",
        title=title,
        titles=titles,
        volume=volume,
        statements=statements,
        creators=parse_creators(uninverted, spaced=False),
        publishers=[Publisher(publisher, kind="publisher")] if publisher else [],
        date=date,
        year=year,
        month=month,
        classes=[Classification("ndc", ndc)] if _NDC_NUMBER.fullmatch(ndc) else [],
        isbn=[isbn13(isbn)] if isbn else [],
    )
