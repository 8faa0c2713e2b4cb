"""A MARC 21 record as it is stored: the leader, then each field as its tag and data, divided as in ISO 2709."""

import re
from typing import Final

from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, RecordError
from mokuroku.formats.marc21.fields import FIELD_END, SUBFIELD, MarcRecord

_END: Final = FIELD_END.encode()
_NOT_DIGIT: Final = re.compile("[^0-9]")
_AFTER_THE_NUMBER: Final = re.compile(r"(?:\.[a-z]+)*[/. ]*(?:[?#].*)?$")
_LONGEST_NUMBER: Final = 100
_HAS_TITLE: Final = re.compile(rb"\x1e(?:245|880[^\x1e]{2}\x1f6245)[^\x1e]*?\x1f[abfgknps] *[^ \x1e\x1f]")
_HOLDINGS_TYPES: Final = ("u", "v", "x", "y")
# UNIMARC has its codes in 100 $a, beginning with a date, where MARC 21 has a name. Its title is in 200.
_UNIMARC_CODES: Final = re.compile(rb"\x1e100[^\x1e]{2}\x1fa[0-9]{8}[^\x1e\x1f]{12}")
_UNIMARC_TITLE: Final = re.compile(rb"\x1e200[^\x1e]*?\x1fa")
_UNIMARC_ONLY: Final = re.compile(rb"\x1e(?:101|102|801)")


def as_lines(content: bytes) -> list[str]:
    """The record for people to read, a field a line."""
    leader, *fields = content.decode().replace(SUBFIELD, "$").split(FIELD_END)
    return [f"LDR {leader}", *(f"{field[:3]} {field[3:]}" for field in fields)]


def as_iso2709(content: bytes) -> bytes:
    leader, *fields = content.split(_END)
    directory, data = b"", b""
    for field in fields:
        directory += b"%b%04d%05d" % (field[:3], len(field) - 2, len(data))
        data += field[3:] + _END
    base = len(leader) + len(directory) + 1
    head = b"%05d%b%05d%b" % (base + len(data) + 1, leader[5:12], base, leader[17:])
    return head + directory + _END + data + b"\x1d"


def authority_id(source: str, number: str) -> str:
    """From an 001 or a $0, which may carry its agency in brackets or be an address, even that of a web page."""
    if "://" in number and not number[-1].isdigit():
        number = _AFTER_THE_NUMBER.sub("", number)
    number = number.rpartition(")")[2].rstrip("/. ").rpartition("/")[2].replace(" ", "")
    return f"{source}-auth:{number}" if number else ""


def _control(content: bytes, tag: bytes) -> str:
    if (start := content.find(_END + tag)) < 0:
        return ""
    end = content.find(_END, start + 1)
    return content[start + 4 : len(content) if end < 0 else end].decode().strip()


def _replacements(content: bytes, source: str, agency: str) -> tuple[tuple[str, ...], str]:
    """The authorities that this one has replaced (035 $z), and the one that replaces it (682 $0).

    A number of another agency is not one of this file's. A heading that was split has no one successor.
    """
    record = MarcRecord(content)
    cancelled = [each.strip() for field in record.each("035") for each in field.values("z")]
    own = [each for each in cancelled if not each.startswith("(") or each.startswith(f"({agency})")]
    successors = {authority_id(source, each) for field in record.each("682") for each in field.values("0")}
    deletes = {authority_id(source, each) for each in own if _is_usable(each)} - {""}
    successor = successors.pop() if len(successors) == 1 and record.leader[5] != "s" else ""
    return tuple(sorted(deletes)), successor if _is_usable(successor) else ""


def _is_usable(number: str) -> bool:
    return 0 < len(number) <= _LONGEST_NUMBER and number.isprintable()


def owner_of(leader: str, number: str, agency: str) -> str:
    """The id of a record, from as much of its leader, 001 and 003 as could be read."""
    if not _is_usable(number):
        return ""
    if leader[6:7] in _HOLDINGS_TYPES:
        return f"marc-copy:{number}"
    source = "jpmarc" if agency == "JTNDL" else "marc"
    return authority_id(source, number) if leader[6:7] == "z" else f"{source}:{number}"


def refuse_unimarc(leader: str, content: bytes) -> None:
    """It has MARC 21's structure, and other meanings for the tags. Each field of `content` follows a terminator."""
    if b"\x1e008" in content or _HAS_TITLE.search(content):
        return
    is_marked = leader[20:] == "450 " or bool(_UNIMARC_ONLY.search(content))
    if _UNIMARC_CODES.search(content) or (is_marked and _UNIMARC_TITLE.search(content)):
        raise FormatError("it is UNIMARC, which is not read; convert it to MARC 21, or ask the supplier for that")


def to_change(leader: str, fields: bytes) -> Change:
    """`fields` are each a tag followed by its data in UTF-8, with terminators between them."""
    # The lengths and the encoding flag describe the file, not the record.
    content = f"00000{leader[5:9]}a2200000{leader[17:20]}4500{FIELD_END}".encode() + fields
    has_title = leader[6] != "z" and bool(_HAS_TITLE.search(content))
    if not has_title:
        refuse_unimarc(leader, content)
    number = _control(content, b"001")
    if not _is_usable(number):
        raise RecordError("no usable 001, so the record has no identity")
    agency = _control(content, b"003")
    source = "jpmarc" if agency == "JTNDL" else "marc"
    if leader[6] == "z":
        owner, kind = authority_id(source, number), "authority"
    elif leader[6] in "uvxy":
        source, owner, kind = "marc", f"marc-copy:{number}", "holdings"
    else:
        owner, kind = f"{source}:{number}", "serial" if leader[7] in "si" else "monograph"
    if leader[6] in "qw" or not owner:
        raise RecordError(f"record type {leader[6]!r} is not bibliographic, authority or holdings", owner=owner)
    deletes, successor = _replacements(content, source, agency) if kind == "authority" else ((), "")
    is_deleted = leader[5] in "dsx" or bool(successor)
    if kind == "holdings":
        if not (is_deleted or _is_usable(_control(content, b"004"))):
            raise RecordError("the holdings record has no 004 to name its book", owner=owner)
    elif not (is_deleted or kind == "authority" or has_title):
        raise RecordError("the record has no title in 245", owner=owner)
    digits = _NOT_DIGIT.sub("", _control(content, b"005"))[:15]
    version = int(digits.ljust(15, "0"))
    return Change(
        owner,
        MAIN,
        f"{source}/{kind}",
        Action.DELETE if is_deleted else Action.WHOLE,
        CONFIRMED,
        version,
        digits[:8] if version and len(digits) >= 8 else "",
        content,
        deletes,
        successor,
        agency=agency if _is_usable(agency) else "",
    )
