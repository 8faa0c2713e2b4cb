"""Maps a NACSIS-CAT book or serial to its document."""

from collections.abc import Iterator

from mokuroku.dates import iso_day
from mokuroku.documents.model import Classification, Code, Document, Fact, Heading, Publisher, Related
from mokuroku.documents.nacsis import headings
from mokuroku.documents.nacsis.headings import linked_id
from mokuroku.documents.publication_dates import publication_date
from mokuroku.documents.responsibility import add_missing_creators, add_roles, parse_creators
from mokuroku.documents.vocabularies import language_codes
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
# The key is GMD, whose letters are those of MARC 21's 007/00, with b for braille and w for computer files.
MATERIALS = {
    "a": "map", "b": "braille", "c": "score", "d": "manuscript", "g": "image", "h": "microform", "k": "image",
    "m": "video", "s": "sound", "t": "sound", "v": "video", "w": "electronic",
}  # fmt: skip
PUBLISHER_KINDS = {"": "publisher", "d": "distributor", "m": "manufacturer", "p": "producer"}
# The first letter of BHK is the kind of change, and the second, which is the key here, is its direction.
TITLE_CHANGES = {"F": "earlier_title", "S": "later_title"}
# The keys of PHYS, each with the ISBD mark that precedes it.
EXTENT_MARKS = {"PHYSP": "", "PHYSI": " : ", "PHYSS": " ; ", "PHYSA": " + "}


def _publishers(record: NacsisRecord) -> Iterator[Publisher]:
    """Yield each name in PUB, or its place alone if it has no name. A copyright date (role c) has neither."""
    for group in record.get_groups("PUB"):
        kind = PUBLISHER_KINDS.get(first(group, "PUBF"), "publisher")
        place = " ; ".join(group.get("PUBP", []))
        names = [name for value in group.get("PUBL", []) for name in value.split(" : ")]
        for name in names:
            yield Publisher(name, kind=kind, place=place)
        if place and not names:
            yield Publisher("", kind=kind, place=place)


def _date(record: NacsisRecord) -> str:
    """Return the date of publication, or else that of distribution, manufacture or copyright."""
    dated = [group for group in record.get_groups("PUB") if "PUBDT" in group]
    of_publication = [group for group in dated if "PUBF" not in group]
    best = of_publication or dated
    return first(best[0], "PUBDT") if best else ""


def _coded_year(record: NacsisRecord) -> str:
    years = record.get_groups("YEAR")
    return first(years[0], "YEAR1") if years else ""


def _add_volumes(document: Document, record: NacsisRecord) -> None:
    """Add the volumes, ISBNs and prices in VOLG. One record can stand for several volumes, and for their set."""
    volumes = []
    for group in record.get_groups("VOLG"):
        volume = first(group, "VOL").lstrip(": ")
        is_set = names_a_set(volume)
        for isbn in filter(None, map(isbn13, group.get("ISBN", []))):
            if is_set or volume:
                document.identifiers.append(Fact("set_isbn" if is_set else "volume_isbn", isbn, volume))
            if not is_set:
                document.isbn.append(isbn)
        document.identifiers += [Fact("misprinted_isbn", isbn, volume) for isbn in group.get("XISBN", [])]
        document.prices += [Fact("set" if is_set else "price", price, volume) for price in group.get("PRICE", [])]
        if volume and not is_set:
            volumes.append(volume)
    document.isbn = list(dict.fromkeys(document.isbn))
    document.volume = " ; ".join(volumes)
    document.titles += [Heading(volume, kind="volume") for volume in volumes]


def _extent(group: Group) -> str:
    return "".join(mark + first(group, key) for key, mark in EXTENT_MARKS.items() if key in group).lstrip(" :;+")


def _related(record: NacsisRecord) -> Iterator[Related]:
    """Yield the parent records, the earlier and later titles, and the record that replaces this one."""
    for group in record.get_groups("PTBL"):
        if "PTBID" in group:
            yield Related("main_series", linked_id("nacsis", first(group, "PTBID")), headings.parent(group).text)
    for group in record.get_groups("BHNT"):
        kind = TITLE_CHANGES.get(first(group, "BHK")[1:], "related")
        yield Related(kind, linked_id("nacsis", first(group, "BHBID")), first(group, "BHTR"))
    if successor := record.successor():
        yield Related("replaced_by", linked_id("nacsis", successor))


def _classes(record: NacsisRecord) -> list[Classification]:
    return [Classification(first(group, "CLSK").lower(), first(group, "CLSD")) for group in record.get_groups("CLS")]


def updated(record: NacsisRecord) -> str:
    """Return the day on which a record was last revised, or else created."""
    return iso_day(first(record.fields, "RNWDT") or first(record.fields, "CRTDT"))


def facts(record: NacsisRecord, kinds: dict[str, str]) -> list[Fact]:
    """Return a fact for each value of the keys in `kinds`, which gives the kind for each key."""
    return [Fact(kind, value) for key, kind in kinds.items() for value in record.values(key)]


def document(record_id: str, content: bytes) -> Document:
    """Map a stored book or serial to its document. The id of a serial begins with A."""
    record = decode(content)
    titles, statements = headings.title_statement(record.get_groups("TR")[0])
    variant_titles = [headings.variant_title(group) for group in record.get_groups("VT")]
    uniform_titles = [headings.uniform_title(group) for group in record.get_groups("UTL")]
    creators = [headings.creator(group) for group in record.get_groups("AL")]
    add_roles(creators, statements, spaced=False)
    date = _date(record)
    year, month = publication_date(date, _coded_year(record))
    is_serial = record_id.startswith("nacsis:A")
    mapped = Document(
        id=record_id,
        source="nacsis",
        status="published",
        title=titles[0].text if titles else "",
        titles=titles + variant_titles + uniform_titles,
        edition=first(record.fields, "ED"),
        statements=statements,
        creators=creators or parse_creators(statements, spaced=False, has_role=True),
        publishers=list(_publishers(record)),
        date=date,
        year=year,
        month=month,
        material="serial" if is_serial else MATERIALS.get(first(record.fields, "GMD"), "book"),
        extent=" ; ".join(map(_extent, record.get_groups("PHYS"))),
        languages=language_codes(record.values("TXTL")),
        series=[headings.series(group) for group in record.get_groups("PTBL")],
        subjects=[headings.subject(group) for group in record.get_groups("SH")],
        classes=_classes(record),
        identifiers=facts(record, IDENTIFIERS),
        notes=facts(record, NOTES),
        codes=[Code(fact.kind, fact.value) for fact in facts(record, CODES)],
        contents=[headings.contained_work(group) for group in record.get_groups("CW")],
        related=list(_related(record)),
        links=[Fact("resource", text[text.find("http") :]) for text in record.values("IDENT") if "http" in text],
        updated=updated(record),
    )
    _add_volumes(mapped, record)
    edition_statements = mapped.edition.partition(" / ")[2].split(" ; ")
    add_missing_creators(mapped.creators, parse_creators(edition_statements, spaced=False, has_role=True), "edition")
    return mapped
