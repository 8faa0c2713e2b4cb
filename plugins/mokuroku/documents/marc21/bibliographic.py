"""A MARC 21 bibliographic record → its document."""

from collections.abc import Callable

from mokuroku.documents import isbd
from mokuroku.documents.codes import languages
from mokuroku.documents.dates import Date, iso_day, parse_date
from mokuroku.documents.isbd import trim
from mokuroku.documents.marc21 import codes, headings, tags
from mokuroku.documents.model import Classification, Document, Fact, Related
from mokuroku.formats.marc21.fields import Field, MarcRecord
from mokuroku.keys.identifiers import isbn13, names_a_set

Rule = Callable[[Document, MarcRecord, Field], None]


def text_of(field: Field) -> str:
    return " ".join([value for code, value in field.subfields() if code.isalpha()])


def _other_title(document: Document, record: MarcRecord, field: Field) -> None:
    document.titles += headings.other_title(record, field)


def _creator(document: Document, record: MarcRecord, field: Field) -> None:
    document.creators += headings.creator(record, field, document.source)
    document.contents += headings.analysed_work(field) if field.tag[0] == "7" else []


def _subject(document: Document, record: MarcRecord, field: Field) -> None:
    document.subjects += headings.subject(record, field, document.source)


def _series(document: Document, record: MarcRecord, field: Field) -> None:
    """830 often repeats 490 word for word, and then only adds its authority."""
    for series in headings.series(record, field, document.source):
        same = [each for each in document.series if each.text == series.text and series.number in ("", each.number)]
        if same:
            same[0].authority_id = same[0].authority_id or series.authority_id
        else:
            document.series.append(series)
    _identifiers(document, record, field)


def _publication(document: Document, record: MarcRecord, field: Field) -> None:
    document.publishers += headings.publishers(record, field)
    document.date = document.date or trim(field.get("c"))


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
    document.classes += [Classification(scheme, number) for number in field.values("a")]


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
    "020": _isbns,
    "041": _languages,
    "250": _edition,
    "260": _publication,
    "264": _publication,
    "300": _extent,
    "505": _contents,
    "520": _summary,
    "856": _links,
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
    date = parse_date(found.date)
    found.year, found.month = date if date and date.year else parse_date(fixed[7:11]) or Date(None)
    isbd.add_roles(found.creators, statements, spaced=True)
    found.creators = found.creators or isbd.named_in(statements, spaced=True)
    return found
