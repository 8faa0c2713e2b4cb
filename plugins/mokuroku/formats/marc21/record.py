"""A MARC 21 record as it is stored: the leader, then each field as its tag and data, divided as in ISO 2709."""

import re

from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, RecordError
from mokuroku.formats.marc21.fields import FIELD_END, SUBFIELD

_END = FIELD_END.encode()
_NOT_DIGIT = re.compile("[^0-9]")
_LONGEST_NUMBER = 100


def as_lines(content: bytes) -> str:
    """The record for people to read, a field a line."""
    leader, *fields = content.decode().replace(SUBFIELD, "$").split(FIELD_END)
    return "\n".join([f"LDR {leader}", *(f"{field[:3]} {field[3:]}" for field in fields)])


def authority_id(source: str, number: str) -> str:
    """From an 001 or a $0, which may carry its agency in brackets or be an address."""
    number = number.rpartition(")")[2].rstrip("/. ").rpartition("/")[2].replace(" ", "")
    return f"{source}-auth:{number}" if number else ""


def _control(content: bytes, tag: bytes) -> str:
    if (start := content.find(_END + tag)) < 0:
        return ""
    end = content.find(_END, start + 1)
    return content[start + 4 : len(content) if end < 0 else end].decode().strip()


def to_change(leader: str, fields: bytes) -> Change:
    """`fields` are each a tag followed by its data in UTF-8, with terminators between them."""
    # The lengths and the encoding flag describe the file, not the record.
    content = f"00000{leader[5:9]}a2200000{leader[17:20]}4500{FIELD_END}".encode() + fields
    number = _control(content, b"001")
    if not number or len(number) > _LONGEST_NUMBER or not number.isprintable():
        raise RecordError("no usable 001, so the record has no identity")
    source = "jpmarc" if _control(content, b"003") == "JTNDL" else "marc"
    if leader[6] == "z":
        owner, kind = authority_id(source, number), "authority"
    else:
        owner, kind = f"{source}:{number}", "serial" if leader[7] in "si" else "monograph"
    if leader[6] in "quvwxy" or not owner:
        raise RecordError(f"record type {leader[6]!r} is neither bibliographic nor authority", owner=owner)
    version = _NOT_DIGIT.sub("", _control(content, b"005"))[:15]
    return Change(
        owner,
        MAIN,
        f"{source}/{kind}",
        Action.DELETE if leader[5] in "dsx" else Action.WHOLE,
        CONFIRMED,
        int(version.ljust(15, "0")) if version or leader[5] not in "dsx" else None,
        version[:8] if len(version) >= 8 else "",
        content,
    )
