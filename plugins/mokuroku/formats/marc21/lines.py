"""What the forms of MARC 21 with a field on each line have in common: dividing the file, and accounting for it."""

import re
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from msgspec.structs import replace

from mokuroku.errors import FormatError
from mokuroku.formats.change import Action, Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import PADDING, Encoding
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.marc21.fields import FIELD_END
from mokuroku.formats.marc21.record import owner_of, to_change

_LEADER_TAGS = ("LDR", "000")
_LEADER = re.compile("[ -~]{22}[!-~][ -~]")
"""UNIMARC's ends in a blank, which may have been trimmed."""


class Notation(NamedTuple):
    line: re.Pattern[str]
    """It has the groups `tag`, `data`, and `serial`, which is empty unless each line has its record's number."""
    example: str
    field: Callable[[str, str, str], str]
    """From a tag, what follows it and the record's leader, the data as ISO 2709 has it."""


def _records(stream: IO[bytes], encoding: Encoding, notation: Notation) -> Iterator[tuple[int, bytes]]:
    """Each record's first line number, and its bytes. A lost leader does not join a record to the one before."""
    lines: list[bytes] = []
    first, size, serial, has_number, after_blank = 1, 0, "", False, 0
    for raw in encoding.lines(stream):
        text = encoding.glimpse(raw).lstrip(PADDING)
        if found := notation.line.match(text):
            begins = found["tag"] in _LEADER_TAGS or found["serial"] != serial
            if cut := len(lines) if begins else after_blank if found["tag"] == "001" else 0:
                yield first, b"".join(lines[:cut])
                lines, first, size, has_number, after_blank = lines[cut:], first + cut, 0, False, 0
            serial, has_number = found["serial"], has_number or found["tag"] == "001"
        lines.append(raw)
        if has_number and not text:
            after_blank = len(lines)
        if (size := size + len(raw)) > RECORD_BYTES:
            raise FormatError(f"the record at line {first} is longer than the limit of {RECORD_BYTES:,} bytes")
    yield first, b"".join(lines)


def _change(text: str, notation: Notation) -> Change:
    leader, fields = "", []
    for at, line in enumerate(text.split("\n")):
        if not (line := line.lstrip(PADDING).rstrip("\r")):
            continue
        try:
            if not (found := notation.line.fullmatch(line)):
                raise RecordError(f"{line[:30]!r} is not a field such as {notation.example!r}")
            if leader:
                fields.append(found["tag"] + notation.field(found["tag"], found["data"], leader))
            elif found["tag"] not in _LEADER_TAGS:
                raise RecordError("the record does not begin with its leader")
            elif not _LEADER.fullmatch(leader := notation.field("000", found["data"], "").ljust(24)):
                raise RecordError("the leader is not 24 characters of ASCII")
        except RecordError as error:
            raise RecordError(error.cause, line=at) from None
    return to_change(leader, FIELD_END.join(fields).encode())


def _owner(text: str, notation: Notation) -> str:
    lines = (notation.line.match(line.strip(PADDING)) for line in reversed(text.splitlines()))
    data = {found["tag"]: found["data"].strip() for found in lines if found}
    return owner_of(data.get("LDR") or data.get("000", ""), data.get("001", ""), data.get("003", ""))


def read(notation: Notation, stream: IO[bytes], encoding: Encoding, notices: Notices) -> Iterator[Change | Damage]:
    for line, raw in _records(stream, encoding, notation):
        try:
            if not (text := encoding.decode(raw)):
                continue
            change = _change(text, notation)
            if cut := not encoding.ends_line(raw):
                if change.action is Action.DELETE or change.deletes:
                    raise RecordError.cut_short(line=text.count("\n"))
                last = line + text.count("\n")
                notices.warnings.append(f"line {last} has no line end, so the last record may be cut short")
            yield replace(change, cut=cut)
        except RecordError as error:
            owner = error.owner or _owner(encoding.glimpse(raw), notation)
            yield Damage(raw, f"line {line + error.line}", error.cause, owner)
