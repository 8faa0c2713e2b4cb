"""Reads a list of copies: finds its header, and makes a change of each row under it."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import IO

from msgspec import json

from mokuroku.dates import parse_day
from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, Damage, Notices, RecordError
from mokuroku.formats.copy_list import rows, sheets, withdrawals
from mokuroku.formats.copy_list.columns import Header, Names, header
from mokuroku.formats.copy_list.copy import KIND, ListedCopy
from mokuroku.formats.copy_list.sheets import Row
from mokuroku.formats.copy_list.withdrawals import Answer
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.spreadsheet_numbers import isbn_in

NO_HEADER = (
    "no row at its top is a header such as 登録番号,ISBN,書名; name your own headings under [columns] in mokuroku.toml"
)
_ROWS_ABOVE_A_HEADER = 30


def _bare_isbn(row: Row) -> list[str]:
    """What the columns hold, if the row is only an ISBN. A column of those needs no header."""
    filled = [cell for cell in row.cells if cell.strip()]
    is_isbn = len(filled) == 1 and isbn_in(filled[0], "") and not re.search(r"[^\W\dXxISBNisbnＸー]|[,;\t]", filled[0])
    return ["isbn" if cell.strip() else "" for cell in row.cells] if is_isbn else []


def _repeats(found: Header, row: Row, columns: list[str]) -> bool:
    """Whether it is the header in force over again, perhaps with some of its cells left empty."""
    filled = [at for at, cell in enumerate(row.cells) if cell.strip()]
    return all(columns[at : at + 1] == [found.columns[at]] for at in filled)


def _may_be_a_header(row: Row) -> bool:
    """Nearly every other row has a number somewhere, and so need not be compared with the headings."""
    return not any(re.search(r"\d{3}", cell) for cell in row.cells)


def _are_alike(*titles: str) -> bool:
    """One may add a subtitle or a volume to the other."""
    shorter, longer = sorted(
        (re.sub(r"\W", "", unicodedata.normalize("NFKC", each).casefold()) for each in titles), key=len
    )
    return shorter in longer


def delimiter_of(head: bytes, encoding: Encoding, names: Names) -> str:
    """The one by which the top of a text file has a header, if any."""
    for delimiter in "\t,;":
        top = islice(sheets.text_rows(io.BytesIO(head[: 1 << 16]), encoding, delimiter), _ROWS_ABOVE_A_HEADER)
        filled = (row for row in top if any(row.cells))
        if any(header(row.cells, names) or (not at and _bare_isbn(row)) for at, row in enumerate(filled)):
            return delimiter
    return ""


class _List:
    def __init__(self, encoding: Encoding | None, delimiter: str, names: Names) -> None:
        self._encoding, self._delimiter, self._names = encoding or Encoding("utf-8"), delimiter, names
        self._places: dict[str, str] = {}
        self._unnumbered: Counter[str] = Counter()
        self._listed: set[str] = set()
        """The copies on the sheets whose names leave no doubt."""
        self._titles: dict[str, tuple[str, str]] = {}
        """By ISBN, the first title that was given for it, and its place."""
        self.remarks: list[str] = []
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

    def _compare_titles(self, copy: ListedCopy, place: str) -> None:
        """An ISBN that was filled down a column would make one book of several."""
        title, first_place = self._titles.setdefault(copy.isbn, (copy.title, place))
        if title != copy.title and not _are_alike(title, copy.title):
            cause = f"its ISBN is also at {first_place}, under the title {title[:30]!r}"
            self._doubt("loaded as a copy of that book", place, cause)

    def _change(self, row: Row, columns: list[str], by_sheet: Answer) -> Change | None:
        if row.fault:
            raise RecordError(row.fault)
        if row.raw and any(cell.strip() for cell in row.cells[len(columns) :]):
            raise RecordError("the row has more cells than the header; a comma or a quote may be astray")
        cells = rows.by_column(columns, row.cells)
        copy = rows.listed_copy(cells)
        marks, states = (rows.under(name, columns, row.cells) for name in ("withdrawn", "state"))
        is_withdrawn, doubt = withdrawals.by_row(marks, states, is_implied=by_sheet is Answer.YES or not copy.count)
        if doubt:
            self._doubt("not withdrawn", row.place, doubt)
        if by_sheet is not Answer.UNCLEAR:
            self._listed.add(rows.identity(copy))
        elif not is_withdrawn and rows.identity(copy) in self._listed:
            return None
        fault, names_a_book = rows.isbn_fault(cells), copy.record_id or copy.isbn or copy.title
        if not (names_a_book or (is_withdrawn and copy.registration_number)):
            if cells.keys() <= {"registration_number"}:
                self._doubt("passed over", row.place, "the row describes no copy")
                return None
            raise RecordError(fault or "the row has no ISBN, record id or title, so its book is not known")
        if fault and not is_withdrawn:
            self._doubt("loaded without an ISBN", row.place, fault)
        if copy.title and copy.isbn and not (fault or copy.record_id or is_withdrawn):
            self._compare_titles(copy, row.place)
        if (doubt := rows.class_doubt(cells)) and not is_withdrawn:
            self._doubt("loaded with zeros before its class", row.place, doubt)
        if copy.accessioned and not parse_day(copy.accessioned):
            self._doubt("loaded without a date", row.place, f"{copy.accessioned[:30]!r} is no date such as 2026/4/1")
        action = Action.DELETE if is_withdrawn else Action.WHOLE
        return Change(self._owner(copy, row, action), MAIN, KIND, action, CONFIRMED, None, "", json.encode(copy))

    def _under_headers(self, its_rows: Iterable[Row]) -> Iterator[tuple[Row, list[str]]]:
        """Each row, with what its columns hold. A printed list repeats its header, and may end with a total."""
        columns: list[str] = []
        above: Row | None = None
        for row in its_rows:
            filled = [cell.strip() for cell in row.cells if cell.strip()]
            if not row.fault and (not filled or rows.is_footer(filled)):
                continue
            if (not columns or _may_be_a_header(row)) and (found := header(row.cells, self._names)):
                if not _repeats(found, row, columns):
                    columns = found.columns
                    self.remarks += found.choices
            elif columns or (not above and (columns := _bare_isbn(row))):
                yield row, columns
            above = row
        self.has_header |= bool(columns)
        if above and not columns:
            self._doubt("passed over", f"sheet {above.sheet}", "it has no header")

    def sheet(self, name: str, its_rows: Iterable[Row]) -> Iterator[Change | Damage]:
        if (by_sheet := withdrawals.by_sheet(name)) is Answer.UNCLEAR:
            self.remarks.append(f"sheet {name}: its name withdraws nothing; if its copies are gone, name it 除籍")
        above: list[str] = []
        for written, columns in self._under_headers(its_rows):
            row, cells = written, []
            try:
                if (cells := rows.without_dittos(columns, row.cells, above)) != row.cells:
                    row = row._replace(cells=cells, raw=row.raw and self._line(cells))  # quarantine has no row above
                yield from filter(None, [self._change(row, columns, by_sheet)])
            except RecordError as error:
                yield Damage(self._line(columns) + (row.raw or self._line(row.cells)), row.place, error.cause)
            above = cells


def read(
    stream: IO[bytes], encoding: Encoding | None, notices: Notices, *, delimiter: str, names: Names
) -> Iterator[Change | Damage]:
    """A workbook has no encoding."""
    listed = _List(encoding, delimiter, names)
    every_row = sheets.text_rows(stream, encoding, delimiter) if encoding else sheets.workbook_rows(stream)
    last: dict[str, list[Row]] = {}  # a sheet such as 除籍候補 repeats rows of the others, which say more
    for name, its_rows in groupby(every_row, lambda row: row.sheet):
        if withdrawals.by_sheet(name) is Answer.UNCLEAR:
            last[name] = list(its_rows)
        else:
            yield from listed.sheet(name, its_rows)
    for name, kept in last.items():
        yield from listed.sheet(name, kept)
    if not listed.has_header:
        raise FormatError(NO_HEADER)
    notices.warnings += dict.fromkeys(listed.remarks)
    for outcome, doubts in listed.doubts.items():
        more = f", as {'was' if len(doubts) == 2 else 'were'} {len(doubts) - 1:,} more" if len(doubts) > 1 else ""
        notices.warnings.append(f"{doubts[0]}. It was {outcome}{more}")
