"""Writes documents as CSV for Japanese Excel, with a row for each copy and one for a book that has none.

CSV has no types, and Excel guesses one even for a quoted cell. So a cell that it would misread is marked as text.
"""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator

from mokuroku.documents.model import Document, Holding
from mokuroku.exports import plain_text
from mokuroku.exports.plain_text import join_distinct, one_line

# Excel allows 32,767 UTF-16 units in a cell, and spills the rest into the next row.
_MAX_CELL_LENGTH = 16_000
_FORMULA_PREFIXES = tuple("=+-@")
# A leading apostrophe would be taken for the text marker, and a leading minus sign for part of a number.
_AMBIGUOUS_PREFIXES = ("'", "\u2212")
_NUMERAL = re.compile(r"[\d〇一二三四五六七八九十百千万]")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
# What may stand beside the digits of a number, an amount, a time or a date: 1E5, 3 pm, R8.4.2, 令和8年4月3日.
_PART_OF_A_VALUE = re.compile(
    rf"{_NUMERAL.pattern}|\W|{_MONTH}|[ademprhst]|[年月日時分秒元円]|午[前後]|明治?|大正?|昭和?|平成?|令和?",
    re.IGNORECASE,
)
_CONSTANT = re.compile(r"true|false|#[a-z/0_]+[!?]?", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"[0-9][0-9A-Za-z-]{0,99}")
_FULL_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def text_cell(value: str) -> str:
    """Escape catalogue text so that Excel reads it as text, and never as a formula, number or date.

    An apostrophe disarms a formula. A tab, which does not show, keeps a value such as 007 or 1-2 as it is.
    """
    value = one_line(value)[:_MAX_CELL_LENGTH]
    normalised = unicodedata.normalize("NFKC", value).strip()
    if normalised.startswith(_FORMULA_PREFIXES):
        return f"'{value}"
    looks_like_a_value = _NUMERAL.search(normalised) and not _PART_OF_A_VALUE.sub("", normalised)
    if looks_like_a_value or _CONSTANT.fullmatch(normalised) or normalised.startswith(_AMBIGUOUS_PREFIXES):
        return f"\t{value}"
    return value


def identifier_cell(value: str) -> str:
    """Write an ISBN or a barcode as a string constant: it is looked up and compared, so it cannot have a tab."""
    return f'="{value}"' if _PLAIN_NUMBER.fullmatch(value) else text_cell(value)


def _date_cell(value: str) -> str:
    """Let Excel read a full date as a date. A partial one stays text, or 2026-04 would gain a day."""
    return value if _FULL_DATE.fullmatch(value) else text_cell(value)


def _isbn(book: Document, copy: Holding) -> str:
    """Return the ISBN of the copy, or else of its volume or book. Return "" rather than guess among volumes."""
    volume_isbns = [identifier for identifier in book.identifiers if identifier.kind == "volume_isbn"]
    candidates = [detail.value for detail in copy.details if detail.kind == "isbn"]
    candidates += [isbn.value for isbn in volume_isbns if isbn.detail == copy.volume]
    has_several_volumes = len({isbn.detail for isbn in volume_isbns}) > 1
    if not (book.holdings and has_several_volumes):
        candidates += book.isbn
    return candidates[0] if candidates else ""


COLUMNS: dict[str, Callable[[Document, Holding], str]] = {
    "登録番号": lambda book, copy: identifier_cell(copy.registration_number),
    "ISBN": lambda book, copy: identifier_cell(_isbn(book, copy)),
    "書名": lambda book, copy: text_cell(book.title),
    "書名ヨミ": lambda book, copy: text_cell(plain_text.catalogued_reading(book.titles[0]) if book.titles else ""),
    "副書名": lambda book, copy: text_cell(join_distinct(plain_text.subtitles(book), " : ")),
    "巻次": lambda book, copy: text_cell(copy.volume or book.volume),
    "各巻書名": lambda book, copy: text_cell(book.volume_title),
    "著者": lambda book, copy: text_cell(join_distinct(author.shown for author in plain_text.authors(book))),
    "版": lambda book, copy: text_cell(book.edition),
    "出版者": lambda book, copy: text_cell(join_distinct(publisher.shown for publisher in plain_text.publishers(book))),
    "出版年": lambda book, copy: str(book.year or ""),
    "シリーズ": lambda book, copy: text_cell(join_distinct(map(plain_text.series_with_number, book.series))),
    "NDC": lambda book, copy: text_cell(plain_text.ndc(book)),
    "件名": lambda book, copy: text_cell(join_distinct(subject.shown for subject in book.subjects)),
    "請求記号": lambda book, copy: text_cell(copy.call_number),
    "所蔵館": lambda book, copy: text_cell(copy.branch),
    "配架場所": lambda book, copy: text_cell(copy.location),
    "受入日": lambda book, copy: _date_cell(copy.accessioned),
    "書誌ID": lambda book, copy: text_cell(book.id),
    "状態": lambda book, copy: text_cell(copy.status),
}


def _encode_rows(rows: Iterable[Iterable[str]]) -> bytes:
    """Encode rows with every cell quoted, so that a program that also splits at tabs or semicolons agrees."""
    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_ALL).writerows(rows)
    return buffer.getvalue().encode()


def write(documents: Iterable[Document]) -> Iterator[bytes]:
    # Without the byte order mark, Japanese Excel reads the file as Shift_JIS.
    yield codecs.BOM_UTF8 + _encode_rows([COLUMNS])
    for book in documents:
        copies = book.holdings or [Holding("")]
        yield _encode_rows([cell(book, copy) for cell in COLUMNS.values()] for copy in copies)
