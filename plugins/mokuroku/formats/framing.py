"""Cuts a stream into lines or records without holding more than one of them."""

import re
from collections.abc import Iterator
from typing import IO, Final

from mokuroku.errors import FormatError

_CHUNK: Final = 1 << 18


def pieces(stream: IO[bytes], end: re.Pattern[bytes], *, limit: int, noun: str, unit: int = 1) -> Iterator[bytes]:
    """The stream, cut after each match of `end`. `unit` is the size of a code unit: 2 for UTF-16."""
    rest, offset = b"", 0
    while chunk := stream.read(_CHUNK):
        buffer, start = rest + chunk, 0
        for match in end.finditer(buffer):
            size = match.end() - start
            if size > limit:
                break
            if size % unit == 0:
                yield buffer[start : start + size]
                start += size
        rest, offset = buffer[start:], offset + start
        if len(rest) > limit:
            raise FormatError(f"the {noun} at byte {offset:,} is longer than the limit of {limit:,} bytes")
    if rest:
        yield rest
