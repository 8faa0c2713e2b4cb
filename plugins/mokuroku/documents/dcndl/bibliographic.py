"""Maps a DC-NDL record to its document, in the same terms as a JAPAN/MARC record's."""

import re
from collections.abc import Iterator

from mokuroku.documents.dcndl import names, properties, subjects, titles
from mokuroku.documents.isbd import trim
from mokuroku.documents.model import Code, Document, Fact, Related
from mokuroku.documents.publication_dates import Date, parse_date
from mokuroku.documents.vocabularies import language_codes
from mokuroku.formats.change import FORTHCOMING, MAIN
from mokuroku.formats.dcndl.record import Property, decode
from mokuroku.keys.identifiers import isbn13, names_a_set
from mokuroku.updates.current import CurrentRecord

_PLACE_IN_SERIAL = ("dcndl:publicationVolume", "dcndl:number", "dcndl:issue", "dcndl:pageRange")

_LABELLED = re.compile(r"([^ :]+) :(?: (.*))?")
_BIBLIOGRAPHY = re.compile("(?:参考)?文献")
_CODED_DATE = re.compile(r"(1[0-9]{3}|2[01][0-9]{2})(?:-(0[1-9]|1[0-2]))?(?![0-9])")
_NO_FIRST_YEAR = re.compile(r"\W*(?:[12][0-9]{0,2}[-?u]|[0-9]{4}年代)")
_NDL_RECORD = re.compile(r"ndl\.go\.jp/(?:bib/|books/R100000002-I)([0-9]+)(?:-00)?(?:#material)?$")
# These addresses identify a record, and offer a reader nothing.
_IDENTIFIER_URI = re.compile(r"https?://(?:(?:id|iss|ndlsearch)\.ndl\.go\.jp|lccn\.loc\.gov|www\.worldcat\.org)/")


def _date(text: str, issued: str) -> Date:
    """Return the year of the coded date, and its month or else the text's. `[19--]-2021` has no year, even if coded."""
    if _NO_FIRST_YEAR.match(text):
        return Date(None)
    written = parse_date(text) or Date(None)
    coded = _CODED_DATE.match(issued)
    if not coded:
        return written
    year = int(coded[1])
    if coded[2]:
        return Date(year, int(coded[2]))
    return Date(year, written.month if written.year == year else None)


def _split_label(note: str) -> tuple[str, str]:
    """Split a note such as `装丁 : 和装` into its label and its text. The label is empty if it has none."""
    match = _LABELLED.fullmatch(note)
    return (match[1], match[2] or "") if match else ("", note)


def _material(record: Property) -> str:
    """Return the material type that the record's material types, or its notes on them, name."""
    notes = map(_split_label, record.texts("dcterms:description"))
    in_notes = [text for label, text in notes if label in ("資料種別", "資料形態")]
    wording = " ".join([*record.texts("dcndl:materialType"), *in_notes])
    return next((material for word, material in properties.MATERIALS.items() if word in wording), "book")


def _identifier_kind(datatype: str) -> str:
    if datatype in properties.IDENTIFIERS:
        return properties.IDENTIFIERS[datatype]
    return "other_marc" if datatype.endswith("marcno") else datatype or "other"


def _add_isbn(document: Document, text: str) -> None:
    """Add an ISBN as the book's own, as its set's, or as a misprint."""
    isbn = isbn13(text)
    if names_a_set(text):
        document.identifiers.append(Fact("set_isbn", isbn or text))
    elif not isbn:
        document.identifiers.append(Fact("misprinted_isbn", text))
    elif isbn not in document.isbn:
        document.isbn.append(isbn)


def _add_identifiers(document: Document, record: Property) -> None:
    """Add every identifier but the one that is the document's own id."""
    for identifier in record.children("dcterms:identifier", "dc:identifier"):
        datatype = identifier.type.lower()
        if not identifier.text or (datatype == "ndlbibid" and document.source == "jpmarc"):
            continue
        if datatype == "isbn":
            _add_isbn(document, identifier.text)
        else:
            kind = _identifier_kind(datatype)
            document.identifiers.append(Fact(kind, identifier.text, identifier.type if kind == "other_marc" else ""))


def _add_notes(document: Document, record: Property) -> None:
    """Add the notes. NCR2018's types become codes, or a search for their words would find every record."""
    for note in record.texts("dcterms:description"):
        label, text = _split_label(note)
        if not text:
            continue
        if label in properties.LABELLED_CODES:
            document.codes.append(Code(properties.LABELLED_CODES[label], text.strip("[]")))
        elif label in properties.LABELLED_NOTES:
            document.notes.append(Fact(properties.LABELLED_NOTES[label], text))
        else:
            document.notes.append(Fact("bibliography" if _BIBLIOGRAPHY.match(note) else "general", note))
    document.notes += [Fact(kind, text) for name, kind in properties.NOTES.items() for text in record.texts(name)]


def _add_subjects(document: Document, record: Property, *, is_ndl: bool) -> None:
    """Add the class numbers, the subjects and the genres."""
    for source in dict.fromkeys(record.children("dcterms:subject", "dc:subject", "dcndl:genre")):
        if number := subjects.classification(source):
            document.classes.append(number)
        elif (subject := subjects.subject(source, is_ndl=is_ndl)).text:
            document.subjects.append(subject)
    genres = [subject.text for subject in document.subjects if subject.kind == "genre"]
    words = record.texts("dcndl:materialType", "dcterms:description")
    genres += [properties.GENRES[word] for word in words if word in properties.GENRES]
    document.genres = list(dict.fromkeys(genres))


def _codes(record: Property) -> Iterator[Code]:
    for name, (kind, known_values) in properties.CODES.items():
        for text in record.texts(name):
            code, label = known_values.get(text, (text, ""))
            yield Code(kind, code, label)
    for material_type in record.children("dcndl:materialType"):
        type_name = material_type.link.rpartition("/")[2]
        if type_name in properties.GOVERNMENT:
            code, label = properties.GOVERNMENT[type_name]
            yield Code("government_publication", code, label)


def _related(record: Property) -> list[Related]:
    """Return the related records. An article names its serial in one property, and links to it in another."""
    related = []
    for source in record.children(*properties.RELATED):
        ndl_record = _NDL_RECORD.search(source.link)
        if ndl_record or source.text:
            related_id = f"jpmarc:{ndl_record[1]}" if ndl_record else ""
            related.append(Related(properties.RELATED[source.name], related_id, trim(source.text)))
    if serials := record.children("dcndl:publicationName"):
        serial = serials[-1]
        host = next((entry for entry in related if entry.kind == "host" and not entry.title), None)
        if host is None:
            host = Related("host")
            related.append(host)
        host.title = serial.text
        host.detail = " ".join(
            part.text for part in record.children(*_PLACE_IN_SERIAL) + serial.children(*_PLACE_IN_SERIAL)
        )
    return related


def _links(record: Property) -> Iterator[Fact]:
    for source in record.children("rdfs:seeAlso", "owl:sameAs", *properties.RELATED):
        if source.link and not _IDENTIFIER_URI.match(source.link):
            yield Fact("related" if source.name in properties.RELATED else "resource", source.link)


def document(current: CurrentRecord) -> Document:
    """Map a stored DC-NDL record to its document."""
    main, source = current.parts[MAIN], current.id.partition(":")[0]
    record = decode(main.contents[0])
    material = _material(record)
    # NDL's index of articles does not follow its cataloguing rules.
    is_ndl = source == "jpmarc" and material != "article"
    main_titles, statements = titles.title_statement(record, is_ndl=is_ndl)
    statements = list(dict.fromkeys(filter(None, map(trim, record.texts("dc:creator") + statements))))
    issued = record.get("dcterms:issued")
    date = trim(record.get("dcterms:date")) or issued
    year, month = _date(date, issued)
    publishers = map(names.publisher, dict.fromkeys(record.children("dcterms:publisher", "dc:publisher")))
    parts = record.children("dcndl:partInformation")
    tables = record.children("dcterms:tableOfContents")
    mapped = Document(
        id=current.id,
        source=source,
        status="forthcoming" if main.rank == FORTHCOMING else "published",
        title=main_titles[0].text,
        titles=main_titles + titles.volume_titles(record) + titles.other_titles(record, main_titles),
        volume=" ".join(record.texts("dcndl:volume")),
        edition=" ; ".join(map(trim, record.texts("dcndl:edition"))),
        statements=statements,
        creators=names.creators(record, statements, is_ndl=is_ndl),
        publishers=[publisher for publisher in publishers if publisher.text or publisher.place],
        date=date,
        year=year,
        month=month,
        material=material,
        extent=" ; ".join(map(trim, record.texts("dcterms:extent"))),
        languages=language_codes(record.texts("dcterms:language")),
        series=[series for title in record.children("dcndl:seriesTitle") for series in titles.series(title)],
        prices=[Fact("price", price) for price in record.texts("dcndl:price")],
        summary=" ".join(record.texts("dcterms:abstract")),
        codes=list(_codes(record)),
        contents=[work for part in parts for work in titles.contents(part, is_ndl=is_ndl)],
        table_of_contents=[chapter for table in tables for chapter in titles.chapters(table)],
        related=_related(record),
        links=list(_links(record)),
    )
    _add_identifiers(mapped, record)
    _add_notes(mapped, record)
    _add_subjects(mapped, record, is_ndl=is_ndl)
    return mapped
