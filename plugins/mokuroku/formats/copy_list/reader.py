"""Reads a list of copies: finds its header, and makes a change of each row under it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, islice
from typing import IO

from msgspec import json

from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, Damage, Notices, RecordError
from mokuroku.formats.copy_list import rows, sheets
from mokuroku.formats.copy_list.columns import Names, header
from mokuroku.formats.copy_list.copy import KIND, ListedCopy
from mokuroku.formats.copy_list.sheets import Row
from mokuroku.formats.days import written_day
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.spreadsheet_numbers import isbn_in

NO_HEADER = (
    "no row at its top is a header such as 登録番号,ISBN,書名; name your own headings under [columns] in mokuroku.toml"
)
_ROWS_ABOVE_A_HEADER = 30
_TOTAL = re.compile(r"(?:合|総|小)?計|total", re.IGNORECASE)


def _columns(row: Row, names: Names) -> tuple[list[str], bool]:
    """What the columns hold, and whether this row is their header. A column of bare ISBNs needs none."""
    if columns := header(row.cells, names):
        return columns, True
    filled = [cell for cell in row.cells if cell.strip()]
    is_isbn = len(filled) == 1 and isbn_in(filled[0], "") and not re.search(r"[^\W\dXxISBNisbnＸー]|[,;\t]", filled[0])
    return ["isbn" if cell.strip() else "" for cell in row.cells] if is_isbn else [], False


def _may_be_a_header(row: Row) -> bool:
    """Nearly every other row has a number somewhere, and so need not be compared with the headings."""
    return not any(re.search(r"\d{3}", cell) for cell in row.cells)


def delimiter_of(head: bytes, encoding: Encoding, names: Names) -> str:
    """The one by which the top of a text file has a header, if any."""
    for delimiter in "\t,;":
        top = islice(sheets.text_rows(io.BytesIO(head[: 1 << 16]), encoding, delimiter), _ROWS_ABOVE_A_HEADER)
        filled = (row for row in top if any(row.cells))
        if any(
            columns and (is_header or not at)
            for at, row in enumerate(filled)
            for columns, is_header in [_columns(row, names)]
        ):
            return delimiter
    return ""


class _List:
    def __init__(self, encoding: Encoding | None, delimiter: str, names: Names) -> None:
        self._encoding, self._delimiter, self._names = encoding or Encoding("utf-8"), delimiter, names
        self._places: dict[str, str] = {}
        self._unnumbered: Counter[str] = Counter()
        self.doubts: dict[str, list[str]] = {}
        """By what was done about them: the places, each with what was wrong there."""
        self.has_header = False

    def _doubt(self, outcome: str, place: str, cause: str) -> None:
        self.doubts.setdefault(outcome, []).append(f"{place}: {cause}")

    def _line(self, cells: list[str]) -> bytes:
        csv.writer(text := io.StringIO(), delimiter=self._delimiter, lineterminator=self._encoding.newline).writerow(
            cells
        )
        return self._encoding.encode(text.getvalue())

    def _owner(self, copy: ListedCopy, row: Row, action: Action) -> str:
        identity = rows.identity(copy)
        if not copy.registration_number:
            self._unnumbered[identity] += 1
            return f"list-copy:{identity}.{self._unnumbered[identity]}"
        if action is Action.WHOLE and self._places.setdefault(identity, row.place) != row.place:
            raise RecordError(f"the registration number {copy.registration_number} is also at {self._places[identity]}")
        return f"list-copy:{identity}"

    def _change(self, row: Row, columns: list[str]) -> Change | None:
        if row.fault:
            raise RecordError(row.fault)
        if row.raw and any(cell.strip() for cell in row.cells[len(columns) :]):
            raise RecordError("the row has more cells than the header; a comma or a quote may be astray")
        cells = rows.by_column(columns, row.cells)
        copy = rows.listed_copy(cells)
        is_withdrawn = rows.is_withdrawn(cells) or rows.WITHDRAWN.search(row.sheet) or not copy.count
        fault, names_a_book = rows.isbn_fault(cells), copy.record_id or copy.isbn or copy.title
        if not (names_a_book or (is_withdrawn and copy.registration_number)):
            if cells.keys() <= {"registration_number"}:
                self._doubt("passed over", row.place, "the row describes no copy")
                return None
            raise RecordError(fault or "the row has no ISBN, record id or title, so its book is not known")
        if fault and not is_withdrawn:
            self._doubt("loaded without an ISBN", row.place, fault)
        if copy.accessioned and not written_day(copy.accessioned):
            self._doubt("loaded without a date", row.place, f"{copy.accessioned[:30]!r} is no date such as 2026/4/1")
        action = Action.DELETE if is_withdrawn else Action.WHOLE
        return Change(self._owner(copy, row, action), MAIN, KIND, action, CONFIRMED, None, "", json.encode(copy))

    def sheet(self, its_rows: Iterator[Row]) -> Iterator[Change | Damage]:
        """A printed list repeats its header, and may end with a total."""
        columns: list[str] = []
        above: list[Row] = []
        for row in its_rows:
            filled = [cell.strip() for cell in row.cells if cell.strip()]
            if not (filled or row.fault) or (0 < len(filled) <= 2 and _TOTAL.fullmatch(filled[0])):
                continue
            found, is_header = _columns(row, self._names) if not columns or _may_be_a_header(row) else ([], False)
            if is_header or (found and not columns and not above):
                columns, self.has_header = found, True
            if not columns:
                above[1:] = [row]
            elif not is_header:
                try:
                    yield from filter(None, [self._change(row, columns)])
                except RecordError as error:
                    yield Damage(self._line(columns) + (row.raw or self._line(row.cells)), row.place, error.cause)
        if above and not columns:
            self._doubt("passed over", f"sheet {above[0].sheet}", "it has no header")


def read(
    stream: IO[bytes], encoding: Encoding | None, notices: Notices, *, delimiter: str, names: Names
) -> Iterator[Change | Damage]:
    """A workbook has no encoding."""
    listed = _List(encoding, delimiter, names)
    every_row = sheets.text_rows(stream, encoding, delimiter) if encoding else sheets.workbook_rows(stream)
    for _, its_rows in groupby(every_row, lambda row: row.sheet):
        yield from listed.sheet(its_rows)
    if not listed.has_header:
        raise FormatError(NO_HEADER)
    for outcome, doubts in listed.doubts.items():
        more = f", as were {len(doubts) - 1:,} more" if len(doubts) > 1 else ""
        notices.warnings.append(f"{doubts[0]}. It was {outcome}{more}")
