"""Reads ISO 2709.

Records are cut at their terminators and not by the length in their leaders, so one wrong length or a line
end between records costs nothing. pymarc's reader stops silently at either.
"""

import re
from collections.abc import Iterator
from typing import IO, Final

from mokuroku.formats.change import Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.framing import pieces
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.marc21 import charsets
from mokuroku.formats.marc21.directory import tagged_fields
from mokuroku.formats.marc21.fields import FIELD_END
from mokuroku.formats.marc21.record import owner_of, refuse_unimarc, to_change

_RECORD_END: Final = re.compile(b"\x1d")
_BETWEEN_RECORDS: Final = b"\r\n\x1a\x00\xef\xbb\xbf"
_LEADER: Final = re.compile(rb"[0-9]{5}[a-z]{2}[a-z ]{2}[a ]22[0-9]{5}[ -~]{3}45[0 ]{2}[0-9]{12}")
_HEAD: Final = re.compile(rb"[ -~]{5}[a-z ][a-zA-Z][ -~]{17}(?:[0-9A-Za-z]{3}[0-9]{9})++\x1e")
_NUMBER: Final = re.compile(rb"^.{24}001[0-9]{9}(?:...[0-9]{9})*\x1e *([!-~]{1,40}) *\x1e", re.DOTALL)


def read(stream: IO[bytes], encoding: Encoding | None, notices: Notices) -> Iterator[Change | Damage]:
    count = offset = 0
    outcome: Change | Damage | None = None
    for piece in pieces(stream, _RECORD_END, limit=RECORD_BYTES, noun="record"):
        pending = [piece.lstrip(_BETWEEN_RECORDS)]
        offset += len(piece) - len(pending[0])
        while pending:
            raw = pending.pop()
            if raw.strip(_BETWEEN_RECORDS + b" \x1d"):
                try:
                    outcome = _change(raw, encoding)
                except RecordError as error:
                    if following := _LEADER.search(raw, 1):  # a record cut short runs into the next
                        pending += [raw[following.start() :], raw[: following.start()]]
                        continue
                    outcome = Damage(
                        raw, f"record {count + 1} at byte {offset}", error.cause, error.owner or _owner(raw)
                    )
                count += 1
                yield outcome
                if isinstance(outcome, Change) and not raw.endswith(b"\x1d"):
                    notices.warnings[:] = [f"record {count} has no record terminator"]
            offset += len(raw)


def _owner(raw: bytes) -> str:
    number = _NUMBER.match(raw)
    agency = "JTNDL" if b"\x1eJTNDL\x1e" in raw else ""
    return owner_of(raw[:24].decode("latin-1"), number[1].decode(), agency) if number else ""


def _change(raw: bytes, encoding: Encoding | None) -> Change:
    if not (head := _HEAD.match(raw)):
        raise RecordError("the leader or the directory is damaged")
    leader = raw[:24].decode()
    try:
        fields, last = tagged_fields(raw, head.end())
    except RecordError:
        if not (counted := _counted_in_characters(raw, head.end(), encoding)):
            raise
        return to_change(leader, counted)
    if raw[last:].strip(_BETWEEN_RECORDS + b" \x1d"):
        raise RecordError("there is data after the last field in the directory")
    return to_change(leader, _in_utf8(leader, fields, encoding))


def _counted_in_characters(raw: bytes, base: int, encoding: Encoding | None) -> bytes:
    """The fields in UTF-8, if every length and start in the directory is right as a number of characters.

    Java and .NET count a character beyond the first 65,536 as two.
    """
    entries = [raw[at : at + 12] for at in range(24, base - 1, 12)]
    data = raw[base:].split(b"\x1e")
    if data.pop().strip(_BETWEEN_RECORDS + b" \x1d") or len(data) != len(entries):
        return b""
    try:
        tagged = b"\x1e".join([entries[at][:3] + data[at] for at in range(len(data))])
        fields = _in_utf8(raw[:24].decode(), tagged, encoding)
    except RecordError:
        return b""
    texts = fields.decode().split(FIELD_END)
    if len(texts) != len(entries):
        return b""
    start = 0
    for at, text in enumerate(texts):
        length = int(entries[at][3:7])
        if int(entries[at][7:]) != start or length + 2 not in (len(text), len(text.encode("utf-16-le")) // 2):
            return b""
        start += length
    return fields


def _in_utf8(leader: str, data: bytes, encoding: Encoding | None) -> bytes:
    if encoding is None or encoding.codec == "utf-8":
        try:
            text = data.decode()
            if not (text.isascii() and ("\x1b" in text or "&#" in text)):
                return data
        except UnicodeDecodeError:
            pass
    refuse_unimarc(leader, b"\x1e" + data)  # whose own character sets would pass for damage
    return charsets.decode(data, encoding, flagged_unicode=leader[9] == "a").encode()
