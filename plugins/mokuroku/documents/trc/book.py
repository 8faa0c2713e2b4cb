"""Maps a TRC book (MB), AV item (MA) or foreign book (MF) to its document.

The document includes the book's companion records: its contents (CT, CA) and table of contents (CC).
"""

from collections.abc import Iterator

from mokuroku.dates import iso_day, parse_day
from mokuroku.documents.model import Chapter, Classification, Document, Fact, Form, Holding, Related, Work
from mokuroku.documents.publication_dates import Date, parse_date, publication_date
from mokuroku.documents.trc import headings, tags
from mokuroku.documents.trc.code_tables import broader_audiences, class_numbers, codes
from mokuroku.documents.vocabularies import language_codes
from mokuroku.formats.change import FORTHCOMING, MAIN
from mokuroku.formats.trc.record import TrcRecord, book_id, to_half_width
from mokuroku.keys.identifiers import isbn13
from mokuroku.updates.current import CurrentRecord

_EMPTY = TrcRecord("")
_CLASS_ORDER = {name: position for position, name in enumerate(tags.CLASSES)}


def _date(record: TrcRecord) -> Date:
    """Return the date of publication from its text (270D) and its code (770D).

    770D writes an unknown year as 1900 or 0000, so it is ignored if 270D says that the year is unknown.
    """
    text, digits = record.first("270D"), to_half_width(record.first("770D"))
    date = parse_date(text)
    if date is None:
        return parse_date(f"{digits[:4]}.{digits[4:6]}") or Date(None)
    return publication_date(text, digits[:4]) if date.year else date


def _material(record: TrcRecord, kind: str) -> str:
    """Return the material type in 121A. An AV item without one is a recording if 001A is Q, and else a video."""
    if material := tags.MATERIALS.get(to_half_width(record.first("121A"))[:1]):
        return material
    if kind == "trc/MA":
        return "sound" if to_half_width(record.first("001A")) == "Q" else "video"
    return "book"


def _classes(record: TrcRecord) -> list[Classification]:
    """Return the distinct class numbers, in the order of `tags.CLASSES`."""
    items = sorted(record.select(tags.CLASSES), key=lambda item: _CLASS_ORDER[item[0]])
    scope_by_tag = {"677": "set" if "291" in record.fields else "", "678": "series", "679": "volume"}
    numbers = [
        (scheme, number, scope_by_tag.get(name[:3], ""))
        for name, data in items
        for scheme, number in class_numbers(tags.CLASSES[name], data)
    ]
    return [Classification(scheme, number, scope) for scheme, number, scope in dict.fromkeys(numbers)]


def _isbns(record: TrcRecord) -> list[str]:
    """Return the book's own valid ISBNs, as distinct ISBN-13s."""
    isbns = [isbn13(data) for _, data in record.select(tags.OWN_ISBNS)]
    return list(dict.fromkeys([isbn for isbn in isbns if isbn]))


def _prices(record: TrcRecord) -> Iterator[Fact]:
    for name, data in record.select(tags.PRICES):
        kind, deadline = tags.PRICES[name]
        yield Fact(kind, data, record.first(deadline))


def _awards(record: TrcRecord) -> list[Fact]:
    return [Fact("award", field.get("A", ""), field.get("D", "")) for field in record.fields.get("391", {}).values()]


def _reviews(record: TrcRecord) -> Iterator[Fact]:
    for field in record.fields.get("392", {}).values():
        if "A" in field:
            yield Fact("review", field["A"], field.get("D", ""))
        if "G" in field:
            yield Fact("weekly_guide_issue", field["G"])


def _contents(titles: TrcRecord, statements: TrcRecord) -> Iterator[Work]:
    """Yield the works in CT, with their creators in CA.

    Both files number the works from 001 to 499, and give each its heading 500 tags later.
    """
    numbers = {int(tag) % 500 for tag in [*titles.fields, *statements.fields]} - {0}
    for number in sorted(numbers):
        tag, heading_tag = f"{number:03d}", f"{number + 500}"
        work = headings.make_form(Work, titles.first(f"{tag}A"), *titles.fields.get(heading_tag, {}).values())
        work.subtitles = [Form(text) for text in titles.values(f"{tag}D") + titles.values(f"{tag}B")]
        work.pages = titles.first(f"{tag}P")
        for description, heading in statements.pairs(tag, heading_tag):
            creator = headings.make_creator(description, heading, "contents")
            if creator.text:
                work.creators.append(creator)
        yield work


def _table_of_contents(record: TrcRecord) -> Iterator[Chapter]:
    """Yield the chapters in CC. The sections of chapter 2nn are the items of 3nn."""
    for number in sorted({tag[1:] for tag in record.fields if tag[0] in "23"}):
        yield Chapter(record.first(f"2{number}A"), record.values(f"3{number}A"))


def holding(registration_number: str, record: TrcRecord) -> Holding:
    """Map an ML record to its copy. Each library defines 920 to 990 itself, so those are listed under their names."""
    detail_names = [name for name in record.items if "901A" < name <= "990Z"]
    return Holding(
        registration_number=registration_number,
        call_number=" ".join(filter(None, [record.first(name) for name in tags.CALL_NUMBER])),
        details=[Fact(tags.HOLDING_DETAILS.get(name, name), data) for name, data in record.select(detail_names)],
        location=record.first("902A"),
        volume=record.first("905A"),
        accessioned=parse_day(record.first("910A")),
    )


def document(current: CurrentRecord, records: dict[str, TrcRecord]) -> Document:
    """Map a book to its document. `records` has the book and its companion records, by the names of their parts."""
    record, main = records[MAIN], current.parts[MAIN]
    year, month = _date(record)
    book_codes = list(codes(record, tags.CODES))
    return Document(
        id=current.id,
        source="trc",
        status="forthcoming" if main.rank == FORTHCOMING else "published",
        title=record.first("251A"),
        titles=headings.titles(record),
        volume=record.first("251D"),
        volume_sort=to_half_width(record.first("551C")),
        edition=" ".join(record.values("265A") + record.values("265B")),
        creators=list(headings.creators(record)),
        publishers=list(headings.publishers(record)),
        date=record.first("270D"),
        year=year,
        month=month,
        material=_material(record, main.kind),
        extent=" ; ".join(record.values("275A") + record.values("275B")),
        languages=language_codes([to_half_width(code) for code in record.values("101A")]),
        series=list(headings.series(record)),
        subjects=list(headings.subjects(record)),
        classes=_classes(record),
        isbn=_isbns(record),
        identifiers=[
            Fact(tags.IDENTIFIERS[name], to_half_width(data)) for name, data in record.select(tags.IDENTIFIERS)
        ],
        prices=list(_prices(record)),
        summary=" ".join(record.values("377J")),
        notes=[Fact(tags.NOTES[name], data) for name, data in dict.fromkeys(record.select(tags.NOTES))],
        awards=_awards(record),
        reviews=list(_reviews(record)),
        codes=book_codes + broader_audiences(book_codes),
        contents=list(_contents(records.get("CT", _EMPTY), records.get("CA", _EMPTY))),
        table_of_contents=list(_table_of_contents(records.get("CC", _EMPTY))),
        related=[Related("other_medium", book_id(number)) for number in record.values("091A")],
        updated=iso_day(to_half_width(record.first("005A"))),
    )
