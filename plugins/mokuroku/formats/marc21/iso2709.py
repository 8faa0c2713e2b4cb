"""Reads ISO 2709.

Records are cut at their terminators and not by the length in their leaders, so one wrong length or a line
end between records costs nothing. pymarc's reader stops silently at either.
"""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stderr
from typing import IO

from mokuroku.formats.change import Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.framing import pieces
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.marc21.directory import tagged_fields
from mokuroku.formats.marc21.fields import FIELD_END, SUBFIELD
from mokuroku.formats.marc21.record import to_change

_RECORD_END = re.compile(b"\x1d")
_BETWEEN_RECORDS = b"\r\n\x1a\x00\xef\xbb\xbf"
_LEADER = re.compile(rb"[0-9]{5}[a-z]{2}[a-z ]{2}[a ]22[0-9]{5}[ -~]{3}45[0 ]{2}[0-9]{12}")
_HEAD = re.compile(rb"[ -~]{5}[a-z ][a-zA-Z][ -~]{17}(?:[0-9A-Za-z]{3}[0-9]{9})++\x1e")
_NUMBER = re.compile(rb"^.{24}001[0-9]{9}(?:...[0-9]{9})*\x1e *([!-~]{1,40}) *\x1e", re.DOTALL)
_MULTIBYTE = re.compile("[^\x00-\x7f\ufffd]")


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
    source = ("jpmarc" if b"\x1eJTNDL\x1e" in raw else "marc") + ("-auth" if raw[6:7] == b"z" else "")
    return f"{source}:{number[1].decode()}" if number else ""


def _change(raw: bytes, encoding: Encoding | None) -> Change:
    if not (head := _HEAD.match(raw)):
        raise RecordError("the leader or the directory is damaged")
    fields, last = tagged_fields(raw, head.end())
    if raw[last:].strip(_BETWEEN_RECORDS + b" \x1d"):
        raise RecordError("there is data after the last field in the directory")
    return to_change(raw[:24].decode(), _in_utf8(fields, encoding))


def _in_utf8(data: bytes, encoding: Encoding | None) -> bytes:
    """The leader's encoding flag is often wrong, so the bytes decide between UTF-8 and MARC-8."""
    codec = encoding.codec if encoding else "utf-8"
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as error:
        glimpse = data.decode(codec, "replace")
        if not encoding and len(_MULTIBYTE.findall(glimpse)) < glimpse.count("\ufffd") and (text := _marc8(data)):
            return text.encode()
        tag = data[data.rfind(b"\x1e", 0, error.start) + 1 :][:3].decode()
        raise RecordError(f"byte 0x{data[error.start]:02X} in field {tag} is not {codec.upper()}") from None
    if text.isascii() and "\x1b" in text:
        return (_marc8(data) or text).encode()
    return data if codec == "utf-8" else text.encode()


def _marc8(data: bytes) -> str:
    """Nothing, if the bytes are not MARC-8."""
    from pymarc.marc8 import marc8_to_unicode

    # pymarc reports a byte it cannot convert only by printing, and puts a space for it.
    with redirect_stderr(io.StringIO()) as complaints:
        try:
            fields = [SUBFIELD.join(map(marc8_to_unicode, field.split(b"\x1f"))) for field in data.split(b"\x1e")]
        except (UnicodeDecodeError, IndexError, TypeError, KeyError):
            return ""
    # It also drops C1 bytes unasked, of which MARC-8 has only four.
    return "" if complaints.getvalue() or re.search(rb"[\x80-\x87\x8a-\x8c\x8f-\x9f]", data) else FIELD_END.join(fields)
