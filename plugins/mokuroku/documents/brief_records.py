"""Builds the brief record (簡略書誌) that stands in for a listed book until a real record of it arrives."""

import re
from collections.abc import Iterable, Sequence

from xxhash import xxh3_64_hexdigest

from mokuroku.dates import parse_day
from mokuroku.documents.author_cells import parse_author_cell
from mokuroku.documents.model import Classification, Document, Heading, Publisher, Series
from mokuroku.documents.publication_dates import publication_date
from mokuroku.formats.copy_list.copy import ListedCopy
from mokuroku.formats.ids import BRIEF
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import isbn13
from mokuroku.keys.scripts import katakana

_NDC_NUMBER = re.compile(r"E|[0-9]{3}(?:\.[0-9]+)?")
_BETWEEN_PUBLISHERS = re.compile(" ; |//")
_NUMBERED_SERIES = re.compile(r"(?P<name>.*[^ ;])(?: ?; ?| )(?P<number>[0-9][-0-9]*)")


def _year_and_month(date: str) -> tuple[int | None, int | None]:
    return publication_date(date, parse_day(date)[:4])


def brief_id(copy: ListedCopy) -> str:
    """Return the id of a row's brief record, or an empty string if the row has no title.

    Rows share a brief record if they have one ISBN, or else agree in their description, year and edition.
    """
    if not copy.title:
        return ""
    if isbn := isbn13(copy.isbn):
        return f"{BRIEF}:{isbn}"
    year, _ = _year_and_month(copy.date)
    cells = [copy.title, copy.volume, copy.author, copy.publisher]
    cells += filter(None, [copy.subtitle, copy.edition, str(year or "")])
    description = " ".join(fold(cell) or cell for cell in cells)
    return f"{BRIEF}:{xxh3_64_hexdigest(description.encode())}"


def _first(cells: Iterable[str]) -> str:
    return next(filter(None, cells), "")


def _series(cell: str) -> Series:
    """Return the series in a cell, which may end with the book's number in it: 見本文庫 12."""
    if numbered := _NUMBERED_SERIES.fullmatch(cell):
        return Series(numbered["name"], number=numbered["number"])
    return Series(cell)


def brief_record(record_id: str, rows: Sequence[ListedCopy]) -> Document:
    """Build a brief record from the rows of lists, taking each value from the first row that has it."""
    title = _first(row.title for row in rows)
    subtitle = _first(row.subtitle for row in rows)
    volume = _first(row.volume for row in rows)
    author = _first(row.author for row in rows)
    author_reading = _first(row.author_reading for row in rows if row.author == author)
    publisher = _first(row.publisher for row in rows)
    series = _first(row.series for row in rows)
    date = _first(row.date for row in rows)
    ndc = _first(row.ndc for row in rows)
    isbns = [isbn13(isbn) for row in rows for isbn in (row.isbn, *row.other_isbns) if isbn]

    titles = [Heading(title, katakana(_first(row.reading for row in rows)), kind="proper")]
    if subtitle:
        titles.append(Heading(subtitle, kind="subtitle"))
    if volume:
        titles.append(Heading(volume, kind="volume"))
    statements, creators = parse_author_cell(author, author_reading)
    year, month = _year_and_month(date)
    return Document(
        id=record_id,
        source=BRIEF,
        status="published",
        title=title,
        titles=titles,
        volume=volume,
        edition=_first(row.edition for row in rows),
        statements=statements,
        creators=creators,
        publishers=[Publisher(name, kind="publisher") for name in _BETWEEN_PUBLISHERS.split(publisher) if name],
        date=date,
        year=year,
        month=month,
        series=[_series(series)] if series else [],
        classes=[Classification("ndc", ndc)] if _NDC_NUMBER.fullmatch(ndc) else [],
        isbn=list(dict.fromkeys(isbns)),
    )
