"""Reads a TRC delivery: a `***` header, then one item a line."""

import re
from collections.abc import Iterator
from typing import IO

from mokuroku.errors import FormatError
from mokuroku.formats.change import Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import PADDING, Encoding
from mokuroku.formats.framing import pieces
from mokuroku.formats.limits import LINE_BYTES, RECORD_BYTES
from mokuroku.formats.trc.changes import Header, owner_of, t_type_change, u_type_change
from mokuroku.formats.trc.record import PRIVATE_CHARACTER, Items, narrow

# The number is padded to 15 bytes; editors and transfer tools sometimes trim the padding.
_HEADER = re.compile(r"\*\*\*([A-Z]{2})([0-9][-0-9A-Z]{0,14}?) *([PFM])([IUD])(.{0,20})")
_ITEM = re.compile(r"[0-9]{3}[0-9A-Z][0-9]{4}(?:[ -~]|$)")


def read(stream: IO[bytes], encoding: Encoding, notices: Notices, *, u_type: bool) -> Iterator[Change | Damage]:
    newline = encoding.encode(encoding.newline)
    # Files joined end to end leave their end-of-file and byte-order marks before a header.
    marks = b"".join(b"(?:%b)?" % encoding.pattern(mark) for mark in "\x1a\ufeff")
    before_header = re.compile(b"%b(?=%b%b)" % (re.escape(newline), marks, encoding.pattern("*")))
    line, raw = 1, b""
    for raw in pieces(stream, before_header, limit=RECORD_BYTES, noun="record", unit=encoding.unit):
        if len(raw) > LINE_BYTES and max(map(len, raw.split(newline))) > LINE_BYTES:
            raise FormatError(f"the record at line {line} has a line over the limit of {LINE_BYTES:,} bytes")
        try:
            if text := encoding.decode(raw):
                cut = not (raw.endswith(newline) or encoding.ends_line(raw))
                yield _u_type_change(text, cut) if u_type else _change(text, cut)
                if private := PRIVATE_CHARACTER.findall(text):
                    notices.private.update(private)
        except RecordError as error:
            header = _HEADER.match(encoding.glimpse(raw[:100]).lstrip(PADDING).partition("\r")[0])
            owner = "" if u_type or not header else owner_of(header[1], header[2])
            yield Damage(raw, f"line {line + error.line}", error.cause, owner)
        line += raw.count(newline)
    if raw and not encoding.ends_line(raw):
        notices.warnings.append(f"line {line} has no line end, so the last record may be cut short")


def _items(lines: list[str]) -> Items:
    items: Items = {}
    for at, line in enumerate(lines, 1):
        if not (line := line.rstrip(" \t\r")):
            continue
        if not _ITEM.match(line):
            raise RecordError(f"{line[:20]!r} is not an item (tag, subfield, 4-digit SEQ, control, data)", line=at)
        if items.setdefault(line[:8], line) != line:
            raise RecordError(f"item {line[:8]} stands twice; a header may be missing above it", line=at)
    return items


def _change(text: str, cut: bool) -> Change:
    first, *lines = text.split("\n")
    if not (found := _HEADER.fullmatch(first.rstrip())):
        raise RecordError(f"{first[:42]!r} is not a header (***, data type, number, level P/F/M, kind I/U/D)")
    header = Header(found[1], found[2], found[3], found[4], narrow(found[5]).strip())
    return t_type_change(header, _items(lines), cut=cut)


def _u_type_change(text: str, cut: bool) -> Change:
    first, *lines = text.split("\n")
    if not first.startswith("***"):
        raise RecordError(f"{first[:42]!r} is not a *** header")
    return u_type_change(_items(lines), cut=cut)
