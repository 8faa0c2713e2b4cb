"""Reads a table that arrives on a pipe, where a line may have to be answered before the next is written."""

import io
import re
from collections import deque
from collections.abc import Iterator
from itertools import chain

from mokuroku.errors import FormatError
from mokuroku.formats.encoding import Encoding, is_mostly_utf8, marked_codec
from mokuroku.formats.limits import RECORD_BYTES, WORKBOOK_BYTES
from mokuroku.formats.tables.text import Line, decode_line

_SAMPLE_LINES = 20


def read_head(chunks: Iterator[bytes]) -> bytes:
    """Return the first chunks: enough to recognise a workbook or a byte-order mark, or else a whole line."""
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= 4 or head.endswith((b"\r", b"\n")):
            break
    return head


def read_whole(head: bytes, chunks: Iterator[bytes]) -> io.BytesIO:
    """Return all of a workbook. Its table of contents is at its end, so it cannot be read as it arrives."""
    stream = io.BytesIO()
    for chunk in chain([head], chunks):
        stream.write(chunk)
        if stream.tell() > WORKBOOK_BYTES:
            raise FormatError(f"the workbook is larger than the limit of {WORKBOOK_BYTES:,} bytes")
    return stream


def _raw_batches(chunks: Iterator[bytes], encoding: Encoding) -> Iterator[list[bytes]]:
    """Yield the lines that each chunk completes. A CR ends its line at once, since an LF may never follow."""
    cr, lf = encoding.encode("\r"), encoding.encode("\n")
    line_end = re.compile(b"|".join([cr + lf, cr, lf]))
    rest, is_after_cr = b"", False
    for chunk in chunks:
        rest += chunk
        lines, start = [], 0
        for match in line_end.finditer(rest):
            if match.end() % encoding.code_unit:
                continue
            line, start = rest[start : match.end()], match.end()
            if not (is_after_cr and line == lf):
                lines.append(line)
            is_after_cr = match[0] == cr
        yield lines
        rest = rest[start:]
        if len(rest) > RECORD_BYTES:
            raise FormatError(f"a line is longer than the limit of {RECORD_BYTES:,} bytes")
    if rest.strip(b"\x1a\x00"):
        yield [rest]


def line_batches(head: bytes, chunks: Iterator[bytes]) -> Iterator[list[Line]]:
    """Yield the lines that each chunk completes.

    Without a mark of UTF-16, a line is Shift_JIS unless it is UTF-8, or it and the lines above it nearly are.
    """
    codec = marked_codec(head) or "utf-8"
    encodings = {(name, end): Encoding(name, end) for name in (codec, "cp932") for end in "\r\n"}
    cr = Encoding(codec).encode("\r")
    sample: deque[bytes] = deque(maxlen=_SAMPLE_LINES)

    def decode(raw: bytes) -> Line:
        if not raw.isascii():
            sample.append(raw)
        end = "\r" if raw.endswith(cr) else "\n"
        line = decode_line(raw, encodings[codec, end])
        if line.damage and codec == "utf-8" and not is_mostly_utf8(b"".join(sample)):
            return decode_line(raw, encodings["cp932", end])
        return line

    for batch in _raw_batches(chain([head], chunks), Encoding(codec)):
        yield [decode(raw) for raw in batch]
