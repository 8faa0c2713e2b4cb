"""CSV, TSV and .xlsx → rows of cells."""

import csv
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import IO

from mokuroku.formats.change import RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.tables.row import Row

_MOST_LINES_IN_A_ROW = 20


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
        yield Row("", number, cells, b"".join(ahead.popleft() for _ in range(count)), fault)
        ahead.extend(islice(source, count))
        number += count
