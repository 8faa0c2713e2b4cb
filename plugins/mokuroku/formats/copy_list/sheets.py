"""CSV, TSV and .xlsx → rows of cells."""

import csv
import re
import warnings
import zipfile
from collections import deque
from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import IO, Any, NamedTuple

from mokuroku.errors import FormatError
from mokuroku.formats.change import RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.limits import EXPANSION_FREE_BYTES

_MOST_LINES_IN_A_ROW = 20
_MOST_COLUMNS = 1000
_WORKBOOK = "xl/workbook.xml"


class Row(NamedTuple):
    sheet: str
    place: str
    cells: list[str]
    raw: bytes = b""
    """Its lines, if it is of a text file."""
    fault: str = ""


def _cells(lines: deque[bytes], encoding: Encoding, delimiter: str) -> tuple[list[str], int]:
    """The next row, and how many lines it takes. A quote that nothing closes is part of its cell."""
    reader = csv.reader((f"{encoding.decode(each)}\n" for each in lines), delimiter=delimiter, strict=True)
    try:
        return next(reader), reader.line_num
    except (csv.Error, RecordError):
        return encoding.decode(lines[0]).split(delimiter), 1


def text_rows(stream: IO[bytes], encoding: Encoding, delimiter: str) -> Iterator[Row]:
    source, number = encoding.lines(stream), 1
    ahead = deque(islice(source, _MOST_LINES_IN_A_ROW))
    while ahead:
        try:
            (cells, count), fault = _cells(ahead, encoding, delimiter), ""
        except RecordError as error:
            cells, count, fault = [], 1, error.cause
        yield Row("", f"line {number}", cells, b"".join(ahead.popleft() for _ in range(count)), fault)
        ahead.extend(islice(source, count))
        number += count


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return _WORKBOOK in archive.namelist()


def _text(cell: Any) -> str:
    """As Excel shows it in full: a number keeps all its digits, and the zeros that its format puts before it."""
    value = cell.value
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        digits = f"{value:.15g}"
        zeros = re.match("0*", cell.number_format or "")
        whole, point, rest = digits.partition(".")
        return whole.zfill(len(zeros[0]) if zeros else 0) + point + rest
    return "" if value is None else str(value)


def _sheet_rows(stream: IO[bytes]) -> Iterator[Row]:
    import openpyxl  # slow to import

    with zipfile.ZipFile(stream) as archive:
        if not is_workbook(archive):
            raise FormatError("it is a zip file, but not an Excel workbook; unpack it first")
        if sum(member.file_size for member in archive.infolist()) > 5 * EXPANSION_FREE_BYTES:
            raise FormatError(f"it expands to more than the limit of {5 * EXPANSION_FREE_BYTES:,} bytes")
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not know
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs write them wrongly
        for number, cells in enumerate(sheet.iter_rows() if sheet.sheet_state == "visible" else (), 1):
            yield Row(sheet.title, f"sheet {sheet.title} row {number}", [_text(each) for each in cells[:_MOST_COLUMNS]])


def workbook_rows(stream: IO[bytes]) -> Iterator[Row]:
    """Of every sheet that is not hidden."""
    try:
        yield from _sheet_rows(stream)
    except (FormatError, OSError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise FormatError(f"the workbook cannot be read ({error}); save it again from Excel") from None
