"""A MARC 21 record as it is stored: the leader, then each field as its tag and data, divided as in ISO 2709."""

import re
from collections.abc import Sequence

from msgspec import Struct

from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, RecordError

FIELD_END, SUBFIELD = "\x1e", "\x1f"

_LINK = f"{SUBFIELD}6"
_SUBFIELDS = re.compile(f"{SUBFIELD}([^{SUBFIELD}])([^{SUBFIELD}]*)").findall
_NOT_DIGIT = re.compile("[^0-9]")
_LONGEST_NUMBER = 100


class Field(Struct, gc=False):
    tag: str
    data: str

    @property
    def indicators(self) -> str:
        return self.data[:2].ljust(2)

    def subfields(self) -> list[tuple[str, str]]:
        return _SUBFIELDS(self.data)

    def values(self, codes: str) -> list[str]:
        return [value for code, value in _SUBFIELDS(self.data) if code in codes]

    def get(self, code: str) -> str:
        return self.data.partition(SUBFIELD + code)[2].partition(SUBFIELD)[0]


class MarcRecord:
    def __init__(self, content: bytes) -> None:
        self.leader, *texts = content.decode().split(FIELD_END)
        self.fields: list[Field] = []
        self._other_scripts: dict[str, list[Field]] = {}
        for text in texts:
            tag = text[:3]
            if tag == "880" and (link := text.partition(_LINK)[2][:6]):
                if not link.endswith("-00"):
                    self._other_scripts.setdefault(link, []).append(Field(tag, text[3:]))
                    continue
                tag = link[:3]  # an 880 that stands alone is a field of the tag it names
            self.fields.append(Field(tag, text[3:]))
        self._first = {field.tag: field for field in reversed(self.fields)}

    def each(self, tag: str) -> Sequence[Field]:
        return [field for field in self.fields if field.tag == tag] if tag in self._first else ()

    def control(self, tag: str) -> str:
        return self._first[tag].data if tag in self._first else ""

    def other_scripts(self, field: Field) -> Sequence[Field]:
        """The 880 fields that give this field's readings, or its original script."""
        return self._other_scripts.get(field.tag + field.data.partition(_LINK)[2][3:6], ())


def as_lines(content: bytes) -> str:
    """The record for people to read, a field a line."""
    leader, *fields = content.decode().replace(SUBFIELD, "$").split(FIELD_END)
    return "\n".join([f"LDR {leader}", *(f"{field[:3]} {field[3:]}" for field in fields)])


def authority_id(source: str, number: str) -> str:
    """From an 001 or a $0, which may carry its agency in brackets or be an address."""
    number = number.rpartition(")")[2].rstrip("/. ").rpartition("/")[2].replace(" ", "")
    return f"{source}-auth:{number}" if number else ""


def to_change(leader: str, fields: list[str]) -> Change:
    """`fields` are each a tag followed by its data."""
    control = {field[:3]: field[3:].strip() for field in reversed(fields) if field < "006"}
    number = control.get("001", "")
    if not number or len(number) > _LONGEST_NUMBER or not number.isprintable():
        raise RecordError("no usable 001, so the record has no identity")
    source = "jpmarc" if control.get("003") == "JTNDL" else "marc"
    if leader[6] == "z":
        owner, kind = authority_id(source, number), "authority"
    else:
        owner, kind = f"{source}:{number}", "serial" if leader[7] in "si" else "monograph"
    if leader[6] in "quvwxy" or not owner:
        raise RecordError(f"record type {leader[6]!r} is neither bibliographic nor authority", owner=owner)
    version = _NOT_DIGIT.sub("", control.get("005", ""))[:15]
    # The lengths and the encoding flag describe the file, not the record.
    leader = f"00000{leader[5:9]}a2200000{leader[17:20]}4500"
    return Change(
        owner,
        MAIN,
        f"{source}/{kind}",
        Action.DELETE if leader[5] in "dsx" else Action.WHOLE,
        CONFIRMED,
        int(version.ljust(15, "0")) if version or leader[5] not in "dsx" else None,
        version[:8] if len(version) >= 8 else "",
        FIELD_END.join([leader, *fields]).encode(),
    )
