"""Splits a stream into lines or records, without reading the whole of it into memory."""

import re
from collections.abc import Iterator
from typing import IO, Final

from mokuroku.errors import FormatError

_CHUNK_BYTES: Final = 1 << 18


def split_stream(
    stream: IO[bytes], terminator: re.Pattern[bytes], *, limit: int, noun: str, code_unit: int = 1
) -> Iterator[bytes]:
    """Yield the pieces of the stream, each with its terminator, and then whatever follows the last terminator.

    A piece of more than `limit` bytes raises a `FormatError` that calls it by `noun`.
    A terminator counts only at a multiple of `code_unit` bytes, which is 2 for UTF-16.
    """
    rest, offset = b"", 0
    while chunk := stream.read(_CHUNK_BYTES):
        buffer, start = rest + chunk, 0
        for match in terminator.finditer(buffer):
            size = match.end() - start
            if size > limit:
                break
            if size % code_unit == 0:
                yield buffer[start : start + size]
                start += size
        rest = buffer[start:]
        offset += start
        if len(rest) > limit:
            raise FormatError(f"the {noun} at byte {offset:,} is longer than the limit of {limit:,} bytes")
    if rest:
        yield rest
