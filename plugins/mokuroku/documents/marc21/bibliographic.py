"""A MARC 21 bibliographic record → its document."""

from collections.abc import Callable

from mokuroku.documents.codes import languages
from mokuroku.documents.dates import iso_day, publication_date
from mokuroku.documents.isbd import trim
from mokuroku.documents.marc21 import codes, headings, holdings, tags
from mokuroku.documents.model import Classification, Code, Document, Fact, Related, Series
from mokuroku.documents.statements import add_named, add_roles, named_in
from mokuroku.formats.marc21.fields import Field, MarcRecord
from mokuroku.keys.identifiers import isbn13, names_a_set

Rule = Callable[[Document, MarcRecord, Field], None]


def text_of(field: Field) -> str:
    return " ".join([value for code, value in field.subfields() if code.isalpha()])


def _other_title(document: Document, record: MarcRecord, field: Field) -> None:
    document.titles += headings.other_title(record, field, document.source)


def _creator(document: Document, record: MarcRecord, field: Field) -> None:
    document.creators += headings.creator(record, field, document.source)
    if field.tag[0] == "7":
        document.contents += headings.analysed_work(field)
    elif field.tag[0] == "8":
        _add_series(document, headings.authors_series(record, field))


def _subject(document: Document, record: MarcRecord, field: Field) -> None:
    document.subjects += headings.subject(record, field, document.source)


def _add_series(document: Document, found: list[Series]) -> None:
    """8XX often repeats 490 word for word, and then only adds its authority."""
    for series in found:
        same = [each for each in document.series if each.text == series.text and series.number in ("", each.number)]
        if same:
            same[0].authority_id = same[0].authority_id or series.authority_id
            same[0].other_authority_ids = same[0].other_authority_ids or series.other_authority_ids
            same[0].non_filing = same[0].non_filing or series.non_filing
        else:
            document.series.append(series)


def _series(document: Document, record: MarcRecord, field: Field) -> None:
    _add_series(document, headings.series(record, field, document.source))
    _identifiers(document, record, field)


def _publication(document: Document, record: MarcRecord, field: Field) -> None:
    document.publishers += headings.publishers(record, field)


def _date(record: MarcRecord) -> str:
    """That of publication, or else of production, distribution or manufacture, and only then of copyright."""
    dated = [field for field in record.fields if field.tag in ("260", "264") and field.get("c")]
    if len(dated) > 1:
        dated.sort(key=lambda field: "0234".find(field.indicators[1]) if field.tag == "264" else -1)
    return trim(dated[0].get("c")) if dated else ""


def _edition(document: Document, record: MarcRecord, field: Field) -> None:
    document.edition = " = ".join(trim(text_of(each)) for each in (field, *record.other_scripts(field)))


def _extent(document: Document, record: MarcRecord, field: Field) -> None:
    document.extent = " ; ".join(filter(None, [document.extent, trim(text_of(field))]))


def _isbns(document: Document, record: MarcRecord, field: Field) -> None:
    """$z holds the ISBN of the set, marked (set), as well as wrong and cancelled ones."""
    for code, value in field.subfields():
        if code == "c":
            document.prices.append(Fact("price", trim(value)))
        elif code in "az" and (isbn := isbn13(value)):
            is_set = names_a_set(f"{value} {field.get('q')}")
            if is_set or code == "z":
                document.identifiers.append(Fact("set_isbn" if is_set else "misprinted_isbn", value.split()[0]))
            elif isbn not in document.isbn:
                document.isbn.append(isbn)


def _identifiers(document: Document, record: MarcRecord, field: Field) -> None:
    kinds = tags.IDENTIFIERS.get(field.tag, {})
    for code, value in field.subfields():
        if code in kinds:
            agency, _, number = trim(value).rpartition(")") if value.startswith("(") else ("", "", trim(value))
            document.identifiers.append(Fact(kinds[code], number, agency[1:] or field.get("b")))


def _classes(document: Document, record: MarcRecord, field: Field) -> None:
    scheme = tags.CLASSES.get(field.tag) or tags.SCHEMES.get(field.get("2")) or field.get("2") or "other"
    if scheme == "call_number" and document.source == "jpmarc":
        scheme = "ndl_call_number"
    numbers = field.values("a")
    if field.tag == "090" and (marks := field.values("b")):  # the book mark (図書記号), which follows the class
        numbers[:1] = [" ".join([each.strip() for each in numbers[:1] + marks])]
    document.classes += [Classification(scheme, number) for number in numbers]


def _languages(document: Document, record: MarcRecord, field: Field) -> None:
    document.languages = languages(document.languages + field.values("a"))


def _note(document: Document, record: MarcRecord, field: Field) -> None:
    kind = tags.NOTES.get(field.tag, "general")
    document.notes += [Fact(kind, text_of(each)) for each in (field, *record.other_scripts(field))]


def _summary(document: Document, record: MarcRecord, field: Field) -> None:
    document.summary = f"{document.summary} {text_of(field)}".strip()


def _contents(document: Document, record: MarcRecord, field: Field) -> None:
    for each in field, *record.other_scripts(field):
        document.contents += headings.contents(each)


def _related(document: Document, record: MarcRecord, field: Field) -> None:
    number = field.get("w").rpartition(")")[2].strip()
    change = tags.TITLE_CHANGES.get(field.tag, {}).get(field.indicators[1], "")
    detail = " ".join(filter(None, [change, *map(trim, field.values("igx"))]))
    link = f"{document.source}:{number}" if number else ""
    document.related.append(Related(tags.RELATED[field.tag], link, trim(field.get("t") or field.get("a")), detail))


def _links(document: Document, record: MarcRecord, field: Field) -> None:
    kind = "related" if field.indicators[1] == "2" else "resource"
    document.links += [Fact(kind, address, " ".join(field.values("3yz"))) for address in field.values("u")]


def _type(document: Document, record: MarcRecord, field: Field) -> None:
    document.codes += [Code(tags.TYPES[field.tag], term, term) for term in field.values("a")]


def _copies(document: Document, record: MarcRecord, field: Field) -> None:
    """The shelves in NDL's own records are not the library's."""
    if document.source != "jpmarc":
        document.holdings += [holdings.location(field)] if field.tag == "852" else holdings.koha_item(field)


RULES: dict[str, Rule] = {
    **{str(tag): _note for tag in range(500, 590)},
    **dict.fromkeys(tags.NOTES, _note),
    **dict.fromkeys(tags.IDENTIFIERS, _identifiers),
    **dict.fromkeys([*tags.CLASSES, "084"], _classes),
    **dict.fromkeys(tags.RELATED, _related),
    **dict.fromkeys(headings.OTHER_TITLES, _other_title),
    **dict.fromkeys(headings.CREATORS, _creator),
    **dict.fromkeys(headings.SUBJECTS, _subject),
    **dict.fromkeys(headings.SERIES, _series),
    **dict.fromkeys(tags.TYPES, _type),
    "020": _isbns,
    "041": _languages,
    "250": _edition,
    "260": _publication,
    "264": _publication,
    "300": _extent,
    "505": _contents,
    "520": _summary,
    "852": _copies,
    "856": _links,
    "952": _copies,
}


def document(record_id: str, content: bytes) -> Document:
    record = MarcRecord(content)
    titles, statements = headings.title_statement(record)
    fixed = record.control("008")
    found = Document(
        id=record_id,
        source=record_id.partition(":")[0],
        status="published",
        title=titles[0].text if titles else "",
        titles=titles,
        volume=" ".join(title.text for title in titles if title.kind in ("volume", "part")),
        statements=statements,
        material=codes.material(record),
        languages=languages([fixed[35:38]]),
        codes=codes.codes(record),
        updated=iso_day(record.control("005")),
    )
    for field in record.fields:
        if rule := RULES.get(field.tag):
            rule(found, record, field)
    found.date = _date(record)
    found.year, found.month = publication_date(found.date, "" if fixed[6:7] == "b" else fixed[7:11])
    add_roles(found.creators, statements, spaced=True)
    found.creators = found.creators or named_in(statements, spaced=True)
    if found.edition:
        of_edition = [each for field in record.each("250") for each in trim(field.get("b")).split(" ; ")]
        add_named(found.creators, named_in(of_edition, spaced=True), "edition")
    return found
