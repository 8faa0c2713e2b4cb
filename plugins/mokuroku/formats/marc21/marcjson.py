"""Reads MARC-in-JSON: one record, an array of them, or one a line.

Records are split apart before they are parsed, as a streaming parser cannot go on after one that is damaged.
"""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from msgspec import DecodeError, Struct, json

from mokuroku.errors import FormatError
from mokuroku.formats.change import Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import PADDING, Encoding, display_name
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.marc21.record import FIELD_END, SUBFIELD, record_id, to_change

SIGNATURE = re.compile(r'\A(?:\[\s*\]\s*\Z|(?=[\[{]).*?"(?:leader"\s*:\s*"|subfields"\s*:))', re.DOTALL)

_CHUNK_BYTES = 1 << 18
_BETWEEN_RECORDS = re.compile(f"[{PADDING},\\[\\]]*")
# Matches up to the next brace outside a string. A string that is not closed ends with its line.
_TO_A_BRACE = re.compile(r'(?:[^{}"]++|"(?:[^"\\\r\n]++|\\.?)*+"?)*+([{}])')
_FIRST_KEY = re.compile(r'\s*"(?:leader|fields)"')
_LEADER = re.compile("[ -~]{24}")
_TAG = re.compile("[0-9A-Za-z]{3}")
_DELIMITER = re.compile("[\x00\x1d-\x1f]")


class _DataField(Struct):
    subfields: list[dict[str, str]]
    ind1: str | None = None
    ind2: str | None = None


class _Record(Struct):
    leader: str
    fields: list[dict[str, str | _DataField]]


def _end_of_record(text: str, start: int) -> int | None:
    """Return the offset after the record's last brace, or None if the text does not reach it.

    A truncated record ends where the next one begins.
    """
    position, depth = start, 0
    while brace := _TO_A_BRACE.match(text, position):
        position = brace.end()
        if brace[1] == "{" and position - 1 > start and _FIRST_KEY.match(text, position):
            return position - 1
        depth += 1 if brace[1] == "{" else -1
        if depth == 0 and text[start] == "{":
            return position
    return None


def _wrong_encoding(encoding: Encoding, line: int) -> FormatError:
    return FormatError(f"its JSON is not {display_name(encoding.codec)}, at or after line {line}")


def _split_records(stream: IO[bytes], encoding: Encoding, notices: Notices) -> Iterator[tuple[int, bytes]]:
    """Yield the first line number and the bytes of each record.

    The boundaries are found in decoded text, because the second byte of a Shift_JIS kanji may be a brace.
    Invalid bytes pass through as surrogates, so that they damage only their own record.
    """
    errors = "surrogateescape" if encoding.code_unit == 1 else "surrogatepass"
    decoder = codecs.getincrementaldecoder(encoding.codec)(errors)
    text, line, open_arrays = "", 1, 0
    is_last_chunk = False
    while not is_last_chunk:
        chunk = stream.read(max(_CHUNK_BYTES, len(text)))
        is_last_chunk = not chunk
        try:
            text += decoder.decode(chunk, final=is_last_chunk)
        except UnicodeError:
            raise _wrong_encoding(encoding, line) from None
        position = 0
        while gap := _BETWEEN_RECORDS.match(text, position):
            open_arrays += gap[0].count("[") - gap[0].count("]")
            line += gap[0].count(encoding.newline)
            position = gap.end()
            end = _end_of_record(text, position)
            if (end or len(text)) - position > RECORD_BYTES:
                raise FormatError(f"the record at line {line} is longer than the limit of {RECORD_BYTES:,} bytes")
            if position == len(text) or (end is None and not is_last_chunk):
                break
            record = text[position:end]
            try:
                raw = record.encode(encoding.codec, errors)
            except UnicodeError:  # ISO-2022-JP lets any byte through after an unknown escape
                raise _wrong_encoding(encoding, line) from None
            yield line, raw
            line += record.count(encoding.newline)
            position += len(record)
        text = text[position:]
    if open_arrays > 0:
        notices.warnings.append("its JSON array is never closed, so the file may be cut short")


def _stored_field(tag: str, field: str | _DataField) -> str:
    """Return a field in the stored form."""
    if not _TAG.fullmatch(tag):
        raise RecordError(f"a field has the tag {tag[:20]!r}")
    if isinstance(field, str):
        parts = [field]
    else:
        subfields = [pair for subfield in field.subfields for pair in subfield.items()]
        indicators = (field.ind1 or " ") + (field.ind2 or " ")
        if len(indicators) != 2 or any(len(code) != 1 for code, _ in subfields):
            raise RecordError(f"field {tag} has an indicator or a subfield code that is not one character")
        parts = [indicators, *(code + value for code, value in subfields)]
    if control := _DELIMITER.search("".join(parts)):
        raise RecordError(f"control character 0x{ord(control[0]):02X} in field {tag}")
    return tag + SUBFIELD.join(parts)


def _parse(text: str) -> Change:
    try:
        record = json.decode(text, type=_Record)
    except (DecodeError, RecursionError) as error:
        raise RecordError(f"it is not MARC-in-JSON: {error}") from None
    if not _LEADER.fullmatch(record.leader):
        raise RecordError("the leader is not 24 characters of ASCII")
    fields = [_stored_field(tag, data) for field in record.fields for tag, data in field.items()]
    return to_change(record.leader, FIELD_END.join(fields).encode())


def _salvage_id(text: str) -> str:
    """Return the id of a damaged record, or an empty string if its 001 cannot be found."""

    def value(key: str) -> str:
        match = re.search(rf'"{key}"\s*:\s*"([^"]*)"', text)
        return match[1].strip() if match else ""

    return record_id(value("leader"), value("001"), value("003"))


def read(stream: IO[bytes], encoding: Encoding, notices: Notices) -> Iterator[Change | Damage]:
    """Yield a change for each record, or damage if it cannot be parsed."""
    for count, (line, raw) in enumerate(_split_records(stream, encoding, notices), 1):
        try:
            yield _parse(encoding.decode(raw))
        except RecordError as error:
            place = f"record {count} at line {line + error.line}"
            yield Damage(raw, place, error.cause, error.owner or _salvage_id(encoding.decode_leniently(raw)))
