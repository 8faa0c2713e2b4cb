"""Defines the stored form of a MARC 21 record, looks up its fields, and turns it into a change.

Every serialisation is stored alike, in UTF-8: the leader, then each field as its tag and data, with ISO 2709's
terminators between the fields and its delimiters before the subfields.
"""

import re
from typing import Final

from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, RecordError

FIELD_END: Final = "\x1e"
SUBFIELD: Final = "\x1f"

_FIELD_END_BYTE: Final = FIELD_END.encode()
_NOT_DIGIT: Final = re.compile("[^0-9]")
_URL_SUFFIX: Final = re.compile(r"(?:\.[a-z]+)*[/. ]*(?:[?#].*)?$")
_MAX_NUMBER_LENGTH: Final = 100
_HAS_TITLE: Final = re.compile(rb"\x1e(?:245|880[^\x1e]{2}\x1f6245)[^\x1e]*?\x1f[abfgknps] *[^ \x1e\x1f]")

# Leader/05, the record status.
_DELETED_STATUSES: Final = ("d", "s", "x")
_SPLIT_STATUS: Final = "s"
# Leader/06, the type of record.
_AUTHORITY_TYPE: Final = "z"
_HOLDINGS_TYPES: Final = ("u", "v", "x", "y")
_UNSUPPORTED_TYPES: Final = ("q", "w")  # community information, and classification
# Leader/07, the bibliographic level.
_SERIAL_LEVELS: Final = ("s", "i")

# UNIMARC has its codes in 100 $a, beginning with a date, where MARC 21 has a name. Its title is in 200.
_UNIMARC_CODES: Final = re.compile(rb"\x1e100[^\x1e]{2}\x1fa[0-9]{8}[^\x1e\x1f]{12}")
_UNIMARC_TITLE: Final = re.compile(rb"\x1e200[^\x1e]*?\x1fa")
_UNIMARC_ONLY_TAG: Final = re.compile(rb"\x1e(?:101|102|801)")


class Field:
    """Gives the indicators and subfields of one field, which it parses when they are first asked for."""

    def __init__(self, tag: str, data: str) -> None:
        self.tag = tag
        self.data = data
        self._subfields: list[tuple[str, str]] | None = None

    @property
    def indicators(self) -> str:
        return self.data[:2].ljust(2)

    def subfields(self) -> list[tuple[str, str]]:
        """Return the code and value of every subfield, in order."""
        if self._subfields is None:
            self._subfields = [(text[0], text[1:]) for text in self.data.split(SUBFIELD)[1:] if text]
        return self._subfields

    def values(self, codes: str) -> list[str]:
        """Return the values of the subfields with any of these codes, in order."""
        return [value for code, value in self.subfields() if code in codes]

    def get(self, wanted: str) -> str:
        """Return the value of the first subfield with this code, or an empty string."""
        for code, value in self.subfields():
            if code == wanted:
                return value
        return ""


def _linkage(data: str) -> str:
    """Return the tag and occurrence number in a field's $6, as `245-01`, or an empty string."""
    start = data.find("\x1f6")
    return "" if start < 0 else data[start + 2 : start + 8]


class MarcRecord:
    """Looks up the fields of a stored record. An 880 is reached through the field that it is linked to."""

    def __init__(self, content: bytes) -> None:
        texts = content.decode().split(FIELD_END)
        self.leader = texts[0]
        self.fields: list[Field] = []
        self._other_scripts: dict[str, list[Field]] = {}
        for text in texts[1:]:
            self._add(text)

    def _add(self, text: str) -> None:
        field = Field(text[:3], text[3:])
        linkage = _linkage(text) if field.tag == "880" else ""
        if not linkage:
            self.fields.append(field)
        elif linkage.endswith("-00"):  # an unlinked 880 counts as a field of the tag that it names
            field.tag = linkage[:3]
            self.fields.append(field)
        else:
            self._other_scripts.setdefault(linkage, []).append(field)

    def get_fields(self, tag: str) -> list[Field]:
        """Return every field with this tag."""
        return [field for field in self.fields if field.tag == tag]

    def control(self, tag: str) -> str:
        """Return the data of a control field, or an empty string."""
        for field in self.fields:
            if field.tag == tag:
                return field.data
        return ""

    def other_scripts(self, field: Field) -> list[Field]:
        """Return the 880 fields that give this field's readings, or its original script."""
        return self._other_scripts.get(field.tag + _linkage(field.data)[3:]) or []


def as_lines(content: bytes) -> list[str]:
    """Return a stored record for people to read, with one field on each line."""
    leader, *fields = content.decode().replace(SUBFIELD, "$").split(FIELD_END)
    return [f"LDR {leader}", *(f"{field[:3]} {field[3:]}" for field in fields)]


def as_iso2709(content: bytes) -> bytes:
    """Return a stored record in ISO 2709, with its directory and lengths."""
    leader, *fields = content.split(_FIELD_END_BYTE)
    directory, data = b"", b""
    for field in fields:
        field_data = field[3:] + _FIELD_END_BYTE
        directory += b"%b%04d%05d" % (field[:3], len(field_data), len(data))
        data += field_data
    base_address = len(leader) + len(directory) + 1
    leader = b"%05d%b%05d%b" % (base_address + len(data) + 1, leader[5:12], base_address, leader[17:])
    return leader + directory + _FIELD_END_BYTE + data + b"\x1d"


def authority_id(source: str, number: str) -> str:
    """Return the authority id for an 001 or a $0, which may have its agency in brackets or be a URL."""
    if "://" in number and not number[-1].isdigit():
        number = _URL_SUFFIX.sub("", number)
    number = number.rpartition(")")[2].rstrip("/. ").rpartition("/")[2].replace(" ", "")
    return f"{source}-auth:{number}" if number else ""


def _is_usable(number: str) -> bool:
    return 0 < len(number) <= _MAX_NUMBER_LENGTH and number.isprintable()


def _source(agency: str) -> str:
    return "jpmarc" if agency == "JTNDL" else "marc"


def record_id(leader: str, number: str, agency: str) -> str:
    """Return the id of a record from its leader, 001 and 003, or an empty string. The leader may be incomplete."""
    if not _is_usable(number):
        return ""
    record_type = leader[6:7]
    if record_type in _HOLDINGS_TYPES:
        return f"marc-copy:{number}"
    if record_type == _AUTHORITY_TYPE:
        return authority_id(_source(agency), number)
    return f"{_source(agency)}:{number}"


def refuse_unimarc(leader: str, content: bytes) -> None:
    """Raise `FormatError` if the record is UNIMARC, which has MARC 21's structure but other meanings for the tags.

    Every field in `content`, the first too, must follow a terminator.
    """
    if b"\x1e008" in content or _HAS_TITLE.search(content):
        return
    has_unimarc_sign = leader[20:] == "450 " or bool(_UNIMARC_ONLY_TAG.search(content))
    if _UNIMARC_CODES.search(content) or (has_unimarc_sign and _UNIMARC_TITLE.search(content)):
        raise FormatError("it is UNIMARC, which is not read; convert it to MARC 21, or ask the supplier for that")


def _control_field(content: bytes, tag: bytes) -> str:
    """Return the data of a control field without parsing the record's other fields, which a load does not need."""
    start = content.find(_FIELD_END_BYTE + tag)
    if start < 0:
        return ""
    end = content.find(_FIELD_END_BYTE, start + 1)
    return content[start + 4 : len(content) if end < 0 else end].decode().strip()


def _replaced_authorities(record: MarcRecord, agency: str) -> tuple[str, ...]:
    """Return the ids of the authorities that this one has replaced (035 $z), leaving out other agencies' numbers."""
    ids: set[str] = set()
    for field in record.get_fields("035"):
        for value in field.values("z"):
            number = value.strip()
            is_own = not number.startswith("(") or number.startswith(f"({agency})")
            if is_own and _is_usable(number):
                ids.add(authority_id(_source(agency), number))
    return tuple(sorted(ids - {""}))


def _successor(record: MarcRecord, agency: str) -> str:
    """Return the id of the authority that replaces this one (682 $0). A heading that was split has none."""
    ids = {authority_id(_source(agency), number) for field in record.get_fields("682") for number in field.values("0")}
    if len(ids) != 1 or record.leader[5] == _SPLIT_STATUS:
        return ""
    successor = ids.pop()
    return successor if _is_usable(successor) else ""


def _kind(leader: str, agency: str) -> str:
    if leader[6] in _HOLDINGS_TYPES:
        return "marc/holdings"
    if leader[6] == _AUTHORITY_TYPE:
        return f"{_source(agency)}/authority"
    if leader[7] in _SERIAL_LEVELS:
        return f"{_source(agency)}/serial"
    return f"{_source(agency)}/monograph"


def to_change(leader: str, fields: bytes, oai_identifier: str = "") -> Change:
    """Return the change that a record makes. Raise `RecordError` if it lacks a field that its type requires.

    `fields` is the stored form without the leader. The record's version is its date and time in 005. A book
    without a usable 001 has the OAI-PMH identifier that it came under as its number.
    """
    # The lengths and the encoding flag describe the file, not the record, so they are stored as constants.
    content = f"00000{leader[5:9]}a2200000{leader[17:20]}4500{FIELD_END}".encode() + fields
    status, record_type = leader[5], leader[6]
    has_title = record_type != _AUTHORITY_TYPE and bool(_HAS_TITLE.search(content))
    if not has_title:
        refuse_unimarc(leader, content)

    number = _control_field(content, b"001")
    is_book = record_type != _AUTHORITY_TYPE and record_type not in _HOLDINGS_TYPES
    if not (_is_usable(number) or (oai_identifier and is_book)):
        raise RecordError("no usable 001, so the record has no identity")
    agency = _control_field(content, b"003")
    owner = record_id(leader, number, agency) if _is_usable(number) else f"{_source(agency)}:{oai_identifier}"
    if record_type in _UNSUPPORTED_TYPES or not owner:
        raise RecordError(f"record type {record_type!r} is not bibliographic, authority or holdings", owner=owner)

    is_deleted = status in _DELETED_STATUSES
    deletes: tuple[str, ...] = ()
    successor = ""
    if record_type == _AUTHORITY_TYPE:
        record = MarcRecord(content)
        deletes = _replaced_authorities(record, agency)
        successor = _successor(record, agency)
    elif record_type in _HOLDINGS_TYPES:
        if not is_deleted and not _is_usable(_control_field(content, b"004")):
            raise RecordError("the holdings record has no 004 to name its book", owner=owner)
    elif not is_deleted and not has_title:
        raise RecordError("the record has no title in 245", owner=owner)

    timestamp = _NOT_DIGIT.sub("", _control_field(content, b"005"))[:15]
    version = int(timestamp.ljust(15, "0"))
    return Change(
        owner=owner,
        part=MAIN,
        kind=_kind(leader, agency),
        action=Action.DELETE if is_deleted or successor else Action.WHOLE,
        rank=CONFIRMED,
        level=version,
        date=timestamp[:8] if version and len(timestamp) >= 8 else "",
        content=content,
        deletes=deletes,
        successor=successor,
        agency=agency if _is_usable(agency) else "",
    )
