"""Reads the text formats of MARC 21 that have one field on each line. `mrk` and `tagged` supply their notations."""

import re
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from msgspec.structs import replace

from mokuroku.errors import FormatError
from mokuroku.formats.change import Action, Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import PADDING, Encoding
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.marc21.record import FIELD_END, record_id, to_change

_LEADER_TAGS = ("LDR", "000")
_LEADER = re.compile("[ -~]{22}[!-~][ -~]")
"""The last character may be a blank, as in UNIMARC, so that such a file is recognised and refused."""


class Notation(NamedTuple):
    """Describes how one format writes a field as a line."""

    line: re.Pattern[str]
    """Matches a line, with the groups `tag`, `data` and `serial`: the record's number, if every line has it."""
    example: str
    """A valid line, for error messages."""
    parse_field: Callable[[str, str, str], str]
    """Takes a tag, the text after it and the record's leader, and returns the field's data as ISO 2709 has it."""


def _split_records(stream: IO[bytes], encoding: Encoding, notation: Notation) -> Iterator[tuple[int, bytes]]:
    """Yield the first line number and the bytes of each record.

    A record begins at a leader or a new serial number. If its leader is lost, it begins after the blank line
    before a second 001, so that it is not joined to the record before it.
    """
    lines: list[bytes] = []
    first_line, serial = 1, ""
    size = after_blank = 0
    has_001 = False
    for raw in encoding.lines(stream):
        text = encoding.decode_leniently(raw).lstrip(PADDING)
        if field := notation.line.match(text):
            boundary = 0
            if field["tag"] in _LEADER_TAGS or field["serial"] != serial:
                boundary = len(lines)
            elif field["tag"] == "001":
                boundary = after_blank
            if boundary:
                yield first_line, b"".join(lines[:boundary])
                lines = lines[boundary:]
                first_line += boundary
                size = after_blank = 0
                has_001 = False
            serial = field["serial"]
            has_001 = has_001 or field["tag"] == "001"
        lines.append(raw)
        if has_001 and not text:
            after_blank = len(lines)
        size += len(raw)
        if size > RECORD_BYTES:
            raise FormatError(f"the record at line {first_line} is longer than the limit of {RECORD_BYTES:,} bytes")
    yield first_line, b"".join(lines)


def _parse_leader(field: re.Match[str], notation: Notation) -> str:
    if field["tag"] not in _LEADER_TAGS:
        raise RecordError("the record does not begin with its leader")
    leader = notation.parse_field("000", field["data"], "").ljust(24)  # a trailing blank may have been trimmed
    if not _LEADER.fullmatch(leader):
        raise RecordError("the leader is not 24 characters of ASCII")
    return leader


def _parse(text: str, notation: Notation) -> Change:
    leader, fields = "", []
    for index, padded in enumerate(text.split("\n")):
        line = padded.lstrip(PADDING).rstrip("\r")
        if not line:
            continue
        try:
            field = notation.line.fullmatch(line)
            if not field:
                raise RecordError(f"{line[:30]!r} is not a field such as {notation.example!r}")
            if leader:
                fields.append(field["tag"] + notation.parse_field(field["tag"], field["data"], leader))
            else:
                leader = _parse_leader(field, notation)
        except RecordError as error:
            raise RecordError(error.cause, line=index) from None
    return to_change(leader, FIELD_END.join(fields).encode())


def _salvage_id(text: str, notation: Notation) -> str:
    """Return the id of a damaged record, or an empty string if its 001 cannot be found."""
    data: dict[str, str] = {}
    for line in text.splitlines():
        if field := notation.line.match(line.strip(PADDING)):
            data.setdefault(field["tag"], field["data"].strip())
    return record_id(data.get("LDR") or data.get("000", ""), data.get("001", ""), data.get("003", ""))


def read(notation: Notation, stream: IO[bytes], encoding: Encoding, notices: Notices) -> Iterator[Change | Damage]:
    """Yield a change for each record, or damage if it cannot be parsed."""
    for first_line, raw in _split_records(stream, encoding, notation):
        try:
            text = encoding.decode(raw)
            if not text:
                continue
            change = _parse(text, notation)
            is_truncated = not encoding.ends_line(raw)
            if is_truncated:
                if change.action is Action.DELETE or change.deletes:
                    raise RecordError.cut_short(line=text.count("\n"))
                last_line = first_line + text.count("\n")
                notices.warnings.append(f"line {last_line} has no line end, so the last record may be cut short")
            yield replace(change, cut=is_truncated)
        except RecordError as error:
            owner = error.owner or _salvage_id(encoding.decode_leniently(raw), notation)
            yield Damage(raw, f"line {first_line + error.line}", error.cause, owner)
