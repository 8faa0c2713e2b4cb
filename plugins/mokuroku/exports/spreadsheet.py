"""CSV for Japanese Excel: a row for each copy, and one for a book that has none.

CSV has no types, and Excel guesses one even for a quoted cell. So a cell that it would misread is marked as text.
"""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator

from mokuroku.documents.model import Document, Holding
from mokuroku.exports import wording
from mokuroku.exports.wording import listed, one_line

# Excel holds 32,767 UTF-16 units in a cell, and spills the rest into the next row.
_LONGEST_CELL = 16_000
_FORMULA_MARKS = tuple("=+-@")
# An apostrophe of the text's own would be taken for a mark, and a minus sign for a number's.
_OTHER_MARKS = ("'", "\u2212")
_NUMERAL = re.compile(r"[\d〇一二三四五六七八九十百千万]")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
# What may stand beside the digits of a number, an amount, a time or a date: 1E5, 3 pm, R8.4.2, 令和8年4月3日.
_OF_A_VALUE = re.compile(
    rf"{_NUMERAL.pattern}|\W|{_MONTH}|[ademprhst]|[年月日時分秒元円]|午[前後]|明治?|大正?|昭和?|平成?|令和?",
    re.IGNORECASE,
)
_CONSTANT = re.compile(r"true|false|#[a-z/0_]+[!?]?", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"[0-9][0-9A-Za-z-]{0,99}")
_WHOLE_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def text(value: str) -> str:
    """Catalogue text, which is never put inside a formula. A tab does not show, and keeps 007 or 1-2 as it is."""
    value = one_line(value)[:_LONGEST_CELL]
    narrow = unicodedata.normalize("NFKC", value).strip()
    if narrow.startswith(_FORMULA_MARKS):
        return f"'{value}"
    is_like_a_value = _NUMERAL.search(narrow) and not _OF_A_VALUE.sub("", narrow)
    if is_like_a_value or _CONSTANT.fullmatch(narrow) or narrow.startswith(_OTHER_MARKS):
        return f"\t{value}"
    return value


def number(value: str) -> str:
    """An ISBN or a barcode is looked up and compared, so its cell must hold it exactly, without a tab."""
    return f'="{value}"' if _PLAIN_NUMBER.fullmatch(value) else text(value)


def _day(value: str) -> str:
    """A whole date is meant to become one. 2026-04 would gain a day."""
    return value if _WHOLE_DAY.fullmatch(value) else text(value)


def _isbn(book: Document, copy: Holding) -> str:
    """The copy's own, or its volume's. If it is not known which of several volumes it is, none is guessed."""
    volumes = [each for each in book.identifiers if each.kind == "volume_isbn"]
    own = [each.value for each in copy.details if each.kind == "isbn"]
    own += [each.value for each in volumes if each.detail == copy.volume]
    is_in_doubt = book.holdings and len({each.detail for each in volumes}) > 1
    return next(iter(own if is_in_doubt else own + book.isbn), "")


COLUMNS: dict[str, Callable[[Document, Holding], str]] = {
    "登録番号": lambda book, copy: number(copy.registration_number),
    "ISBN": lambda book, copy: number(_isbn(book, copy)),
    "書名": lambda book, copy: text(book.title),
    "書名ヨミ": lambda book, copy: text(wording.given_reading(book.titles[0]) if book.titles else ""),
    "副書名": lambda book, copy: text(listed(wording.subtitles(book), " : ")),
    "巻次": lambda book, copy: text(copy.volume or book.volume),
    "各巻書名": lambda book, copy: text(book.volume_title),
    "著者": lambda book, copy: text(listed(each.shown for each in wording.authors(book))),
    "版": lambda book, copy: text(book.edition),
    "出版者": lambda book, copy: text(listed(each.shown for each in wording.publishers(book))),
    "出版年": lambda book, copy: str(book.year or ""),
    "シリーズ": lambda book, copy: text(listed(map(wording.numbered, book.series))),
    "NDC": lambda book, copy: text(wording.ndc(book)),
    "件名": lambda book, copy: text(listed(each.shown for each in book.subjects)),
    "請求記号": lambda book, copy: text(copy.call_number),
    "所蔵館": lambda book, copy: text(copy.branch),
    "配架場所": lambda book, copy: text(copy.location),
    "受入日": lambda book, copy: _day(copy.accessioned),
    "書誌ID": lambda book, copy: text(book.id),
}


def _lines(rows: Iterable[Iterable[str]]) -> bytes:
    """Every cell is quoted, so that a program that also divides at tabs or semicolons finds the same cells."""
    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_ALL).writerows(rows)
    return buffer.getvalue().encode()


def write(documents: Iterable[Document]) -> Iterator[bytes]:
    # Without the mark, Japanese Excel reads the file as Shift_JIS.
    yield codecs.BOM_UTF8 + _lines([COLUMNS])
    for book in documents:
        yield _lines([cell(book, copy) for cell in COLUMNS.values()] for copy in book.holdings or [Holding("")])
