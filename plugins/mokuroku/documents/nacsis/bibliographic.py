"""A NACSIS-CAT book or serial → its document."""

import re
from collections.abc import Iterator

from mokuroku.documents.codes import languages
from mokuroku.documents.dates import Date, iso_day, publication_date
from mokuroku.documents.isbd import series_levels
from mokuroku.documents.model import (
    Classification,
    Code,
    Creator,
    Document,
    Fact,
    Form,
    Heading,
    Publisher,
    Related,
    Series,
    Subject,
    Work,
)
from mokuroku.documents.nacsis.titles import form, headings
from mokuroku.documents.statements import add_named, add_roles, named_in
from mokuroku.formats.nacsis.record import Group, NacsisRecord, decode, first
from mokuroku.keys.identifiers import isbn13, names_a_set

NOTES = {"NOTE": "general", "VLYR": "numbering"}
IDENTIFIERS = {
    "ISSN": "issn",
    "XISSN": "misprinted_issn",
    "NBN": "national_bibliography",
    "NDLCN": "ndl_card",
    "NDLPN": "ndl_serial",
    "LCCN": "lccn",
    "CODEN": "coden",
    "GPON": "order_number",
    "OTHN": "other",
}
CODES = {
    "GMD": "general_material",
    "SMD": "specific_material",
    "CNTRY": "country",
    "TTLL": "title_language",
    "ORGL": "original_language",
    "REPRO": "reproduction",
    "PSTAT": "publication_status",
    "FREQ": "frequency",
    "REGL": "regularity",
    "TYPE": "serial_type",
}
# By GMD, whose letters are those of MARC 21's 007/00, with b for braille and w for computer files.
MATERIALS = {
    "a": "map", "b": "braille", "c": "score", "d": "manuscript", "g": "image", "h": "microform", "k": "image",
    "m": "video", "s": "sound", "t": "sound", "v": "video", "w": "electronic",
}  # fmt: skip
PUBLISHER_KINDS = {"": "publisher", "d": "distributor", "m": "manufacturer", "p": "producer"}
VARIANT_TITLES = {"OR": "original", "PT": "parallel", "KT": "key_title"}
# The first letter of BHK is the kind of change, the second its direction.
TITLE_CHANGES = {"F": "earlier_title", "S": "later_title"}

# SHK.
SUBJECT_KINDS = {"A": "person", "B": "body", "C": "body", "D": "work", "F": "place"}

_DATES = re.compile(r"(?:, | ?\()((?:[0-9]{3,4}\??-[0-9]{0,4}|-[0-9]{3,4})\??)(?:\)|$|(?=[ ,]))[ ,]*(.*)")


def split_dates(heading: str) -> tuple[str, str, str]:
    """夏目, 漱石(1867-1916), or 見本, 次郎, 1950- 医師 → the name, the dates, and the qualifier."""
    dates = _DATES.search(heading)
    return (heading[: dates.start()], dates[1], dates[2].strip("()")) if dates else (heading, "", "")


def _creators(record: NacsisRecord) -> Iterator[Creator]:
    for group in record.each("AL"):
        creator = form(Creator, group, "AHDNG AHDNGR AHDNGVR")
        creator.text, creator.dates, creator.qualifier = split_dates(creator.text)
        creator.kind, creator.role = "work", first(group, "AF")
        creator.authority_id = _link("nacsis-auth", first(group, "AID"))
        yield creator


def _link(source: str, number: str) -> str:
    return f"{source}:{number}" if number else ""


def _publishers(record: NacsisRecord) -> Iterator[Publisher]:
    """Role c is a copyright date, and names nobody."""
    for group in record.each("PUB"):
        kind, place = (
            PUBLISHER_KINDS.get(first(group, "PUBF"), "publisher"),
            " ; ".join(group.get("PUBP", [])),
        )
        names = [name for names in group.get("PUBL", []) for name in names.split(" : ")]
        yield from (Publisher(name, kind=kind, place=place) for name in names or ([""] if place else []))


def _date(record: NacsisRecord) -> tuple[str, Date]:
    """The date of publication if there is one, else that of distribution, manufacture or copyright."""
    dated = sorted((group for group in record.each("PUB") if "PUBDT" in group), key=lambda group: "PUBF" in group)
    text = first(dated[0], "PUBDT") if dated else ""
    return text, publication_date(text, first(next(iter(record.each("YEAR")), {}), "YEAR1"))


def _parent(group: Group) -> Series:
    parent = form(Series, group, "PTBTR PTBTRR PTBTRVR")
    parent.text, parent.parent_id = parent.text.partition(" / ")[0], _link("nacsis", first(group, "PTBID"))
    return parent


def _series(group: Group) -> Series:
    """PTBNO, as `. 全集||ゼンシュウ ; 11`, or the parent's own title may name the levels down to the book."""
    series = _parent(group)
    if len(titles := series_levels(series.text, series.reading)) > 1:
        # The parent's record has the whole title, which is no correction of the first level.
        series.other_spellings = [series.text] if series.parent_id else []
        series.text, series.reading = titles[0]
        series.subtitles = [Form(text, reading) for text, reading in titles[1:]]
    number, *levels = f" {first(group, 'PTBNO')}".split(" . ")
    numbers = [number.strip()]
    for level in levels:
        name, _, number = level.partition(" ; ")
        text, _, reading = name.partition("||")
        series.subtitles.append(Form(text, reading))
        numbers.append(number.strip())
    series.subseries = series.subtitles[0].text if series.subtitles else ""
    series.number = " ; ".join(filter(None, numbers))
    return series


def _subject(group: Group) -> Subject:
    subject = form(Subject, group, "SHD SHR SHVR")
    subject.kind, subject.scheme = SUBJECT_KINDS.get(first(group, "SHK"), "topic"), first(group, "SHT").lower()
    return subject


def _uniform_title(group: Group) -> Heading:
    title = form(Heading, group, "UTHDNG UTHDNGR UTHDNGVR")
    title.kind, title.qualifier = "uniform", first(group, "UTINFO")
    title.authority_id = _link("nacsis-auth", first(group, "UTID"))
    return title


def _variant_title(group: Group) -> Heading:
    title = form(Heading, group, "VTD VTR VTVR")
    title.kind = VARIANT_TITLES.get(first(group, "VTK"), "variant")
    return title


def _work(group: Group) -> Work:
    work = form(Work, group, "CWT CWR CWVR")
    work.creators = named_in(first(group, "CWA").split(" ; "), spaced=False, has_role=True)
    return work


def _add_volumes(document: Document, record: NacsisRecord) -> None:
    """One record can stand for several volumes, each with its ISBN, and for their set."""
    volumes = []
    for group in record.each("VOLG"):
        volume = first(group, "VOL").lstrip(": ")
        is_set = names_a_set(volume)
        for isbn in filter(None, map(isbn13, group.get("ISBN", []))):
            if is_set or volume:
                document.identifiers.append(Fact("set_isbn" if is_set else "volume_isbn", isbn, volume))
            if not is_set and isbn not in document.isbn:
                document.isbn.append(isbn)
        document.identifiers += [Fact("misprinted_isbn", isbn, volume) for isbn in group.get("XISBN", [])]
        document.prices += [Fact("set" if is_set else "price", price, volume) for price in group.get("PRICE", [])]
        volumes += [volume] if volume and not is_set else []
    document.volume = " ; ".join(volumes)
    document.titles += [Heading(volume, kind="volume") for volume in volumes]


def _extent(group: Group) -> str:
    marks = {"PHYSP": "", "PHYSI": " : ", "PHYSS": " ; ", "PHYSA": " + "}
    return "".join(mark + first(group, key) for key, mark in marks.items() if key in group).lstrip(" :;+")


def _related(record: NacsisRecord) -> Iterator[Related]:
    for group in record.each("PTBL"):
        if "PTBID" in group:
            yield Related("main_series", _link("nacsis", first(group, "PTBID")), _parent(group).text)
    for group in record.each("BHNT"):
        kind = TITLE_CHANGES.get(first(group, "BHK")[1:], "related")
        yield Related(kind, _link("nacsis", first(group, "BHBID")), first(group, "BHTR"))
    if successor := record.successor():
        yield Related("replaced_by", _link("nacsis", successor))


def updated(record: NacsisRecord) -> str:
    return iso_day(first(record.fields, "RNWDT") or first(record.fields, "CRTDT"))


def facts(record: NacsisRecord, kinds: dict[str, str]) -> list[Fact]:
    return [Fact(kind, value) for key, kind in kinds.items() for value in record.values(key)]


def document(record_id: str, content: bytes) -> Document:
    record = decode(content)
    titles, statements = headings(record.each("TR")[0])
    date, (year, month) = _date(record)
    is_serial = record_id.startswith("nacsis:A")
    creators = list(_creators(record))
    add_roles(creators, statements, spaced=False)
    found = Document(
        id=record_id,
        source="nacsis",
        status="published",
        title=titles[0].text if titles else "",
        titles=[*titles, *map(_variant_title, record.each("VT")), *map(_uniform_title, record.each("UTL"))],
        edition=first(record.fields, "ED"),
        statements=statements,
        creators=creators or named_in(statements, spaced=False, has_role=True),
        publishers=list(_publishers(record)),
        date=date,
        year=year,
        month=month,
        material="serial" if is_serial else MATERIALS.get(first(record.fields, "GMD"), "book"),
        extent=" ; ".join(map(_extent, record.each("PHYS"))),
        languages=languages(record.values("TXTL")),
        series=[_series(group) for group in record.each("PTBL")],
        subjects=[_subject(group) for group in record.each("SH")],
        classes=[Classification(first(each, "CLSK").lower(), first(each, "CLSD")) for each in record.each("CLS")],
        identifiers=facts(record, IDENTIFIERS),
        notes=facts(record, NOTES),
        codes=[Code(fact.kind, fact.value) for fact in facts(record, CODES)],
        contents=[_work(group) for group in record.each("CW")],
        related=list(_related(record)),
        links=[Fact("resource", text[text.find("http") :]) for text in record.values("IDENT") if "http" in text],
        updated=updated(record),
    )
    _add_volumes(found, record)
    add_named(
        found.creators, named_in(found.edition.partition(" / ")[2].split(" ; "), spaced=False, has_role=True), "edition"
    )
    return found
