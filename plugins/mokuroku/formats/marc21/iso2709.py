"""Reads MARC 21 in ISO 2709, the binary exchange format: a leader, a directory of the fields, and their data.

Records are split at their terminators and not by the length in their leaders, so one wrong length or a line
end between records costs nothing. pymarc's reader stops silently at either.
"""

import re
from collections.abc import Iterator
from typing import IO, Final

from mokuroku.formats.change import Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.framing import split_stream
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.marc21 import charsets
from mokuroku.formats.marc21.record import FIELD_END, record_id, refuse_unimarc, to_change

_LEADER_BYTES: Final = 24
_ENTRY_BYTES: Final = 12
"""A directory entry has a field's tag (3 bytes), its length (4) and its start (5)."""

_FIELD_TERMINATOR: Final = b"\x1e"
_RECORD_TERMINATOR: Final = b"\x1d"
_BETWEEN_RECORDS: Final = b"\r\n\x1a\x00\xef\xbb\xbf"
_PADDING: Final = _BETWEEN_RECORDS + b" " + _RECORD_TERMINATOR

_RECORD_END: Final = re.compile(_RECORD_TERMINATOR)
_RECORD_START: Final = re.compile(rb"[0-9]{5}[a-z]{2}[a-z ]{2}[a ]22[0-9]{5}[ -~]{3}45[0 ]{2}[0-9]{12}")
_LEADER_AND_DIRECTORY: Final = re.compile(rb"[ -~]{5}[a-z ][a-zA-Z][ -~]{17}(?:[0-9A-Za-z]{3}[0-9]{9})++\x1e")
_CONTROL_NUMBER: Final = re.compile(rb"^.{24}001[0-9]{9}(?:...[0-9]{9})*\x1e *([!-~]{1,40}) *\x1e", re.DOTALL)


def read(stream: IO[bytes], encoding: Encoding | None, notices: Notices) -> Iterator[Change | Damage]:
    """Yield a change for each record, or damage if it cannot be parsed."""
    count = offset = 0
    outcome: Change | Damage | None = None
    for piece in split_stream(stream, _RECORD_END, limit=RECORD_BYTES, noun="record"):
        pending = [piece.lstrip(_BETWEEN_RECORDS)]
        offset += len(piece) - len(pending[0])
        while pending:
            raw = pending.pop()
            if raw.strip(_PADDING):
                try:
                    outcome = _parse(raw, encoding)
                except RecordError as error:
                    # A truncated record runs into the next one. Separate them, and parse each again.
                    if following := _RECORD_START.search(raw, 1):
                        pending += [raw[following.start() :], raw[: following.start()]]
                        continue
                    place = f"record {count + 1} at byte {offset}"
                    outcome = Damage(raw, place, error.cause, error.owner or _salvage_id(raw))
                count += 1
                yield outcome
                if isinstance(outcome, Change) and not raw.endswith(_RECORD_TERMINATOR):
                    notices.warnings[:] = [f"record {count} has no record terminator"]
            offset += len(raw)


def _salvage_id(raw: bytes) -> str:
    """Return the id of a damaged record, or an empty string if its 001 cannot be found."""
    number = _CONTROL_NUMBER.match(raw)
    if not number:
        return ""
    agency = "JTNDL" if b"\x1eJTNDL\x1e" in raw else ""
    return record_id(raw[:_LEADER_BYTES].decode("latin-1"), number[1].decode(), agency)


def _parse(raw: bytes, encoding: Encoding | None) -> Change:
    head = _LEADER_AND_DIRECTORY.match(raw)
    if not head:
        raise RecordError("the leader or the directory is damaged")
    leader = raw[:_LEADER_BYTES].decode()
    base_address = head.end()
    try:
        fields, data_end = _fields_by_directory(raw, base_address)
    except RecordError:
        recovered = _fields_counted_in_characters(raw, base_address, encoding)
        if not recovered:
            raise
        return to_change(leader, recovered)
    if raw[data_end:].strip(_PADDING):
        raise RecordError("there is data after the last field in the directory")
    return to_change(leader, _to_utf8(leader, fields, encoding))


def _directory(raw: bytes, base_address: int) -> list[tuple[bytes, int, int]]:
    """Return the tag, length and start of every field. The directory is known to have digits where it should."""
    return [
        (raw[entry : entry + 3], int(raw[entry + 3 : entry + 7]), int(raw[entry + 7 : entry + _ENTRY_BYTES]))
        for entry in range(_LEADER_BYTES, base_address - 1, _ENTRY_BYTES)
    ]


def _fields_by_directory(raw: bytes, base_address: int) -> tuple[bytes, int]:
    """Return the fields as tags and data with terminators between them, and the offset at which the data ends.

    Raise `RecordError` unless each directory entry leads from one terminator to the next.
    """
    fields: list[bytes] = []
    data_end = base_address
    for tag, length, relative_start in _directory(raw, base_address):
        start = base_address + relative_start
        end = start + length
        if end > len(raw):
            raise RecordError(f"field {tag.decode()} is cut off")
        if raw[start - 1] != _FIELD_TERMINATOR[0] or raw.find(_FIELD_TERMINATOR, start) != end - 1:
            raise RecordError(f"field {tag.decode()} is not where the directory says")
        fields.append(tag + raw[start : end - 1])
        if end > data_end:
            data_end = end
    return _FIELD_TERMINATOR.join(fields), data_end


def _fields_counted_in_characters(raw: bytes, base_address: int, encoding: Encoding | None) -> bytes:
    """Return the fields in UTF-8 if the directory wrongly counts characters instead of bytes, and otherwise nothing.

    Every length and start must be right as a number of characters. Java and .NET count a character beyond the
    first 65,536 as two.
    """
    directory = _directory(raw, base_address)
    data = raw[base_address:].split(_FIELD_TERMINATOR)
    trailer = data.pop()
    if trailer.strip(_PADDING) or len(data) != len(directory):
        return b""
    tagged = [tag + field for (tag, _, _), field in zip(directory, data, strict=True)]
    try:
        fields = _to_utf8(raw[:_LEADER_BYTES].decode(), _FIELD_TERMINATOR.join(tagged), encoding)
    except RecordError:
        return b""
    texts = fields.decode().split(FIELD_END)
    if len(texts) != len(directory):
        return b""
    expected_start = 0
    for (_, length, start), text in zip(directory, texts, strict=True):
        counted = text[3:] + FIELD_END
        if start != expected_start or length not in (len(counted), len(counted.encode("utf-16-le")) // 2):
            return b""
        expected_start += length
    return fields


def _is_utf8(data: bytes) -> bool:
    """Return whether the data is valid UTF-8, and not ASCII with the escapes or references of another encoding."""
    try:
        text = data.decode()
    except UnicodeDecodeError:
        return False
    return not (text.isascii() and ("\x1b" in text or "&#" in text))


def _to_utf8(leader: str, fields: bytes, encoding: Encoding | None) -> bytes:
    """Return a record's fields in UTF-8. `encoding` is that of the file, if it is known."""
    if (encoding is None or encoding.codec == "utf-8") and _is_utf8(fields):
        return fields
    refuse_unimarc(leader, _FIELD_TERMINATOR + fields)  # its own character sets would be reported as damage
    return charsets.decode(fields, encoding, flagged_unicode=leader[9] == "a").encode()
