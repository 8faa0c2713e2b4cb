"""An order list (発注リスト) as Excel or Notepad saves it → what each row asks for.

A list may arrive on a pipe, so a row is judged by itself and by the rows above it, never by those below.
"""

import codecs
import csv
import re
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from mokuroku.formats.encoding import marked_codec
from mokuroku.formats.spreadsheet_numbers import ISBN_13, is_spoilt, isbn_in, restore_number

_MOST_LINES_IN_A_ROW = 20

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)")
_QUOTED = re.compile('"[^"]*"')
# A spreadsheet puts no space after a comma. 夏目, 漱石 and 10,000時間 are a person's.
_SPREADSHEET_COMMA = re.compile(r",(?!\s)(?!(?<=[0-9],)[0-9]{3}[^0-9,])")
# The line that tells Excel the delimiter.
_SEP = re.compile("sep=[,;\t]")

# The first that fits a column's heading says what is in the column.
_HEADINGS = {
    "isbn": re.compile(r"isbn(?:1[03])?(?:コード|番号|code|no)?"),
    "title": re.compile(
        r"(?:本の|図書|書籍)?(?:書名|タイトル|題名)|(?:書籍|図書|資料|作品|商品|品)名|[標表]題|(?:book)?title"
    ),
    "author": re.compile(r"(?:編?著者|著編者|著作者|作者)名?等?|責任表示|authors?"),
    "number": re.compile(r".*(?:番号|コード)|no|id|code"),
}
_HEADING_TRIMMINGS = re.compile(r"\(.*?\)|[\W_]")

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
    """One row. A header or an empty row asks for nothing."""

    line: int
    text: str
    """The row as it was written."""
    isbn: str = ""
    words: str = ""
    """The title column or, where no header names one, all the row's words."""
    author: str = ""
    spoilt: str = ""
    """A number that a spreadsheet has spoilt, in a row with no sound ISBN."""
    in_columns: bool = False


class _Header(NamedTuple):
    delimiter: str
    columns: list[str]
    spaced: bool
    """Typed by hand, with a space after each comma."""


def _decoded(line: str) -> str:
    raw = line.encode("latin-1")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp932", "replace")


def _arrivals(chunks: Iterator[bytes]) -> Iterator[list[str]]:
    """The lines that each chunk completes, with their line ends."""
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= 4 or head.endswith((b"\r", b"\n")):
            break
    codec = marked_codec(head) or "utf-8"
    wide = codec != "utf-8"
    # Latin-1 carries the bytes until a line is whole, and can show whether it is UTF-8 or Shift_JIS.
    decoder = codecs.getincrementaldecoder(codec if wide else "latin-1")("replace")

    def finished(line: str) -> str:
        return line.lstrip("\ufeff") if wide else _decoded(line)

    rest, after_cr = "", False
    for chunk in chain([head], chunks):
        if not (text := decoder.decode(chunk)):
            continue
        # A line that ends in CR is not kept waiting for an LF that may never come.
        rest += text.removeprefix("\n") if after_cr else text
        after_cr = text.endswith("\r")
        end = max(rest.rfind("\r"), rest.rfind("\n")) + 1
        yield [finished(line) for line in _LINE.findall(rest[:end])]
        rest = rest[end:]
    if last := finished(rest):
        yield [last]


class _Lines:
    """Lines that can be looked at before they are taken, since an open quote may prove to be a stray one."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._arrivals = _arrivals(iter(chunks))
        self._held: deque[str] = deque()

    def ahead(self, *, wait: bool) -> Iterator[str]:
        for at in range(_MOST_LINES_IN_A_ROW):
            while at >= len(self._held):
                if not wait or (arrived := next(self._arrivals, None)) is None:
                    return
                self._held.extend(arrived)
            yield self._held[at]

    def take(self, count: int) -> str:
        return "".join(self._held.popleft() for _ in range(count)).strip("\r\n\x1a")


def _delimiter(line: str) -> str:
    bare = _QUOTED.sub("", line)
    if "\t" in bare:
        return "\t"
    # Only a header can show that a semicolon is more than punctuation.
    return ";" if ";" in bare and _columns(line.split(";")) else ","


def _row(lines: _Lines, first: str, delimiter: str, *, in_table: bool) -> tuple[list[str], int]:
    """The cells of the next row, and how many lines it takes."""
    # Outside a table, a title with a stray quote must be answered without waiting for more input.
    ahead = lines.ahead(wait=in_table or f'{delimiter}"' in first)
    seen: list[str] = []

    def source() -> Iterator[str]:
        for line in ahead:
            seen.append(line)
            yield line.replace("\x1a", "")

    try:
        cells = next(csv.reader(source(), delimiter=delimiter, strict=True, skipinitialspace=True))
    except csv.Error:
        pass
    else:
        # Excel ends a row with CRLF, and a line inside a cell with LF.
        as_excel = seen[-1].endswith("\r\n") and not first.endswith("\r\n")
        if len(seen) == 1 or len(cells) > 1 or as_excel:
            return cells, len(seen)
    phrases = first.count('"') % 2 == 0 and delimiter not in _QUOTED.sub("", first)
    return [first] if phrases else first.split(delimiter), 1


def _column(heading: str) -> str:
    plain = _HEADING_TRIMMINGS.sub("", unicodedata.normalize("NFKC", heading).lower())
    return next((name for name, pattern in _HEADINGS.items() if pattern.fullmatch(plain)), "")


def _is_figure(cell: str) -> bool:
    """Whether a cell is only a quantity, a price, a date or a row number."""
    return bool(_FIGURE.fullmatch(restore_number(cell))) or is_spoilt(cell)


def _columns(cells: list[str]) -> list[str]:
    """What each column holds, if the cells are a header."""
    columns = [_column(cell) for cell in cells]
    named = len(cells) > 1 and ("isbn" in columns or "title" in columns)
    return columns if named and not any(_is_figure(cell) or isbn_in(cell, "") for cell in cells) else []


def _joined(cells: Iterable[str]) -> str:
    return " ".join(word for cell in cells for word in cell.split())


def _with_number(order: Order, cells: list[tuple[str, str]]) -> Order:
    """The row's ISBN or else its spoilt number, looking first in the column that is headed ISBN."""
    cells = sorted(cells, key=lambda each: each[1] != "isbn")
    found = [(column != "isbn", len(isbn) != 13, isbn) for cell, column in cells if (isbn := isbn_in(cell, column))]
    if found:
        return order._replace(isbn=min(found, key=lambda each: each[:2])[2])
    pieces = (piece for cell, _ in cells for piece in [cell, *ISBN_13.findall(cell)])
    return order._replace(spoilt=next((piece.strip() for piece in pieces if is_spoilt(piece)), ""))


def _plain_order(line: int, text: str, cells: list[str]) -> Order:
    pieces = [piece for cell in cells for piece in re.split(r"[\s;]", cell)]
    order = _with_number(Order(line, text), [(each, "") for each in [text, *cells, *pieces]])
    if not order.spoilt:
        return order._replace(words=text)
    return order._replace(words="" if is_spoilt(text) else _joined(each for each in pieces if not _is_figure(each)))


def _order_in_columns(line: int, text: str, cells: list[str], columns: list[str]) -> Order:
    headed = list(zip(cells, chain(columns, [""] * len(cells)), strict=False))
    order = _with_number(Order(line, text, in_columns=True), headed)

    def under(name: str) -> str:
        return _joined(cell for cell, column in headed if column == name and not is_spoilt(cell))

    author = _ROLE.sub("", under("author"))
    if title := under("title"):
        return order._replace(words=title, author=author)
    if "title" in columns:
        # An author alone would find another book, and pass it off as the one with the spoilt number.
        return order if order.spoilt else order._replace(words=under("isbn") or author)
    words = _joined(cell for cell in cells if not _is_figure(cell))
    if words or order.spoilt:
        return order._replace(words=words)
    # With nothing else in the row, a long number is a record's, or a title such as 1984.
    numbers = [text for cell in cells if _RECORD_NUMBER.fullmatch(text := restore_number(cell))]
    return order._replace(words=under("isbn") if columns else max(numbers, key=len, default=""))


def _is_plain(text: str, cells: list[str], delimiter: str, header: _Header | None) -> bool:
    """Whether a line is a query as someone typed it, whose commas and quotes are its own."""
    if len(cells) < 2 or is_spoilt(text):
        return True
    if delimiter != ",":
        return False
    if header:
        return not header.spaced and "," not in text.replace(", ", "")
    return restore_number(text).isdigit() or not _SPREADSHEET_COMMA.search(text)


def read_orders(chunks: Iterable[bytes]) -> Iterator[Order]:
    """One order for each row, as soon as the chunks hold all of it."""
    lines, number, in_table = _Lines(chunks), 1, False
    header: _Header | None = None
    while (first := next(lines.ahead(wait=True), None)) is not None:
        delimiter = header.delimiter if header and header.delimiter in first else _delimiter(first)
        cells, count = _row(lines, first, delimiter, in_table=in_table or header is not None)
        text = lines.take(count)
        if columns := _columns(cells):
            header = _Header(delimiter, columns, spaced=", " in text)
            yield Order(number, text)
        elif number == 1 and _SEP.fullmatch(text):
            yield Order(number, text)
        elif count == 1 and _is_plain(text, cells, delimiter, header):
            in_table = False
            yield _plain_order(number, text, cells)
        else:
            in_table = True
            columns = header.columns if header and header.delimiter == delimiter else []
            yield _order_in_columns(number, text, cells, columns)
        number += count
