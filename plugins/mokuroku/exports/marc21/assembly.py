"""Assembles a document's fields into MARC 21 records that fit the length limits of ISO 2709."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from hashlib import sha256
from itertools import chain, cycle

from pymarc import Field, Leader, Record

from mokuroku.documents.model import Document
from mokuroku.exports.marc21 import access_points, description
from mokuroku.exports.marc21.data_fields import AGENCY, FieldDraft, data_field, field_bytes
from mokuroku.exports.plain_text import one_line

# Of 99,999 bytes, this leaves enough for the leader, the control fields and the note of what is left out.
_MAX_DATA_BYTES = 98_000
_MAX_CONTROL_NUMBER_LENGTH = 90
_MAX_OCCURRENCE_NUMBER = 99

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
_CATALOGUING_SOURCE = FieldDraft("040", "  ", [("a", AGENCY), ("c", AGENCY)])


def _control_number(document: Document) -> str:
    """Return the 001. An id that is too long or has control characters is cut, and a hash keeps it unique."""
    if len(document.id) <= _MAX_CONTROL_NUMBER_LENGTH and one_line(document.id) == document.id:
        return document.id
    return f"{one_line(document.id)[:60]}-{sha256(ascii(document.id).encode()).hexdigest()[:20]}"


def _updated_date(document: Document) -> str:
    """Return the date of the last update as YYYYMMDD, or "" if it is not a full date."""
    digits = document.updated.replace("-", "")
    return digits if re.fullmatch("[0-9]{8}", digits) else ""


def _date_entered(document: Document) -> str:
    """Return the date entered on file (008/00-05) as YYMMDD."""
    return _updated_date(document)[2:] or "000000"


def _fixed_length_data(document: Document) -> str:
    """Return the 008. The positions that depend on the material are filled with `|`, "no attempt to code"."""
    codes = {code.kind: code.code for code in reversed(document.codes) if not code.table}
    year = f"{document.year:04d}" if document.year and 0 < document.year < 10_000 else "uuuu"
    if document.material == "serial":
        dates = f"u{year}uuuu"
    elif year == "uuuu":
        dates = "nuuuuuuuu"
    else:
        dates = f"s{year}    "
    country = codes["country"] if re.fullmatch("[a-z]{2,3}", codes.get("country", "")) else "xx"
    language = next((language for language in document.languages if re.fullmatch("[a-z]{3}", language)), "   ")
    return f"{_date_entered(document)}{dates}{country:3}{'|' * 17}{language} d"


def _control_fields(document: Document, values: dict[str, str]) -> list[Field]:
    """Return the given control fields with 003 and 005, leaving out any that is empty."""
    updated = _updated_date(document)
    values = values | {"003": AGENCY, "005": f"{updated}000000.0" if updated else ""}
    return [Field(tag, data=value) for tag, value in values.items() if value]


def _linked_fields(drafts: Iterable[FieldDraft]) -> Iterator[list[Field]]:
    """Yield each field that is not empty, followed by its 880s and linked to them by $6.

    An occurrence number has two digits, so after 99 the numbers are used again, under other tags.
    """
    used_by_tag: dict[str, set[int]] = defaultdict(set)
    numbers = cycle(range(1, _MAX_OCCURRENCE_NUMBER + 1))
    for tag, indicators, subfields, alternates in drafts:
        field = data_field(tag, indicators, subfields)
        if not field.subfields:
            continue
        used = used_by_tag[tag]
        if not alternates or len(used) == _MAX_OCCURRENCE_NUMBER:
            yield [field]
            continue
        number = next(candidate for candidate in numbers if candidate not in used)
        used.add(number)
        group = [data_field(tag, indicators, [("6", f"880-{number:02d}"), *subfields])]
        for script_code, alternate in alternates:
            group.append(data_field("880", indicators, [("6", f"{tag}-{number:02d}{script_code}"), *alternate]))
        yield group


def _field_drafts(document: Document) -> Iterator[FieldDraft]:
    """Return the data fields, most important first: the last are left out of a record that is too long."""
    names = list(access_points.name_fields(document))
    titles = access_points.title_fields(document, any(field.tag.startswith("1") for field in names))
    return chain(
        sorted(titles, key=lambda field: field.tag != "245"),
        [_CATALOGUING_SOURCE],
        description.identifier_fields(document),
        access_points.publication_fields(document),
        description.edition_and_extent_fields(document),
        description.language_and_class_fields(document),
        names,
        access_points.series_fields(document),
        access_points.subject_fields(document),
        description.link_fields(document),
        description.note_fields(document),
        description.contents_fields(document),
        access_points.analytical_entries(document),
    )


def _sort_tag(field: Field) -> str:
    """Return the tag to sort a field by, so that names keep the order of the title page and subjects their own."""
    if field.tag == "710":
        return "700"
    return "600" if field.tag.startswith("6") else field.tag


def _record(type_and_level: str, encoding_and_form: str, fields: list[Field]) -> Record:
    """Build a record from its fields and the values of leader/06-07 and leader/17-18."""
    record = Record(fields=sorted(fields, key=_sort_tag), force_utf8=True)
    length = 26 + field_bytes(fields)  # With the leader, and the terminators of the directory and the record.
    base_address = 25 + 12 * len(fields)
    record.leader = Leader(f"{length:05d}n{type_and_level} a22{base_address:05d}{encoding_and_form} 4500")
    return record


def marc_records(document: Document) -> Iterator[Record]:
    """Yield a document's bibliographic record, and then a holdings record for each copy that does not fit in it."""
    number = _control_number(document)
    bytes_left = _MAX_DATA_BYTES
    left_out = 0
    fields = _control_fields(
        document, {"001": number, "007": CARRIERS.get(document.material, ""), "008": _fixed_length_data(document)}
    )
    for field, *alternates in _linked_fields(_field_drafts(document)):
        # A title's readings alone could fill the record, which must still have the title.
        group = [field, *alternates[:8]] if field.tag == "245" else [field, *alternates]
        if (size := field_bytes(group)) <= bytes_left:
            fields += group
            bytes_left -= size
        else:
            left_out += 1
    if left_out:
        fields.append(data_field("500", "  ", [("a", f"レコード長の上限のため{left_out}フィールドを省略")]))
    overflow: list[Field] = []
    for (copy,) in _linked_fields(map(description.holding_field, document.holdings)):
        bytes_left -= field_bytes([copy])
        if bytes_left >= 0:
            fields.append(copy)
        else:
            overflow.append(copy)
    encoding_and_form = "8i" if document.status == "forthcoming" else "ui"
    yield _record(TYPES.get(document.material, "am"), encoding_and_form, fields)

    for position, copy in enumerate(overflow, 1):
        control = {
            "001": f"{number}#{position}",
            "004": number,
            "008": f"{_date_entered(document)}0u    0   0001uu   0000000",
        }
        holdings_type = "y " if document.material == "serial" else "x "
        yield _record(holdings_type, "1n", [*_control_fields(document, control), copy])
