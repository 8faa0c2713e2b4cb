"""A DC-NDL record → its document, with the conventions that a JAPAN/MARC record's has."""

import re
from collections.abc import Iterator

from mokuroku.documents.codes import languages
from mokuroku.documents.dates import Date, parse_date
from mokuroku.documents.dcndl import names, subjects, terms, titles
from mokuroku.documents.isbd import trim
from mokuroku.documents.model import Code, Document, Fact, Related
from mokuroku.formats.change import FORTHCOMING, MAIN
from mokuroku.formats.dcndl.record import Property, decode
from mokuroku.keys.identifiers import isbn13, names_a_set
from mokuroku.updates.current import Current

_LABELLED = re.compile(r"([^ :]+) :(?: (.*))?")
_BIBLIOGRAPHY = re.compile("(?:参考)?文献")
_CODED_DATE = re.compile(r"(1[0-9]{3}|2[01][0-9]{2})(?:-(0[1-9]|1[0-2]))?(?![0-9])")
_NO_FIRST_YEAR = re.compile(r"\W*(?:[12][0-9]{0,2}[-?u]|[0-9]{4}年代)")
_NDL_RECORD = re.compile(r"ndl\.go\.jp/(?:bib/|books/R100000002-I)([0-9]+)(?:-00)?(?:#material)?$")
_ONLY_A_NUMBER = re.compile(r"https?://(?:(?:id|iss|ndlsearch)\.ndl\.go\.jp|lccn\.loc\.gov|www\.worldcat\.org)/")


def _date(text: str, issued: str) -> Date:
    """The coded date gives the year, and the text often the month. `[19--]-2021` has no year, whatever is coded."""
    if _NO_FIRST_YEAR.match(text):
        return Date(None)
    written = parse_date(text) or Date(None)
    if not (coded := _CODED_DATE.match(issued)):
        return written
    year = int(coded[1])
    return Date(year, int(coded[2]) if coded[2] else written.month if written.year == year else None)


def _labelled(note: str) -> tuple[str, str]:
    found = _LABELLED.fullmatch(note)
    return (found[1], found[2] or "") if found else ("", note)


def _material(record: Property) -> str:
    notes = map(_labelled, record.texts("dcterms:description"))
    said = [*record.texts("dcndl:materialType"), *(text for label, text in notes if label in ("資料種別", "資料形態"))]
    return next((material for word, material in terms.MATERIALS.items() if word in " ".join(said)), "book")


def _add_identifiers(document: Document, record: Property) -> None:
    for each in record.each("dcterms:identifier", "dc:identifier"):
        type = each.type.lower()
        if not each.text or (type == "ndlbibid" and document.source == "jpmarc"):
            continue
        if type != "isbn":
            kind = terms.IDENTIFIERS.get(type) or ("other_marc" if type.endswith("marcno") else type or "other")
            document.identifiers.append(Fact(kind, each.text, each.type if kind == "other_marc" else ""))
        elif names_a_set(each.text):
            document.identifiers.append(Fact("set_isbn", isbn13(each.text) or each.text))
        elif not (isbn := isbn13(each.text)):
            document.identifiers.append(Fact("misprinted_isbn", each.text))
        elif isbn not in document.isbn:
            document.isbn.append(isbn)


def _add_notes(document: Document, record: Property) -> None:
    """The types that every record of NCR2018 has are codes, so that a search for their words does not find them all."""
    for note in record.texts("dcterms:description"):
        label, text = _labelled(note)
        if text and label in terms.LABELLED_CODES:
            document.codes.append(Code(terms.LABELLED_CODES[label], text.strip("[]")))
        elif text and label in terms.LABELLED_NOTES:
            document.notes.append(Fact(terms.LABELLED_NOTES[label], text))
        elif text:
            document.notes.append(Fact("bibliography" if _BIBLIOGRAPHY.match(note) else "general", note))
    document.notes += [Fact(kind, text) for name, kind in terms.NOTES.items() for text in record.texts(name)]


def _add_subjects(document: Document, record: Property, *, is_ndl: bool) -> None:
    for each in dict.fromkeys(record.each("dcterms:subject", "dc:subject", "dcndl:genre")):
        if number := subjects.classification(each):
            document.classes.append(number)
        elif (subject := subjects.subject(each, is_ndl=is_ndl)).text:
            document.subjects.append(subject)
    words = record.texts("dcndl:materialType", "dcterms:description")
    genres = [each.text for each in document.subjects if each.kind == "genre"]
    document.genres = list(dict.fromkeys(genres + [terms.GENRES[word] for word in words if word in terms.GENRES]))


def _codes(record: Property) -> Iterator[Code]:
    for name, (kind, known) in terms.CODES.items():
        yield from (Code(kind, *known.get(text, (text, ""))) for text in record.texts(name))
    for each in record.each("dcndl:materialType"):
        if government := terms.GOVERNMENT.get(each.link.rpartition("/")[2]):
            yield Code("government_publication", *government)


def _related(record: Property) -> list[Related]:
    """An article names its serial, and links to it apart."""
    found = []
    for each in record.each(*terms.RELATED):
        number = _NDL_RECORD.search(each.link)
        if number or each.text:
            found.append(Related(terms.RELATED[each.name], f"jpmarc:{number[1]}" if number else "", trim(each.text)))
    for serial in record.each("dcndl:publicationName")[-1:]:
        if not (host := next((each for each in found if each.kind == "host" and not each.title), None)):
            found.append(host := Related("host"))
        place = ("dcndl:publicationVolume", "dcndl:number", "dcndl:issue", "dcndl:pageRange")
        host.title, host.detail = serial.text, " ".join(each.text for each in record.each(*place) + serial.each(*place))
    return found


def _links(record: Property) -> Iterator[Fact]:
    for each in record.each("rdfs:seeAlso", "owl:sameAs", *terms.RELATED):
        if each.link and not _ONLY_A_NUMBER.match(each.link):
            yield Fact("related" if each.name in terms.RELATED else "resource", each.link)


def document(current: Current) -> Document:
    main, source = current.parts[MAIN], current.id.partition(":")[0]
    record = decode(main.contents[0])
    material = _material(record)
    # NDL's index of articles does not follow its cataloguing rules.
    is_ndl = source == "jpmarc" and material != "article"
    headings, statements = titles.title_statement(record, is_ndl=is_ndl)
    statements = list(dict.fromkeys(filter(None, map(trim, record.texts("dc:creator") + statements))))
    issued = record.get("dcterms:issued")
    date = trim(record.get("dcterms:date")) or issued
    year, month = _date(date, issued)
    publishers = map(names.publisher, dict.fromkeys(record.each("dcterms:publisher", "dc:publisher")))
    found = Document(
        id=current.id,
        source=source,
        status="forthcoming" if main.rank == FORTHCOMING else "published",
        title=headings[0].text,
        titles=headings + titles.other_titles(record, headings),
        volume=" ".join(record.texts("dcndl:volume")),
        edition=" ; ".join(map(trim, record.texts("dcndl:edition"))),
        statements=statements,
        creators=names.creators(record, statements, is_ndl=is_ndl),
        publishers=[each for each in publishers if each.text or each.place],
        date=date,
        year=year,
        month=month,
        material=material,
        extent=" ; ".join(map(trim, record.texts("dcterms:extent"))),
        languages=languages(record.texts("dcterms:language")),
        series=[series for each in record.each("dcndl:seriesTitle") for series in titles.series(each)],
        prices=[Fact("price", price) for price in record.texts("dcndl:price")],
        summary=" ".join(record.texts("dcterms:abstract")),
        codes=list(_codes(record)),
        contents=[
            work for each in record.each("dcndl:partInformation") for work in titles.contents(each, is_ndl=is_ndl)
        ],
        table_of_contents=[each for table in record.each("dcterms:tableOfContents") for each in titles.chapters(table)],
        related=_related(record),
        links=list(_links(record)),
    )
    _add_identifiers(found, record)
    _add_notes(found, record)
    _add_subjects(found, record, is_ndl=is_ndl)
    return found
