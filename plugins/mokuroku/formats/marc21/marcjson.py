"""Reads MARC-in-JSON: one record, an array of them, or one a line.

Records are cut apart before they are parsed, as a streaming parser cannot go on after one that is damaged.
"""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from msgspec import DecodeError, Struct, json

from mokuroku.errors import FormatError
from mokuroku.formats.change import Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import PADDING, Encoding, name_of
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.marc21.fields import FIELD_END, SUBFIELD
from mokuroku.formats.marc21.record import owner_of, to_change

SIGN = re.compile(r'\A(?:\[\s*\]\s*\Z|(?=[\[{]).*?"(?:leader"\s*:\s*"|subfields"\s*:))', re.DOTALL)

_CHUNK = 1 << 18
_BETWEEN_RECORDS = re.compile(f"[{PADDING},\\[\\]]*")
# A string that is not closed ends with its line.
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


def _end_of_record(text: str, at: int) -> int | None:
    """After its last brace or, if it is cut short, where the next begins."""
    start, depth = at, 0
    while brace := _TO_A_BRACE.match(text, at):
        at = brace.end()
        if brace[1] == "{" and at - 1 > start and _FIRST_KEY.match(text, at):
            return at - 1
        depth += 1 if brace[1] == "{" else -1
        if not depth and text[start] == "{":
            return at
    return None


def _records(stream: IO[bytes], encoding: Encoding, notices: Notices) -> Iterator[tuple[int, bytes]]:
    """Each record's first line number, and its bytes. They are found in text, as Shift_JIS has braces in kanji."""
    keeping = "surrogateescape" if encoding.unit == 1 else "surrogatepass"
    decoder = codecs.getincrementaldecoder(encoding.codec)(keeping)
    text, line, open_arrays, ended = "", 1, 0, False
    while not ended:
        ended = not (chunk := stream.read(max(_CHUNK, len(text))))
        try:
            text, at = text + decoder.decode(chunk, final=ended), 0
        except UnicodeError:
            raise FormatError(f"its JSON is not {name_of(encoding.codec)}, at or after line {line}") from None
        while gap := _BETWEEN_RECORDS.match(text, at):
            open_arrays += gap[0].count("[") - gap[0].count("]")
            line, at = line + gap[0].count(encoding.newline), gap.end()
            end = _end_of_record(text, at)
            if (end or len(text)) - at > RECORD_BYTES:
                raise FormatError(f"the record at line {line} is longer than the limit of {RECORD_BYTES:,} bytes")
            if at == len(text) or not (end or ended):
                break
            record = text[at:end]
            try:
                raw = record.encode(encoding.codec, keeping)
            except UnicodeError:  # ISO-2022-JP lets any byte through after an unknown escape
                raise FormatError(f"its JSON is not {name_of(encoding.codec)}, at or after line {line}") from None
            yield line, raw
            line, at = line + record.count(encoding.newline), at + len(record)
        text = text[at:]
    if open_arrays > 0:
        notices.warnings.append("its JSON array is never closed, so the file may be cut short")


def _field(tag: str, field: str | _DataField) -> str:
    if not _TAG.fullmatch(tag):
        raise RecordError(f"a field has the tag {tag[:20]!r}")
    if isinstance(field, str):
        parts = [field]
    else:
        subfields = [pair for each in field.subfields for pair in each.items()]
        indicators = (field.ind1 or " ") + (field.ind2 or " ")
        if len(indicators) != 2 or any(len(code) != 1 for code, _ in subfields):
            raise RecordError(f"field {tag} has an indicator or a subfield code that is not one character")
        parts = [indicators, *(code + value for code, value in subfields)]
    if found := _DELIMITER.search("".join(parts)):
        raise RecordError(f"control character 0x{ord(found[0]):02X} in field {tag}")
    return tag + SUBFIELD.join(parts)


def _change(text: str) -> Change:
    try:
        record = json.decode(text, type=_Record)
    except (DecodeError, RecursionError) as error:
        raise RecordError(f"it is not MARC-in-JSON: {error}") from None
    if not _LEADER.fullmatch(record.leader):
        raise RecordError("the leader is not 24 characters of ASCII")
    fields = [_field(*pair) for each in record.fields for pair in each.items()]
    return to_change(record.leader, FIELD_END.join(fields).encode())


def _owner(text: str) -> str:
    found = (re.search(rf'"{key}"\s*:\s*"([^"]*)"', text) for key in ("leader", "001", "003"))
    return owner_of(*(each[1].strip() if each else "" for each in found))


def read(stream: IO[bytes], encoding: Encoding, notices: Notices) -> Iterator[Change | Damage]:
    for count, (line, raw) in enumerate(_records(stream, encoding, notices), 1):
        try:
            yield _change(encoding.decode(raw))
        except RecordError as error:
            place = f"record {count} at line {line + error.line}"
            yield Damage(raw, place, error.cause, error.owner or _owner(encoding.glimpse(raw)))
