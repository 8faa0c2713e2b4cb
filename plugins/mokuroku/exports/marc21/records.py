"""Puts a document's fields together as a record that ISO 2709 can hold."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from hashlib import sha256
from itertools import chain

from pymarc import Field, Leader, Record

from mokuroku.documents.model import Document
from mokuroku.exports.marc21 import description, headings
from mokuroku.exports.marc21.fields import AGENCY, Tagged, data_field, room_for
from mokuroku.exports.wording import one_line

# Of 99,999 bytes, this leaves enough for the leader, the control fields and the note of what is left out.
_ROOM = 98_000
_LONGEST_NUMBER = 90
_LINKS = 99

# Leader/06-07. Any other material is `am`.
TYPES = {
    "serial": "as",
    "manuscript": "tm",
    "map": "em",
    "score": "cm",
    "sound": "jm",
    "video": "gm",
    "image": "km",
    "electronic": "mm",
    "object": "rm",
}
# 007, for the materials that the leader cannot tell from a book.
CARRIERS = {"braille": "f|" + "|" * 8, "microform": "h| " + "|" * 10}


def _number(document: Document) -> str:
    """An id that is too long or odd for 001 ends in its hash, and so stays unlike any other."""
    if len(document.id) <= _LONGEST_NUMBER and one_line(document.id) == document.id:
        return document.id
    return f"{one_line(document.id)[:60]}-{sha256(ascii(document.id).encode()).hexdigest()[:20]}"


def _day(document: Document) -> str:
    digits = document.updated.replace("-", "")
    return digits if re.fullmatch("[0-9]{8}", digits) else ""


def _entered(document: Document) -> str:
    return _day(document)[2:] or "000000"


def _fixed(document: Document) -> str:
    """008. The positions that depend on the material are filled with `|`, "no attempt to code"."""
    codes = {each.kind: each.code for each in reversed(document.codes) if not each.table}
    year = f"{document.year:04d}" if document.year and 0 < document.year < 10_000 else "uuuu"
    single = "nuuuuuuuu" if year == "uuuu" else f"s{year}    "
    dates = f"u{year}uuuu" if document.material == "serial" else single
    country = codes["country"] if re.fullmatch("[a-z]{2,3}", codes.get("country", "")) else "xx"
    language = next((each for each in document.languages if re.fullmatch("[a-z]{3}", each)), "   ")
    return f"{_entered(document)}{dates}{country:3}{'|' * 17}{language} d"


def _control_fields(document: Document, values: dict[str, str]) -> list[Field]:
    values = values | {"003": AGENCY, "005": _day(document) and f"{_day(document)}000000.0"}
    return [Field(tag, data=value) for tag, value in values.items() if value]


def _linked(described: Iterable[Tagged]) -> Iterator[list[Field]]:
    """Each field with its 880s. $6 has two digits, so after 99 a number serves again, under another tag."""
    used: dict[str, set[int]] = defaultdict(set)
    count = 0
    for tag, indicators, subfields, scripts in described:
        if not (field := data_field(tag, indicators, subfields)).subfields:
            continue
        if not scripts or len(used[tag]) == _LINKS:
            yield [field]
            continue
        while (number := count % _LINKS + 1) in used[tag]:
            count += 1
        count += 1
        used[tag].add(number)
        yield [
            data_field(tag, indicators, [("6", f"880-{number:02d}"), *subfields]),
            *(data_field("880", indicators, [("6", f"{tag}-{number:02d}{code}"), *each]) for code, each in scripts),
        ]


def _described(document: Document) -> Iterator[Tagged]:
    """What matters most comes first, as the last is left out of a record that is too long."""
    names = list(headings.names(document))
    titles = headings.titles(document, any(each.tag[0] == "1" for each in names))
    return chain(
        sorted(titles, key=lambda each: each.tag != "245"),
        description.numbers(document),
        headings.publication(document),
        description.edition_and_extent(document),
        description.classes(document),
        names,
        headings.series(document),
        headings.subjects(document),
        description.links(document),
        description.notes(document),
        description.contents(document),
        headings.analytics(document),
    )


def _place(field: Field) -> str:
    """Names stay in the order of the title page, and subjects in that of their weight."""
    return "700" if field.tag == "710" else "600" if field.tag[0] == "6" else field.tag


def _record(kind: str, level: str, fields: list[Field]) -> Record:
    record = Record(fields=sorted(fields, key=_place), force_utf8=True)
    record.leader = Leader(f"{26 + room_for(fields):05d}n{kind} a22{25 + 12 * len(fields):05d}{level} 4500")
    return record


def records(document: Document) -> Iterator[Record]:
    """The bibliographic record, then a holdings record for each copy that it has no room for."""
    number, room, left_out = _number(document), _ROOM, 0
    fields = _control_fields(
        document, {"001": number, "007": CARRIERS.get(document.material, ""), "008": _fixed(document)}
    )
    for field, *scripts in _linked(_described(document)):
        # A title's readings alone could fill the record, which must still have the title.
        group = [field, *scripts[:8]] if field.tag == "245" else [field, *scripts]
        if (size := room_for(group)) <= room:
            fields += group
            room -= size
        else:
            left_out += 1
    if left_out:
        fields.append(data_field("500", "  ", [("a", f"レコード長の上限のため{left_out}フィールドを省略")]))
    apart: list[Field] = []
    for (copy,) in _linked(map(description.copy, document.holdings)):
        room -= room_for([copy])
        (fields if room >= 0 else apart).append(copy)
    yield _record(TYPES.get(document.material, "am"), "8i" if document.status == "forthcoming" else "ui", fields)
    for at, copy in enumerate(apart, 1):
        control = {"001": f"{number}#{at}", "004": number, "008": f"{_entered(document)}0u    0   0001uu   0000000"}
        kind = "y " if document.material == "serial" else "x "
        yield _record(kind, "1n", [*_control_fields(document, control), copy])
