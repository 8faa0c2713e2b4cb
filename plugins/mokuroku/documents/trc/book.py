"""A TRC book (MB), AV item (MA) or foreign book (MF) → its document."""

from collections.abc import Iterator

from mokuroku.documents.codes import languages
from mokuroku.documents.dates import Date, iso_day, parse_date, publication_date
from mokuroku.documents.model import Classification, Document, Fact, Holding, Related
from mokuroku.documents.trc import attachments, headings, tags
from mokuroku.documents.trc.codes import codes, editions
from mokuroku.formats.change import FORTHCOMING, MAIN
from mokuroku.formats.trc.record import HOLDING, TrcRecord, book_id, holding_part, narrow
from mokuroku.keys.identifiers import isbn13
from mokuroku.updates.current import Current

_EMPTY = TrcRecord("")
_CLASS_ORDER = {name: at for at, name in enumerate(tags.CLASSES)}


def _date(record: TrcRecord) -> Date:
    """770D writes an unknown year as 1900 or 0000, so it is not believed where 270D says that it is unknown."""
    text, digits = record.first("270D"), narrow(record.first("770D"))
    if (date := parse_date(text)) is None:
        return parse_date(f"{digits[:4]}.{digits[4:6]}") or Date(None)
    return publication_date(text, digits[:4]) if date.year else date


def _material(record: TrcRecord, kind: str) -> str:
    if material := tags.MATERIALS.get(narrow(record.first("121A"))[:1]):
        return material
    if kind == "trc/MA":
        return "sound" if narrow(record.first("001A")) == "Q" else "video"
    return "book"


def _classes(record: TrcRecord) -> list[Classification]:
    found = sorted(record.select(tags.CLASSES), key=lambda item: _CLASS_ORDER[item[0]])
    scopes = {"677": "set" if "291" in record.fields else "", "678": "series", "679": "volume"}
    listed = [
        (scheme, number, scopes.get(name[:3], ""))
        for name, data in found
        for scheme, number in editions(tags.CLASSES[name], data)
    ]
    return [Classification(*each) for each in dict.fromkeys(listed)]


def _prices(record: TrcRecord) -> Iterator[Fact]:
    for name, data in record.select(tags.PRICES):
        kind, deadline = tags.PRICES[name]
        yield Fact(kind, data, record.first(deadline))


def _reviews(record: TrcRecord) -> Iterator[Fact]:
    for field in record.fields.get("392", {}).values():
        if "A" in field:
            yield Fact("review", field["A"], field.get("D", ""))
        if "G" in field:
            yield Fact("weekly_guide_issue", field["G"])


def _holdings(records: dict[str, TrcRecord]) -> Iterator[Holding]:
    for name, record in records.items():
        if name.startswith(HOLDING):
            yield attachments.holding(name.removeprefix(holding_part("")), record)


def document(current: Current, records: dict[str, TrcRecord]) -> Document:
    record, main = records[MAIN], current.parts[MAIN]
    year, month = _date(record)
    return Document(
        id=current.id,
        source="trc",
        status="forthcoming" if main.rank == FORTHCOMING else "published",
        title=record.first("251A"),
        titles=headings.titles(record),
        volume=record.first("251D"),
        volume_sort=narrow(record.first("551C")),
        edition=" ".join(record.values("265A") + record.values("265B")),
        creators=list(headings.creators(record)),
        publishers=list(headings.publishers(record)),
        date=record.first("270D"),
        year=year,
        month=month,
        material=_material(record, main.kind),
        extent=" ; ".join(record.values("275A") + record.values("275B")),
        languages=languages([narrow(code) for code in record.values("101A")]),
        series=list(headings.series(record)),
        subjects=list(headings.subjects(record)),
        classes=_classes(record),
        isbn=list(dict.fromkeys(filter(None, (isbn13(data) for _, data in record.select(tags.OWN_ISBNS))))),
        identifiers=[Fact(tags.IDENTIFIERS[name], narrow(data)) for name, data in record.select(tags.IDENTIFIERS)],
        prices=list(_prices(record)),
        summary=" ".join(record.values("377J")),
        notes=[Fact(tags.NOTES[name], data) for name, data in dict.fromkeys(record.select(tags.NOTES))],
        awards=[Fact("award", each.get("A", ""), each.get("D", "")) for each in record.fields.get("391", {}).values()],
        reviews=list(_reviews(record)),
        codes=list(codes(record, tags.CODES)),
        contents=list(attachments.contents(records.get("CT", _EMPTY), records.get("CA", _EMPTY))),
        table_of_contents=list(attachments.table_of_contents(records.get("CC", _EMPTY))),
        related=[Related("other_medium", book_id(number)) for number in record.values("091A")],
        holdings=list(_holdings(records)),
        updated=iso_day(narrow(record.first("005A"))),
    )
