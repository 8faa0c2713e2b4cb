"""Reads a TRC MARC file, in which each record is a `***` header followed by one item on each line."""

import re
from collections.abc import Iterator
from typing import IO

from mokuroku.errors import FormatError
from mokuroku.formats.change import Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import PADDING, Encoding
from mokuroku.formats.framing import split_stream
from mokuroku.formats.limits import LINE_BYTES, RECORD_BYTES
from mokuroku.formats.trc.changes import Header, document_id, t_type_change, u_type_change
from mokuroku.formats.trc.record import PRIVATE_CHARACTER, Items, to_half_width

# The number is padded to 15 bytes; editors and transfer tools sometimes trim the padding.
_HEADER = re.compile(
    r"\*\*\*(?P<data_type>[A-Z]{2})(?P<number>[0-9][-0-9A-Z]{0,14}?) *"
    r"(?P<level>[PFM])(?P<kind>[IUD])(?P<registration>.{0,20})"
)
_ITEM = re.compile(r"[0-9]{3}[0-9A-Z][0-9]{4}(?:[ -~]|$)")


def read(stream: IO[bytes], encoding: Encoding, notices: Notices, *, u_type: bool) -> Iterator[Change | Damage]:
    """Yield a change for each record, or damage if it cannot be parsed."""
    newline = encoding.encode(encoding.newline)
    # Files joined end to end leave their end-of-file and byte-order marks before a header.
    marks = b"".join(b"(?:%b)?" % encoding.pattern(mark) for mark in "\x1a\ufeff")
    before_header = re.compile(b"%b(?=%b%b)" % (re.escape(newline), marks, encoding.pattern("*")))
    line, raw = 1, b""
    for raw in split_stream(stream, before_header, limit=RECORD_BYTES, noun="record", code_unit=encoding.code_unit):
        if len(raw) > LINE_BYTES and max(map(len, raw.split(newline))) > LINE_BYTES:
            raise FormatError(f"the record at line {line} has a line over the limit of {LINE_BYTES:,} bytes")
        try:
            if text := encoding.decode(raw):
                cut = not (raw.endswith(newline) or encoding.ends_line(raw))
                yield _parse_u_type(text, cut) if u_type else _parse_t_type(text, cut)
                if private := PRIVATE_CHARACTER.findall(text):
                    notices.private_characters.update(private)
        except RecordError as error:
            owner = "" if u_type else _salvage_id(raw, encoding)
            yield Damage(raw, f"line {line + error.line}", error.cause, owner)
        line += raw.count(newline)
    if raw and not encoding.ends_line(raw):
        notices.warnings.append(f"line {line} has no line end, so the last record may be cut short")


def _salvage_id(raw: bytes, encoding: Encoding) -> str:
    """Return the id of a damaged T-type record, or an empty string if its header cannot be parsed."""
    start = encoding.decode_leniently(raw[:100]).lstrip(PADDING)
    header = _HEADER.match(start.partition("\r")[0])
    return document_id(header["data_type"], header["number"]) if header else ""


def _parse_items(lines: list[str]) -> Items:
    items: Items = {}
    for index, padded in enumerate(lines, 1):
        line = padded.rstrip(" \t\r")
        if not line:
            continue
        if not _ITEM.match(line):
            raise RecordError(f"{line[:20]!r} is not an item (tag, subfield, 4-digit SEQ, control, data)", line=index)
        if items.setdefault(line[:8], line) != line:
            raise RecordError(f"item {line[:8]} stands twice; a header may be missing above it", line=index)
    return items


def _parse_t_type(text: str, cut: bool) -> Change:
    first, *lines = text.split("\n")
    match = _HEADER.fullmatch(first.rstrip())
    if not match:
        raise RecordError(f"{first[:42]!r} is not a header (***, data type, number, level P/F/M, kind I/U/D)")
    registration = to_half_width(match["registration"]).strip()
    header = Header(match["data_type"], match["number"], match["level"], match["kind"], registration)
    return t_type_change(header, _parse_items(lines), cut=cut)


def _parse_u_type(text: str, cut: bool) -> Change:
    first, *lines = text.split("\n")
    if not first.startswith("***"):
        raise RecordError(f"{first[:42]!r} is not a *** header")
    return u_type_change(_parse_items(lines), cut=cut)
