"""The forms of one entity in TRC's six authority files → its authority document."""

from collections.abc import Iterable
from typing import TypeVar

from mokuroku.documents.dates import iso_day
from mokuroku.documents.model import Authority, Classification, Fact, Heading, Related
from mokuroku.documents.trc.codes import codes, editions
from mokuroku.documents.trc.headings import form
from mokuroku.formats.trc.record import TrcRecord, authority_id, narrow
from mokuroku.updates.current import Current

T = TypeVar("T")

# The tag that holds the name says what is named.
NAMES = {
    "200": "person",
    "210": "body",
    "270": "publisher",
    "236": "set",
    "237": "series",
    "215": "place",
    "230": "work",
    "250": "topic",
}
SEE_ALSO = ("500A", "510A", "515A")
DATES = ("200F", "301A")
NOTES = {
    "300A": "name",
    "305A": "see_also",
    "320A": "general",
    "320E": "occupation",
    "320F": "award",
    "320H": "biography",
    "330A": "scope",
    "330B": "scope",
    "350B": "concept",
    "370D": "postal_code",
    "370E": "address",
    "370G": "telephone",
    "825B": "first_seen_in",
}
IDENTIFIERS = {
    "236C": "set_code",
    "237C": "series_code",
    "270C": "publisher_code",
    "270D": "isbn_prefix",
    "236F": "publisher_id",
    "237F": "publisher_id",
    "350C": "person_id",
    "825A": "first_seen_number",
}
CLASSES = {"236M": "ndc9", "237M": "ndc9", "687C": "ndc9", "687E": "ndc9"}
CODES = {
    "236J": "location",
    "237J": "location",
    "315A": "geographic_subdivision",
    "350A": "subject_type",
    "350D": "region",
    "802B": "reading_source",
    "802D": "spelling_source",
    "802F": "concept_source",
    "802H": "origin",
    "830J": "standing_order",
}


def _kind_of_form(number: str) -> str:
    """The last four digits of the id: 0000 is the uniform form, and from 4001 on they are see-from references."""
    return "preferred" if number == "0000" else "printed" if number <= "4000" else "see_from"


def _distinct(values: Iterable[T]) -> list[T]:
    return list({repr(value): value for value in values}.values())


def authority(current: Current, records: dict[str, TrcRecord]) -> Authority:
    """`records` are in the order of their form numbers. Until 0000 arrives, the first form stands in for it."""
    forms, kinds = [], []
    for number, record in records.items():
        for tag in sorted(NAMES.keys() & record.fields.keys()):
            field = record.field(tag)
            name = form(Heading, field.get("A", ""), field, kana="KHG", spellings="")
            name.kind, name.qualifier = (
                _kind_of_form(number),
                field.get("C", "") if tag in ("200", "210") else "",
            )
            forms.append(name)
            kinds.append(NAMES[tag])

    def select(names: Iterable[str]) -> list[tuple[str, str]]:
        return _distinct(item for record in records.values() for item in record.select(set(names)))

    return Authority(
        id=current.id,
        source="trc",
        kind=kinds[0] if kinds else "unknown",
        name=forms[0].text if forms else "",
        forms=forms,
        dates=next((data for _, data in select(DATES)), ""),
        see_also=_distinct(Related("see_also", authority_id(data)) for _, data in select(SEE_ALSO)),
        classes=_distinct(
            Classification(*each) for name, data in select(CLASSES) for each in editions(CLASSES[name], data)
        ),
        identifiers=[Fact(IDENTIFIERS[name], narrow(data)) for name, data in select(IDENTIFIERS)],
        notes=[Fact(NOTES[name], data) for name, data in select(NOTES)],
        codes=_distinct(code for record in records.values() for code in codes(record, CODES)),
        updated=max(iso_day(narrow(record.first("005A"))) for record in records.values()),
    )
