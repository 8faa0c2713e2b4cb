"""Maps a MARC 21 bibliographic record to its document.

`RULES` gives the function for each tag. It adds what one field says to the document.
"""

from collections.abc import Callable

from mokuroku.dates import iso_day
from mokuroku.documents.isbd import trim
from mokuroku.documents.marc21 import access_points, fixed_fields, holdings, tags
from mokuroku.documents.marc21.subfields import field_text, read_record
from mokuroku.documents.model import Classification, Code, Document, Fact, Related, Series
from mokuroku.documents.publication_dates import publication_date
from mokuroku.documents.responsibility import add_missing_creators, add_roles, parse_creators
from mokuroku.documents.vocabularies import language_codes
from mokuroku.formats.marc21.record import Field, MarcRecord
from mokuroku.keys.identifiers import isbn13, names_a_set

Rule = Callable[[Document, MarcRecord, Field], None]

# The key is the second indicator of 264.
_DATE_PREFERENCE = {"1": 0, "0": 1, "2": 2, "3": 3, "4": 4}


def _add_other_title(document: Document, record: MarcRecord, field: Field) -> None:
    document.titles += access_points.other_titles(record, field, document.source)


def _add_creator(document: Document, record: MarcRecord, field: Field) -> None:
    """Add a name, and the work (7XX) or the series (8XX) that follows it in $t."""
    document.creators += access_points.creators(record, field, document.source)
    if field.tag[0] == "7":
        document.contents += access_points.works_after_name(field)
    elif field.tag[0] == "8":
        document.series += access_points.series_after_name(record, field)


def _add_subject(document: Document, record: MarcRecord, field: Field) -> None:
    document.subjects += access_points.subjects(record, field, document.source)


def _merge_series(entries: list[Series]) -> list[Series]:
    """Return the series without repeats. An 8XX that repeats a 490 adds only its authority and its article."""
    merged: list[Series] = []
    by_text_and_number: dict[tuple[str, str], Series] = {}
    for entry in entries:
        known = by_text_and_number.setdefault((entry.text, entry.number), entry)
        if known is entry:
            by_text_and_number.setdefault((entry.text, ""), entry)  # a repeat may leave the number out
            merged.append(entry)
        else:
            known.authority_id = known.authority_id or entry.authority_id
            known.other_authority_ids = known.other_authority_ids or entry.other_authority_ids
            known.non_filing = known.non_filing or entry.non_filing
    return merged


def _add_series(document: Document, record: MarcRecord, field: Field) -> None:
    document.series += access_points.series(record, field, document.source)
    _add_identifiers(document, record, field)


def _add_publication(document: Document, record: MarcRecord, field: Field) -> None:
    document.publishers += access_points.publishers(record, field)


def _add_edition(document: Document, record: MarcRecord, field: Field) -> None:
    document.edition = " = ".join(trim(field_text(version)) for version in (field, *record.other_scripts(field)))


def _add_extent(document: Document, record: MarcRecord, field: Field) -> None:
    document.extent = " ; ".join(filter(None, [document.extent, trim(field_text(field))]))


def _add_isbns(document: Document, record: MarcRecord, field: Field) -> None:
    """Add the ISBNs and prices in 020. Its $z has the ISBN of the set, marked (set), as well as wrong ones."""
    for code, value in field.subfields():
        if code == "c":
            document.prices.append(Fact("price", trim(value)))
        elif code in "az" and (isbn := isbn13(value)):
            is_set = names_a_set(f"{value} {field.get('q')}")
            if is_set or code == "z":
                document.identifiers.append(Fact("set_isbn" if is_set else "misprinted_isbn", value.split()[0]))
            else:
                document.isbn.append(isbn)


def _add_identifiers(document: Document, record: MarcRecord, field: Field) -> None:
    """Add the identifiers in a field. The agency stands in brackets before the number, or in $b."""
    kinds = tags.IDENTIFIERS.get(field.tag, {})
    for code, value in field.subfields():
        if code not in kinds:
            continue
        agency, number = "", trim(value)
        if value.startswith("("):
            agency, _, number = number.rpartition(")")
        document.identifiers.append(Fact(kinds[code], number, agency.removeprefix("(") or field.get("b")))


def _add_classes(document: Document, record: MarcRecord, field: Field) -> None:
    """Add the class numbers in a field. The tag gives their scheme, or else $2 does."""
    scheme = tags.CLASSES.get(field.tag) or tags.SCHEMES.get(field.get("2")) or field.get("2") or "other"
    if scheme == "call_number" and document.source == "jpmarc":
        scheme = "ndl_call_number"
    numbers = field.values("a")
    if field.tag == "090" and (marks := field.values("b")):  # the book mark (図書記号), which follows the class
        numbers[:1] = [" ".join([piece.strip() for piece in numbers[:1] + marks])]
    document.classes += [Classification(scheme, number) for number in numbers]


def _add_languages(document: Document, record: MarcRecord, field: Field) -> None:
    document.languages = language_codes(document.languages + field.values("a"))


def _add_note(document: Document, record: MarcRecord, field: Field) -> None:
    """Add a note. It is of the kind `private` if its indicator says so, and a nonpublic $x is such a note by itself."""
    is_private = field.indicators[0] in tags.PRIVATE_INDICATORS.get(field.tag, "")
    kind = "private" if is_private else tags.NOTES.get(field.tag, "general")
    nonpublic = "x" if field.tag in tags.WITH_NONPUBLIC_NOTE else ""
    for version in field, *record.other_scripts(field):
        if text := field_text(version, without=nonpublic):
            document.notes.append(Fact(kind, text))
        document.notes += [Fact("private", value) for value in version.values(nonpublic)]


def _add_awards(document: Document, record: MarcRecord, field: Field) -> None:
    for version in field, *record.other_scripts(field):
        document.awards += [Fact("award", trim(award)) for award in version.values("a")]


def _add_summary(document: Document, record: MarcRecord, field: Field) -> None:
    document.summary = f"{document.summary} {field_text(field)}".strip()


def _add_contents(document: Document, record: MarcRecord, field: Field) -> None:
    for version in field, *record.other_scripts(field):
        document.contents += access_points.contents(version)


def _add_related(document: Document, record: MarcRecord, field: Field) -> None:
    """Add a linking entry (76X to 78X). Its $w is taken for the number of a record of the same source."""
    number = field.get("w").rpartition(")")[2].strip()
    change = tags.TITLE_CHANGES.get(field.tag, {}).get(field.indicators[1], "")
    detail = " ".join(filter(None, [change, *map(trim, field.values("igx"))]))
    related_id = f"{document.source}:{number}" if number else ""
    title = trim(field.get("t") or field.get("a"))
    document.related.append(Related(tags.RELATED[field.tag], related_id, title, detail))


def _add_links(document: Document, record: MarcRecord, field: Field) -> None:
    """Add the addresses in 856. Second indicator 2 marks a related resource, and not the item itself."""
    kind = "related" if field.indicators[1] == "2" else "resource"
    document.links += [Fact(kind, address, " ".join(field.values("3yz"))) for address in field.values("u")]


def _add_type(document: Document, record: MarcRecord, field: Field) -> None:
    """Add the content, media or carrier type in 336 to 338."""
    document.codes += [Code(tags.TYPES[field.tag], term, term) for term in field.values("a")]


def _add_copies(document: Document, record: MarcRecord, field: Field) -> None:
    """Add the copy in 852 or 952, except in NDL's own records, whose shelves are not the library's."""
    if document.source == "jpmarc":
        return
    copy = holdings.copy_in_852(field) if field.tag == "852" else holdings.copy_in_952(field)
    if copy is not None and not holdings.is_withdrawn(field):
        document.holdings.append(copy)


def _hide_if_suppressed(document: Document, record: MarcRecord, field: Field) -> None:
    """Hide a record that Koha suppresses in its OPAC, which it marks with 1 in 942 $n."""
    if field.get("n").strip() == "1":
        document.hidden = True


RULES: dict[str, Rule] = {
    **{str(tag): _add_note for tag in range(500, 590)},
    **dict.fromkeys(tags.NOTES, _add_note),
    **dict.fromkeys(tags.IDENTIFIERS, _add_identifiers),
    **dict.fromkeys([*tags.CLASSES, "084"], _add_classes),
    **dict.fromkeys(tags.RELATED, _add_related),
    **dict.fromkeys(access_points.OTHER_TITLES, _add_other_title),
    **dict.fromkeys(access_points.CREATORS, _add_creator),
    **dict.fromkeys(access_points.SUBJECTS, _add_subject),
    **dict.fromkeys(access_points.SERIES, _add_series),
    **dict.fromkeys(tags.TYPES, _add_type),
    "020": _add_isbns,
    "041": _add_languages,
    "250": _add_edition,
    "260": _add_publication,
    "264": _add_publication,
    "300": _add_extent,
    "505": _add_contents,
    "520": _add_summary,
    "586": _add_awards,
    "852": _add_copies,
    "856": _add_links,
    "942": _hide_if_suppressed,
    "952": _add_copies,
}


def _date_preference(field: Field) -> int:
    """Rank a dated field: publication first, then production, distribution, manufacture and copyright."""
    return _DATE_PREFERENCE.get(field.indicators[1], 0) if field.tag == "264" else 0


def _date(record: MarcRecord) -> str:
    """Return the text of the best date in 260 and 264."""
    dated = [field for field in record.fields if field.tag in ("260", "264") and field.get("c")]
    dated.sort(key=_date_preference)
    return trim(dated[0].get("c")) if dated else ""


def _complete_creators(document: Document, record: MarcRecord) -> None:
    """Take roles from the statements of responsibility, and names too if there are no headings. 250 $b adds more."""
    add_roles(document.creators, document.statements, spaced=True)
    if not document.creators:
        document.creators = parse_creators(document.statements, spaced=True)
    if document.edition:
        statements = [
            statement for field in record.get_fields("250") for statement in trim(field.get("b")).split(" ; ")
        ]
        add_missing_creators(document.creators, parse_creators(statements, spaced=True), "edition")


def document(record_id: str, content: bytes) -> Document:
    """Map a stored bibliographic record to its document."""
    record = read_record(content)
    titles, statements = access_points.title_statement(record)
    fixed_data = record.control("008")
    mapped = Document(
        id=record_id,
        source=record_id.partition(":")[0],
        status="published",
        title=titles[0].text if titles else "",
        titles=titles,
        volume=" ".join(title.text for title in titles if title.kind in ("volume", "part")),
        statements=statements,
        material=fixed_fields.material(record),
        languages=language_codes([fixed_data[35:38]]),
        codes=fixed_fields.codes(record),
        updated=iso_day(record.control("005")),
    )
    for field in record.fields:
        if rule := RULES.get(field.tag):
            rule(mapped, record, field)
    if len(mapped.series) > 1:
        mapped.series = _merge_series(mapped.series)
    if len(mapped.isbn) > 1:
        mapped.isbn = list(dict.fromkeys(mapped.isbn))
    mapped.date = _date(record)
    is_before_christ = fixed_data[6:7] == "b"
    mapped.year, mapped.month = publication_date(mapped.date, "" if is_before_christ else fixed_data[7:11])
    _complete_creators(mapped, record)
    return mapped
