"""Reads a TRC delivery: a `***` header, then one item a line."""

import re
from collections.abc import Iterator
from typing import IO

from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, FORTHCOMING, MAIN, Action, Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import PADDING, Encoding
from mokuroku.formats.framing import pieces
from mokuroku.formats.limits import LINE_BYTES, RECORD_BYTES
from mokuroku.formats.trc import u_type as u
from mokuroku.formats.trc.record import (
    AUTHORITIES,
    BOOKS,
    CODE_TABLE,
    CONTENTS,
    HOLDING,
    PRIVATE_CHARACTER,
    authority_id,
    book_id,
    code_table_id,
    narrow,
)

# The number is padded to 15 bytes; editors and transfer tools sometimes trim the padding.
_HEADER = re.compile(r"\*\*\*([A-Z]{2})([0-9][-0-9A-Z]{0,14}?) *([PFM])([IUD])(.{0,20})")
_ITEM = re.compile(r"[0-9]{3}[0-9A-Z][0-9]{4}(?:[ -~]|$)")
_NUMBER = re.compile(r"[0-9][-0-9A-Z]{0,14}")
# The specification's example delivers the table for a set's location, 236J, as 236W.
_TABLE_NAMES = {"236W": "236J", "237W": "237J"}
_DATE_ITEM = {"CT": "000B", "CA": "000B"}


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
                yield _u_type_change(text) if u_type else _change(text)
                if private := PRIVATE_CHARACTER.findall(text):
                    notices.private.update(private)
        except RecordError as error:
            header = _HEADER.match(encoding.glimpse(raw[:100]).lstrip(PADDING).partition("\r")[0])
            owner = "" if u_type or not header else _owner(header[1], header[2])
            yield Damage(raw, f"line {line + error.line}", error.cause, owner)
        line += raw.count(newline)
    if raw and not encoding.ends_line(raw):
        notices.warnings.append(f"line {line} has no line end, so the last record may be cut short")


def _items(lines: list[str]) -> dict[str, str]:
    """The item lines of a record, by tag, subfield and SEQ."""
    items: dict[str, str] = {}
    for at, line in enumerate(lines, 1):
        if not (line := line.rstrip(" \t\r")):
            continue
        if not _ITEM.match(line):
            raise RecordError(f"{line[:20]!r} is not an item (tag, subfield, 4-digit SEQ, control, data)", line=at)
        if items.setdefault(line[:8], line) != line:
            raise RecordError(f"item {line[:8]} stands twice; a header may be missing above it", line=at)
    return items


def _data(items: dict[str, str], name: str) -> str:
    return narrow(items.get(f"{name}0001", "")[9:]).strip()


def _content(items: dict[str, str]) -> bytes:
    return "\n".join(sorted(items.values())).encode()


def _owner(data_type: str, number: str) -> str:
    if data_type in AUTHORITIES:
        return authority_id(number)
    return code_table_id(number) if data_type == CODE_TABLE else book_id(number)


def _address(data_type: str, number: str, registration: str, items: dict[str, str]) -> tuple[str, str]:
    """The document that a record belongs to, and which part of it the record is."""
    part = MAIN
    if data_type in CONTENTS:
        part = data_type
    elif data_type in AUTHORITIES:
        if not (len(number) == 15 and number.isdigit()):
            raise RecordError(f"authority id {number} is not 15 digits")
        part = number[11:]
    elif data_type == HOLDING:
        if not (registration := narrow(registration).strip() or _data(items, "901A")):
            raise RecordError("a holding needs a registration number, in its header or in 901A")
        part = f"{HOLDING} {registration[:100]}"
    elif data_type == CODE_TABLE:
        # One tag can have several tables, as 121A and 121C, so the items say which this is.
        named = {key[:4] for key in items if key[3] != "U"} - {"000L", "005A"}
        names = named - {"000A"} or named or ({number} if len(number) == 4 else set())
        if len(names) != 1:
            raise RecordError("a code table must hold the codes of exactly one subfield")
        number = _TABLE_NAMES.get(name := names.pop(), name)
    elif data_type not in BOOKS:
        raise RecordError(f"unknown data type {data_type}")
    return _owner(data_type, number), part


def _level(data_type: str, action: Action, items: dict[str, str]) -> int | None:
    level = _data(items, "000L")
    if level and not (level.isascii() and level.isdigit() and len(level) <= 4):
        raise RecordError(f"update level 000L is {level[:20]!r}, not four digits")
    if level:
        return int(level)
    if action is Action.PATCH and data_type not in (HOLDING, CODE_TABLE):
        raise RecordError("a patch needs an update level in 000L")
    return 1 if action is Action.WHOLE else None


def _deleted_numbers(items: dict[str, str]) -> tuple[str, ...]:
    numbers = [narrow(line[9:]).strip() for key, line in items.items() if key[:4] == "091X" and line[9:]]
    for number in numbers:
        if not _NUMBER.fullmatch(number):
            raise RecordError(f"091X is {number[:20]!r}, not a TRC MARC number")
    return tuple(sorted(set(map(book_id, numbers))))


def _change(text: str) -> Change:
    first, *lines = text.split("\n")
    if not (header := _HEADER.fullmatch(first.rstrip())):
        raise RecordError(f"{first[:42]!r} is not a header (***, data type, number, level P/F/M, kind I/U/D)")
    data_type, number, data_level, update_kind, registration = header.groups()
    items = _items(lines)
    owner, part = _address(data_type, number, registration, items)
    deletes = _deleted_numbers(items) if data_type in BOOKS else ()
    if update_kind == "D":
        action = Action.DELETE
    elif not items:
        raise RecordError("the header has no items under it")
    elif data_level == "M" and update_kind == "U" and not (deletes and _data(items, "251A")):
        action = Action.PATCH
    else:
        action = Action.WHOLE
    date = _data(items, _DATE_ITEM.get(data_type, "005A"))
    return Change(
        owner,
        part,
        f"trc/{data_type}",
        action,
        FORTHCOMING if data_level == "P" else CONFIRMED,
        _level(data_type, action, items),
        date if len(date) == 8 and date.isdigit() else "",
        _content(items),
        deletes,
    )


def _u_type_change(text: str) -> Change:
    """U-type has no update level, so its records stand at level 0, below any confirmed T-type record."""
    first, *lines = text.split("\n")
    if not first.startswith("***"):
        raise RecordError(f"{first[:42]!r} is not a *** header")
    items = _items(lines)
    if not _NUMBER.fullmatch(number := _data(items, "080A")):
        raise RecordError("a U-type record needs its TRC MARC number in 080A")
    return Change(book_id(number), MAIN, "trc/MB", Action.WHOLE, CONFIRMED, 0, "", _content(u.convert(items)))
