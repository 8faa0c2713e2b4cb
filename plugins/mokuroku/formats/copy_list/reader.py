"""Reads a list of copies: pairs each row with the header above it, and makes a change of it."""

import csv
import io
import re
import unicodedata
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import IO

from msgspec import json

from mokuroku.dates import parse_day
from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, ColumnUse, Damage, Notices, RecordError
from mokuroku.formats.copy_list import headers, rows, withdrawals
from mokuroku.formats.copy_list.columns import IGNORE, LOCATION_MARK, Names
from mokuroku.formats.copy_list.copy import KIND, ListedCopy
from mokuroku.formats.copy_list.headers import BOOK_COLUMNS, SAMPLE_ROWS, Header
from mokuroku.formats.copy_list.withdrawals import Answer
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.tables import Row, text_rows, workbook_rows

_DELIMITERS = "\t,;"


def _without_filler(table: Iterable[Row]) -> Iterator[Row]:
    """Leave out empty rows, and the totals and page numbers of a printed list."""
    for row in table:
        if row.fault or ("".join(row.cells).strip() and not rows.is_footer(row.cells)):
            yield row


def _top_rows(head: bytes, encoding: Encoding, delimiter: str) -> list[Row]:
    return list(islice(_without_filler(text_rows(io.BytesIO(head), encoding, delimiter)), SAMPLE_ROWS))


def find_delimiter(head: bytes, encoding: Encoding, names: Names) -> str:
    """Return the delimiter by which the top of a text file has the fullest header, or else an empty string."""
    scores = {}
    for delimiter in _DELIMITERS:
        if header := headers.find_header(_top_rows(head, encoding, delimiter), names):
            scores[delimiter] = (len(header.known_columns), len(header.columns))
    return max(scores, key=scores.__getitem__, default="")


def why_no_list(head: bytes, encoding: Encoding, names: Names) -> str:
    """Return why a text file is no list of copies, and what to do about it."""
    delimiter = max(_DELIMITERS, key=encoding.decode_leniently(head).count)
    return headers.why_no_header(_top_rows(head, encoding, delimiter), names)


def _titles_agree(first: str, second: str) -> bool:
    """Return whether two titles are the same, but for a subtitle or a volume that one of them adds."""
    first, second = (re.sub(r"\W", "", unicodedata.normalize("NFKC", title).casefold()) for title in (first, second))
    return first in second or second in first


class _ListReader:
    """Reads the sheets of one file, and remembers what it needs to compare a row with earlier ones."""

    def __init__(self, encoding: Encoding, delimiter: str, names: Names, notices: Notices) -> None:
        self._encoding = encoding
        self._delimiter = delimiter
        self._names = names
        self._notices = notices
        self._place_by_number: dict[str, str] = {}
        self._title_and_place_by_isbn: dict[str, tuple[str, str]] = {}
        self._unnumbered_rows: Counter[str] = Counter()
        self._on_clearly_named_sheets: set[str] = set()
        self._warnings: list[str] = []
        self._doubts_by_outcome: dict[str, list[str]] = {}
        self._refusal = ""

    def read_sheet(self, name: str, sheet: Iterable[Row]) -> Iterator[Change | Damage]:
        """Yield a change or damage for each row of a sheet. A text file is one sheet without a name."""
        sheet_withdraws = withdrawals.by_sheet(name)
        if sheet_withdraws is Answer.UNCLEAR:
            self._warnings.append(f"sheet {name}: its name withdraws nothing; if its copies are gone, name it 除籍")
        cells_above: list[str] = []
        by_heading: dict[str, list[str]] = {}
        for row, header in self._rows_with_headers(name, sheet):
            cells: list[str] = []
            by_heading = rows.cells_by_heading(header.headings, row, above=by_heading)
            try:
                _check_row(row, header)
                cells = rows.resolve_dittos(header.columns, row.cells, cells_above)
                if change := self._change(rows.Cells(header.columns, cells), by_heading, row.place, sheet_withdraws):
                    yield change
            except RecordError as error:
                yield Damage(self._quarantined_bytes(row, header, cells), row.place, error.cause)
            cells_above = cells

    def finish(self) -> None:
        """Add the warnings to the notices, one for each kind of doubt. Raise `FormatError` if no sheet was a list."""
        if not self._notices.columns:
            raise FormatError(self._refusal or headers.why_no_header([], self._names))
        self._notices.warnings += dict.fromkeys(self._warnings)
        for outcome, (first, *others) in self._doubts_by_outcome.items():
            more = f", as {'was' if len(others) == 1 else 'were'} {len(others):,} more" if others else ""
            self._notices.warnings.append(f"{first}. It was {outcome}{more}")

    def _doubt(self, outcome: str, place: str, cause: str) -> None:
        self._doubts_by_outcome.setdefault(outcome, []).append(f"{place}: {cause}")

    def _rows_with_headers(self, name: str, sheet: Iterable[Row]) -> Iterator[tuple[Row, Header]]:
        """Pair each row of data with the header above it. A printed list repeats its header, and may change it."""
        unread = _without_filler(sheet)
        top = list(islice(unread, SAMPLE_ROWS))
        header = headers.find_header(top, self._names)
        if header is None:
            if top:
                self._doubt("passed over", f"sheet {name}", "it has no header")
                self._refusal = self._refusal or headers.why_no_header(top, self._names)
            return
        ahead = deque(row for row in top if row.number > header.row_number)
        ahead.extend(islice(unread, SAMPLE_ROWS - len(ahead)))
        self._adopt(header, name, ahead)
        while ahead:
            row = ahead.popleft()
            ahead.extend(islice(unread, 1))
            next_header = headers.parse_header(row, self._names) if headers.may_be_header(row) else None
            if next_header is None:
                yield row, header
            elif not header.is_repeated_by(next_header):
                header = next_header
                self._adopt(header, name, ahead)

    def _adopt(self, header: Header, sheet_name: str, rows_below: Iterable[Row]) -> None:
        """Complete a header from the rows below it, and report what each of its columns is read as."""
        sample = list(rows_below)
        headers.add_isbn_columns(header, sample, self._names)
        self._warnings += header.warnings
        for position, (heading, column) in enumerate(zip(header.headings, header.columns, strict=True)):
            is_blank = not heading and not any("".join(row.cells[position : position + 1]).strip() for row in sample)
            read_as = {IGNORE: None, LOCATION_MARK: "call_number"}.get(column, column)
            use = ColumnUse(sheet_name, position + 1, heading, read_as)
            if not is_blank and use not in self._notices.columns:
                self._notices.columns.append(use)

    def _change(
        self, cells: rows.Cells, by_heading: dict[str, list[str]], place: str, sheet_withdraws: Answer
    ) -> Change | None:
        """Return what a row says of its copy, or None if it is passed over."""
        copy = rows.listed_copy(cells, by_heading)
        identity = rows.identity(copy)
        is_implied = sheet_withdraws is Answer.YES or copy.count == 0
        is_withdrawn, doubt = withdrawals.by_row(cells.every("withdrawn"), cells.every("state"), is_implied=is_implied)
        if doubt:
            self._doubt("not withdrawn", place, doubt)
        if sheet_withdraws is not Answer.UNCLEAR:
            self._on_clearly_named_sheets.add(identity)
        elif not is_withdrawn and identity in self._on_clearly_named_sheets:
            return None

        if not (is_withdrawn and copy.registration_number):
            # Numbers are often written down the sheet before there are books for them.
            if cells.filled.keys() <= {"registration_number"} and _needs_more_than_a_number(cells, copy):
                self._doubt("passed over", place, "the row describes no copy in the columns that are read")
                return None
            _check_book(cells, copy)
        if not is_withdrawn:
            self._note_doubts(cells, copy, place)

        if not copy.registration_number:
            self._unnumbered_rows[identity] += 1
            identity = f"{identity}.{self._unnumbered_rows[identity]}"
        elif not is_withdrawn and (first_place := self._place_by_number.setdefault(identity, place)) != place:
            raise RecordError(f"the registration number {copy.registration_number} is also at {first_place}")
        action = Action.DELETE if is_withdrawn else Action.WHOLE
        return Change(f"list-copy:{identity}", MAIN, KIND, action, CONFIRMED, None, "", json.encode(copy))

    def _note_doubts(self, cells: rows.Cells, copy: ListedCopy, place: str) -> None:
        """Note what could not be used of a row that loads, and what may be wrong in it."""
        if fault := rows.isbn_fault(cells, copy):
            self._doubt("loaded without an ISBN", place, fault)
        if copy.title and copy.isbn and not copy.record_id:
            # An ISBN that was filled down a column would make one book of several.
            title, first_place = self._title_and_place_by_isbn.setdefault(copy.isbn, (copy.title, place))
            if title != copy.title and not _titles_agree(title, copy.title):
                cause = f"its ISBN is also at {first_place}, under the title {title[:30]!r}"
                self._doubt("loaded as a copy of that book", place, cause)
        if doubt := rows.class_doubt(cells):
            self._doubt("loaded with zeros before its class", place, doubt)
        if copy.accessioned and not parse_day(copy.accessioned):
            self._doubt("loaded without a date", place, f"{copy.accessioned[:30]!r} is no date such as 2026/4/1")

    def _quarantined_bytes(self, row: Row, header: Header, resolved_cells: list[str]) -> bytes:
        """Return a list of this one row, which can be read again without the settings or the row above."""
        has_dittos = resolved_cells and resolved_cells != row.cells
        line = self._encode_line(resolved_cells) if has_dittos else row.raw or self._encode_line(row.cells)
        return self._encode_line(header.columns) + line

    def _encode_line(self, cells: list[str]) -> bytes:
        line = io.StringIO()
        csv.writer(line, delimiter=self._delimiter).writerow(cells)
        return self._encoding.encode(line.getvalue().removesuffix("\r\n") + self._encoding.newline)


def _check_row(row: Row, header: Header) -> None:
    """Raise `RecordError` if a row is damaged in a column that is read, or its cells may be in the wrong columns."""
    read_positions = [position for position, column in enumerate(header.columns) if column != IGNORE]
    if fault := row.fault_in(read_positions):
        raise RecordError(fault)
    if not row.sheet and "".join(row.cells[len(header.columns) :]).strip():
        raise RecordError("the row has more cells than the header; a comma or a quote may be astray")


def _needs_more_than_a_number(cells: rows.Cells, copy: ListedCopy) -> bool:
    """Return whether a row with no other cell says nothing. In a sheet of moves, it clears the copy's shelf."""
    return not copy.registration_number or not BOOK_COLUMNS.isdisjoint(cells.columns)


def _check_book(cells: rows.Cells, copy: ListedCopy) -> None:
    """Raise `RecordError` if a row names no book, unless it has a number and makes no attempt to name one."""
    if copy.record_id or copy.isbn or copy.title:
        return
    if fault := rows.isbn_fault(cells, copy):
        raise RecordError(fault)
    if not copy.registration_number:
        raise RecordError("the row has no ISBN, record id or title, so its book is not known")


def read(
    stream: IO[bytes], encoding: Encoding | None, notices: Notices, *, delimiter: str, names: Names
) -> Iterator[Change | Damage]:
    """Yield a change or damage for each row of a text file, or of a workbook if there is no encoding."""
    reader = _ListReader(encoding or Encoding("utf-8"), delimiter, names, notices)
    table = text_rows(stream, encoding, delimiter) if encoding else workbook_rows(stream)
    # A sheet such as 除籍候補 repeats rows of the other sheets, which say more, so it is read last.
    postponed: dict[str, list[Row]] = {}
    for name, sheet in groupby(table, lambda row: row.sheet):
        if withdrawals.by_sheet(name) is Answer.UNCLEAR:
            postponed[name] = list(sheet)
        else:
            yield from reader.read_sheet(name, sheet)
    for name, postponed_rows in postponed.items():
        yield from reader.read_sheet(name, postponed_rows)
    reader.finish()
