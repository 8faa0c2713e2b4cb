"""Reads an order list (発注リスト), and says what each row asks for.

The list is a table, or queries that someone typed one to a line, or both. It may arrive on a pipe, so a row is judged
by itself and by the rows above it, never by those below.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby, zip_longest
from typing import NamedTuple

from mokuroku.errors import FormatError
from mokuroku.formats.copy_list.columns import columns_of
from mokuroku.formats.copy_list.isbn_cells import valid_isbns
from mokuroku.formats.spreadsheet_numbers import ISBN_13, is_spoilt, isbn_in, restore_number
from mokuroku.formats.tables import Row, pipe, workbook_rows
from mokuroku.formats.tables.row import place_of
from mokuroku.formats.tables.text import Line, ParsedRow, RowParser, error_cells
from mokuroku.formats.tables.workbook import XLS_SIGNATURE, ZIP_SIGNATURE

_BOOKSELLERS_HEADINGS = {"商品名": "title", "品名": "title"}
_BOOK_COLUMNS = ("isbn", "title", "author")
_NUMBER_HEADING = re.compile(r".*(?:番号|コード)\W*|\W*(?:no|id|code)\W*", re.IGNORECASE)

_QUOTED = re.compile('"[^"]*"')
# A spreadsheet puts no space after a comma. The commas in 夏目, 漱石 and 10,000時間 are a person's.
_SPREADSHEET_COMMA = re.compile(r",(?!\s)(?!(?<=[0-9],)[0-9]{3}[^0-9,])")
_EXCEL_DELIMITER_LINE = re.compile("sep=[,;\t]")

_AMOUNT = (
    r"(?:本体|定価|税込|税抜|NO\.?|[#¥\\$])?\s*[0-9][0-9,.]*\s*(?:円|冊|部|点|セット|-)?\s*(?:\(?\+?税[込抜別]?\)?)?"
)
_DATE = (
    r"(?:[RHS]|令和|平成|昭和)?(?:[0-9]{1,4}|元)[-/.年][0-9]{1,2}(?:月|[-/.月][0-9]{1,4}日?)?(?:[ T][0-9:]{4,8})?"
    r"|[0-9]{1,2}月[0-9]{1,2}日|[0-9]{4}年"
)
_FIGURE = re.compile(f"{_AMOUNT}|{_DATE}", re.IGNORECASE)
_RECORD_NUMBER = re.compile("[0-9][0-9.]{3,}")
_ROLE = re.compile(r"[\s/／∥]*[\[(（［]?(?:編著|共著|監修|著)[\])）］]?$|[\s/／∥]+(?:編|訳|作|文|絵|ほか)$")


class Order(NamedTuple):
    """Says what one row asks for. A header or an empty row asks for nothing."""

    line: int
    text: str
    """The row as it was written. A workbook's cells are joined by tabs."""
    sheet: str = ""
    isbn: str = ""
    words: str = ""
    """The title or, where no header names that, all the row's words."""
    author: str = ""
    spoilt: str = ""
    """A number that a spreadsheet has spoilt, in a row with no sound ISBN."""
    in_columns: bool = False
    fault: str = ""
    """Why the row may not say what was meant."""

    @property
    def place(self) -> str:
        return place_of(self.sheet, self.line)


class _Cell(NamedTuple):
    text: str
    column: str = ""


class _Header(NamedTuple):
    """Describes the header in force in a text file. The default stands for none."""

    columns: tuple[str, ...] = ()
    delimiter: str = ""
    has_spaces: bool = False
    """Whether it was typed with a space after each comma."""


def _is_figure(cell: str) -> bool:
    """Return whether a cell is only a quantity, a price, a date or a row number."""
    return bool(_FIGURE.fullmatch(restore_number(cell))) or is_spoilt(cell)


def _column(heading: str) -> str:
    """Return what a heading's column holds: `isbn`, `title`, `author`, some other `number`, or an empty string."""
    [column] = columns_of([heading], _BOOKSELLERS_HEADINGS)
    if column in _BOOK_COLUMNS:
        return column
    return "number" if _NUMBER_HEADING.fullmatch(restore_number(heading)) else ""


def _header_columns(cells: list[str]) -> tuple[str, ...]:
    """Return what each column holds if the cells are a header, and otherwise nothing."""
    if len(cells) < 2 or any(_is_figure(cell) or isbn_in(cell, "") for cell in cells):
        return ()
    columns = tuple(_column(cell) for cell in cells)
    return columns if "isbn" in columns or "title" in columns else ()


def _join_words(texts: Iterable[str]) -> str:
    return " ".join(word for text in texts for word in text.split())


def _written_isbns(cells: list[_Cell]) -> list[str]:
    """Return what has the form of an ISBN. A record may have one with a wrong check digit, as the book prints it."""
    return [isbn for cell in cells if (isbn := isbn_in(cell.text, cell.column))]


def _with_isbn(order: Order, cells: list[_Cell]) -> Order:
    """Add the row's ISBN or else its spoilt number. A column headed ISBN counts first, and then 13 digits."""
    headed = [cell for cell in cells if cell.column == "isbn"]
    isbns = valid_isbns([cell.text for cell in headed]) or _written_isbns(headed) or _written_isbns(cells)
    if isbns:
        return order._replace(isbn=max(isbns, key=len))
    pieces = (piece for cell in headed + cells for piece in [cell.text, *ISBN_13.findall(cell.text)])
    return order._replace(spoilt=next((piece.strip() for piece in pieces if is_spoilt(piece)), ""))


def _typed_order(row: Row, text: str) -> Order:
    """Return the order for a line that is searched as it stands, unless it has a spoilt number."""
    words = [word for cell in row.cells for word in re.split(r"[\s;]", cell)]
    order = _with_isbn(Order(row.number, text, row.sheet), [_Cell(piece) for piece in [text, *row.cells, *words]])
    if not order.spoilt:
        return order._replace(words=text)
    if is_spoilt(text):
        return order
    return order._replace(words=_join_words(word for word in words if not _is_figure(word)))


def _fault(row: Row, columns: tuple[str, ...], *, has_isbn: bool) -> str:
    """Return the row's fault if it bears on the search. An error in a price, or beside an ISBN, does not."""
    if has_isbn:
        return row.damage
    if not columns:
        return row.fault
    return row.fault_in([position for position, column in enumerate(columns) if column in _BOOK_COLUMNS])


def _table_order(row: Row, text: str, columns: tuple[str, ...]) -> Order:
    """Return the order for a row of cells. `columns` is empty if no header stands above it."""
    pairs = enumerate(zip_longest(row.cells, columns, fillvalue=""))
    cells = [_Cell(*pair) for position, pair in pairs if position not in row.cell_faults]
    order = _with_isbn(Order(row.number, text, row.sheet, in_columns=True), cells)
    order = order._replace(fault=_fault(row, columns, has_isbn=bool(order.isbn)))

    def under(column: str) -> str:
        return _join_words(cell.text for cell in cells if cell.column == column and not is_spoilt(cell.text))

    author = _ROLE.sub("", under("author"))
    if title := under("title"):
        return order._replace(words=title, author=author)
    if "title" in columns:
        # An author alone would find another book, and pass it off as the one whose cell is unreadable.
        return order if order.spoilt or order.fault else order._replace(words=under("isbn") or author)
    words = _join_words(cell.text for cell in cells if not _is_figure(cell.text))
    if words or order.spoilt:
        return order._replace(words=words)
    if columns:
        return order._replace(words=under("isbn"))
    # With nothing else in the row, a long number is a record's, or a title such as 1984.
    numbers = [number for cell in cells if _RECORD_NUMBER.fullmatch(number := restore_number(cell.text))]
    return order._replace(words=max(numbers, key=len, default=""))


def _delimiter(line: str, header: _Header) -> str:
    """Return a line's delimiter. Only a header can show that a semicolon is more than punctuation."""
    if header.delimiter and header.delimiter in line:
        return header.delimiter
    unquoted = _QUOTED.sub("", line)
    if "\t" in unquoted:
        return "\t"
    return ";" if ";" in unquoted and _header_columns(line.split(";")) else ","


def _next_row(parser: RowParser, first: Line, delimiter: str, *, in_table: bool) -> ParsedRow:
    """Return the next row. Outside a table, a typed line with a stray quote is not joined to the lines after it."""
    row = parser.peek_row(delimiter, wait=in_table or f'{delimiter}"' in first.text)
    # Excel ends a row with CRLF, and a line inside a cell with LF.
    is_from_excel = row.lines[-1].end == "\r\n" and first.end != "\r\n"
    if len(row.lines) > 1 and len(row.cells) == 1 and not (in_table or is_from_excel):
        return ParsedRow(first.text.split(delimiter), [first])
    return row


def _is_typed(row: ParsedRow, delimiter: str, header: _Header) -> bool:
    """Return whether a row is a query as someone typed it, whose commas and quotes are its own."""
    if len(row.lines) > 1:
        return False
    text = row.lines[0].text
    if len(row.cells) < 2 or is_spoilt(text):
        return True
    if delimiter != ",":
        return False
    if header.columns:
        return not header.has_spaces and "," not in text.replace(", ", "")
    return restore_number(text).isdigit() or not _SPREADSHEET_COMMA.search(text)


def _text_orders(parser: RowParser) -> Iterator[Order]:
    header, is_after_cells = _Header(), False
    while first := parser.peek_line():
        delimiter = _delimiter(first.text, header)
        parsed = _next_row(parser, first, delimiter, in_table=is_after_cells or bool(header.columns))
        text = "".join(line.text + line.end for line in parsed.lines).strip("\r\n\x1a")
        row = Row("", parser.line_number, parsed.cells, damage=parsed.damage, cell_faults=error_cells(parsed.cells))
        parser.advance(parsed)
        if columns := _header_columns(row.cells):
            header = _Header(columns, delimiter, has_spaces=", " in text)
            yield Order(row.number, text)
        elif row.number == 1 and _EXCEL_DELIMITER_LINE.fullmatch(text):
            yield Order(row.number, text)
        elif _is_typed(parsed, delimiter, header):
            is_after_cells = False
            yield _typed_order(row, text)
        else:
            is_after_cells = True
            yield _table_order(row, text, header.columns if header.delimiter == delimiter else ())


def _sheet_orders(rows: Iterable[Row]) -> Iterator[Order]:
    columns: tuple[str, ...] = ()
    for row in rows:
        text = "\t".join(row.cells)
        if header_columns := _header_columns(row.cells):
            columns = header_columns
            yield Order(row.number, text, row.sheet)
        elif columns or len(row.cells) > 1 or row.fault:
            yield _table_order(row, text, columns)
        else:
            yield _typed_order(row, text)


def read_orders(chunks: Iterable[bytes]) -> Iterator[Order]:
    """Yield an order for each row, as soon as the chunks hold all of the row."""
    rest = iter(chunks)
    head = pipe.read_head(rest)
    if head.startswith(XLS_SIGNATURE):
        raise FormatError("the list is an old .xls workbook, or has a password; save it as .xlsx or CSV without one")
    if head.startswith(ZIP_SIGNATURE):
        for _, rows in groupby(workbook_rows(pipe.read_whole(head, rest)), lambda row: row.sheet):
            yield from _sheet_orders(rows)
    else:
        yield from _text_orders(RowParser(pipe.line_batches(head, rest)))
