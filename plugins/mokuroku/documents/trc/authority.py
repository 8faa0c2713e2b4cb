"""Maps an entity in one of TRC's six authority files to its authority document.

TRC delivers a record for each form of the entity's name. The document joins them.
"""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from mokuroku.dates import iso_day
from mokuroku.documents.model import Authority, Classification, Fact, Heading, Related
from mokuroku.documents.trc.code_tables import class_numbers, codes
from mokuroku.documents.trc.headings import make_form
from mokuroku.formats.trc.record import TrcRecord, authority_id, to_half_width
from mokuroku.updates.current import CurrentRecord

T = TypeVar("T")

# The tag of the name gives the kind of entity.
KINDS = {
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
    """Return the kind of a form from the last four digits of its id. 0000 is the uniform form (統一形)."""
    if number == "0000":
        return "preferred"
    return "printed" if number <= "4000" else "see_from"


def _distinct(values: Iterable[T]) -> list[T]:
    """Return the values without repeats. They are compared by `repr`, as the model's objects cannot be hashed."""
    return list({repr(value): value for value in values}.values())


def _names(records: dict[str, TrcRecord]) -> Iterator[tuple[str, Heading]]:
    """Yield each form of the name, after the kind of entity that its tag gives."""
    for number, record in records.items():
        for tag in sorted(KINDS.keys() & record.fields.keys()):
            field = record.field(tag)
            form = make_form(Heading, field.get("A", ""), field, kana="KHG", spellings="")
            form.kind = _kind_of_form(number)
            if KINDS[tag] in ("person", "body"):
                form.qualifier = field.get("C", "")
            yield KINDS[tag], form


def authority(current: CurrentRecord, records: dict[str, TrcRecord]) -> Authority:
    """Map an entity's records, which are keyed and ordered by form number.

    Until form 0000 arrives, the first form stands in for it.
    """

    def select(names: Iterable[str]) -> list[tuple[str, str]]:
        """Return the distinct items with these names in all of the records."""
        return _distinct(item for record in records.values() for item in record.select(set(names)))

    names = list(_names(records))
    kind, first_form = names[0] if names else ("unknown", Heading(""))
    classes = [
        Classification(scheme, number)
        for name, data in select(CLASSES)
        for scheme, number in class_numbers(CLASSES[name], data)
    ]
    return Authority(
        id=current.id,
        source="trc",
        kind=kind,
        name=first_form.text,
        forms=[form for _, form in names],
        dates=next((data for _, data in select(DATES)), ""),
        see_also=_distinct(Related("see_also", authority_id(data)) for _, data in select(SEE_ALSO)),
        classes=_distinct(classes),
        identifiers=[Fact(IDENTIFIERS[name], to_half_width(data)) for name, data in select(IDENTIFIERS)],
        notes=[Fact(NOTES[name], data) for name, data in select(NOTES)],
        codes=_distinct(code for record in records.values() for code in codes(record, CODES)),
        updated=max(iso_day(to_half_width(record.first("005A"))) for record in records.values()),
    )
