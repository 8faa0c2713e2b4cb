"""Reads CSV and TSV. The `csv` module parses; this module finds where to go on after a row that is not valid."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import IO, NamedTuple

from mokuroku.errors import FormatError
from mokuroku.formats.change import RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.framing import split_stream
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.tables.row import ERROR_VALUES, Row, error_fault

_UNCLOSED_QUOTE = 'a quote (") opens a cell and never closes; close it, or remove it'
_MAX_REREAD_BYTES = 3 * RECORD_BYTES
# The csv module takes any CR or LF for a line end. One inside a line passes through it as a lone surrogate,
# which no decoded text has.
_HIDE_LINE_ENDS = str.maketrans("\r\n", "\ud80d\ud80a")
_SHOW_LINE_ENDS = str.maketrans("\ud80d\ud80a", "\r\n")

csv.field_size_limit(max(csv.field_size_limit(), RECORD_BYTES))


class Line(NamedTuple):
    raw: bytes
    text: str
    end: str
    damage: str = ""
    """Why it could not be decoded. Its text then has U+FFFD for the invalid bytes."""


class ParsedRow(NamedTuple):
    cells: list[str]
    lines: list[Line]
    damage: str = ""
    """What is wrong with its quotes."""


def decode_line(raw: bytes, encoding: Encoding) -> Line:
    """Decode a line, and drop a byte-order mark before it and the padding at the end of a file."""
    try:
        text, damage = encoding.decode_verbatim(raw), ""
    except RecordError as error:
        text, damage = encoding.decode_leniently(raw), error.cause
    text = text.removeprefix("\ufeff")
    if not text.endswith(encoding.newline):
        return Line(raw, text.rstrip("\x1a\x00\r"), "", damage)
    body = text.removesuffix(encoding.newline).rstrip("\r")
    return Line(raw, body, text[len(body) :], damage)


def _csv_input(line: Line) -> str:
    has_line_end = "\r" in line.text or "\n" in line.text
    return (line.text.translate(_HIDE_LINE_ENDS) if has_line_end else line.text) + line.end


def _has_space_before_quote(row: ParsedRow) -> bool:
    """Return whether a row was typed as `"a", "b"`. In valid CSV, a cell that holds a quote is itself quoted."""
    suspects = [cell for cell in row.cells if cell.startswith(" ") and cell.lstrip(" ").startswith('"')]
    if not suspects:
        return False
    written = "".join(line.text + line.end for line in row.lines)
    return '"' + suspects[0].replace('"', '""') + '"' not in written


def _parse_invalid_line(line: Line, delimiter: str) -> ParsedRow:
    """Return the likeliest cells of a line that starts no valid row. `"Hello" again` is a title with its quotes."""
    pieces = line.text.split(delimiter)
    # The reader takes the second, empty line only if the first leaves a quote open.
    reader = csv.reader([_csv_input(line), ""], delimiter=delimiter)
    cells = [cell.translate(_SHOW_LINE_ENDS) for cell in next(reader)]
    if reader.line_num > 1:
        return ParsedRow(pieces, [line], _UNCLOSED_QUOTE)
    if len(pieces) == len(cells):
        pairs = zip(pieces, cells, strict=True)
        cells = [cell if piece.strip() == f'"{cell.strip()}"' else piece for piece, cell in pairs]
    return ParsedRow(cells, [line])


class RowParser:
    """Parses rows from lines that arrive in batches. It looks ahead, since an open quote may prove to be a stray."""

    def __init__(self, batches: Iterator[list[Line]]) -> None:
        self.line_number = 1
        self._batches = batches
        self._lines: deque[Line] = deque()
        self._reread_bytes = 0

    def peek_line(self) -> Line | None:
        """Return the next line, or None at the end."""
        return next(self._lines_ahead(wait=True), None)

    def peek_row(self, delimiter: str, *, wait: bool = True) -> ParsedRow:
        """Return the row that starts at the next line. Without `wait`, it must end in the batches read so far."""
        line = self._lines[0]
        if '"' not in line.text:
            return ParsedRow(line.text.split(delimiter) if line.text else [], [line])
        row = self._parse(delimiter, wait=wait, skip_spaces=False)
        if row is None or _has_space_before_quote(row):
            row = self._parse(delimiter, wait=wait, skip_spaces=True)
        return row or _parse_invalid_line(line, delimiter)

    def advance(self, row: ParsedRow) -> None:
        """Move past the lines of a row."""
        for _ in row.lines:
            self._lines.popleft()
        self.line_number += len(row.lines)

    def _lines_ahead(self, *, wait: bool) -> Iterator[Line]:
        yield from self._lines
        while wait and (batch := next(self._batches, None)) is not None:
            self._lines.extend(batch)
            yield from batch

    def _parse(self, delimiter: str, *, wait: bool, skip_spaces: bool) -> ParsedRow | None:
        """Return the next row if it is valid CSV."""
        lines: list[Line] = []

        def source() -> Iterator[str]:
            size = 0
            for line in self._lines_ahead(wait=wait):
                size += len(line.raw)
                if size > RECORD_BYTES:
                    raise FormatError(
                        f"the row at line {self.line_number} is longer than the limit of {RECORD_BYTES:,} bytes; "
                        "a quote in it may never close"
                    )
                lines.append(line)
                yield _csv_input(line)

        try:
            cells = next(csv.reader(source(), delimiter=delimiter, strict=True, skipinitialspace=skip_spaces))
        except csv.Error:
            self._reread_bytes += sum(len(line.raw) for line in lines[1:])
            if self._reread_bytes > _MAX_REREAD_BYTES:
                raise FormatError(f"too many quotes never close, as at line {self.line_number}") from None
            return None
        if any("\r" in line.text or "\n" in line.text for line in lines):
            cells = [cell.translate(_SHOW_LINE_ENDS) for cell in cells]
        return ParsedRow(cells, lines)


def error_cells(cells: list[str]) -> dict[int, str]:
    """Return a message for each cell in which Excel saved an error value, by its position."""
    return {position: error_fault(position, cell) for position, cell in enumerate(cells) if cell in ERROR_VALUES}


def _line_batches(stream: IO[bytes], encoding: Encoding) -> Iterator[list[Line]]:
    newline = re.compile(encoding.pattern(encoding.newline))
    lines = split_stream(stream, newline, limit=RECORD_BYTES, noun="line", code_unit=encoding.code_unit)
    while batch := [decode_line(raw, encoding) for raw in islice(lines, 32)]:
        yield batch


def text_rows(stream: IO[bytes], encoding: Encoding, delimiter: str) -> Iterator[Row]:
    """Yield the rows of a text file. Every byte of the file is in the `raw` of exactly one."""
    parser = RowParser(_line_batches(stream, encoding))
    while parser.peek_line():
        row = parser.peek_row(delimiter)
        raw = b"".join(line.raw for line in row.lines)
        damage = next((line.damage for line in row.lines if line.damage), row.damage)
        yield Row("", parser.line_number, row.cells, raw, damage, error_cells(row.cells))
        parser.advance(row)
