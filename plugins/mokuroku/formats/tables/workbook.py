"""CSV, TSV and .xlsx → rows of cells."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date
from typing import IO, Any

from mokuroku.errors import FormatError
from mokuroku.formats.limits import EXPANSION_FREE_BYTES
from mokuroku.formats.tables.row import Row

_MOST_LINES_IN_A_ROW = 20
_MOST_COLUMNS = 1000
_WORKBOOK = "xl/workbook.xml"
_MERGED = re.compile(
    rb"""<(?:\w{1,20}:)?mergeCell\s{1,20}ref=["']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})["']"""
)
_LONGEST_MERGED = 100

_Merges = dict[int, dict[int, int]]
"""By the first row of a merged cell, and its first column from 0: its last row."""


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


def _merges(sheet: Any) -> _Merges:
    """openpyxl gives them only if it holds every cell in memory, so they are picked out of the sheet's XML."""
    from openpyxl.utils import column_index_from_string

    found: _Merges = {}
    with sheet._get_source() as source:
        text = b""
        while chunk := source.read(1 << 20):
            text = text[-_LONGEST_MERGED:] + chunk
            for column, first, last in _MERGED.findall(text) if b"mergeCell" in text else ():
                found.setdefault(int(first), {})[column_index_from_string(column.decode()) - 1] = int(last)
    return found


def _unmerged(rows: Iterable[list[str]], merges: _Merges) -> Iterator[list[str]]:
    """A cell that is merged downwards is in each of its rows. One with nothing of its own is only a taller row."""
    reaching: dict[int, tuple[int, str]] = {}
    for number, cells in enumerate(rows, 1):
        if reaching and any(cells):
            reaching = {at: (last, text) for at, (last, text) in reaching.items() if last >= number}
            for at, (_, text) in reaching.items():
                cells.extend([""] * (at + 1 - len(cells)))
                cells[at] = text
        reaching |= {at: (last, cells[at]) for at, last in merges.get(number, {}).items() if at < len(cells)}
        yield cells


def _sheet_rows(stream: IO[bytes]) -> Iterator[Row]:
    import openpyxl  # slow to import

    with zipfile.ZipFile(stream) as archive:
        if not is_workbook(archive):
            raise FormatError("it is a zip file, but not an Excel workbook; unpack it first")
        if sum(member.file_size for member in archive.infolist()) > 5 * EXPANSION_FREE_BYTES:
            raise FormatError(f"it expands to more than the limit of {5 * EXPANSION_FREE_BYTES:,} bytes")
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not know
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
    for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
        sheet.reset_dimensions()  # some programs write them wrongly
        texts = ([_text(each) for each in cells[:_MOST_COLUMNS]] for cells in sheet.iter_rows())
        for number, cells in enumerate(_unmerged(texts, _merges(sheet)), 1):
            yield Row(sheet.title, number, cells)


def workbook_rows(stream: IO[bytes]) -> Iterator[Row]:
    """Of every sheet that is not hidden."""
    try:
        yield from _sheet_rows(stream)
    except (FormatError, OSError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise FormatError(f"the workbook cannot be read ({error}); save it again from Excel") from None
