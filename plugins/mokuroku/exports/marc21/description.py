"""Maps the parts of a document that have no readings to MARC fields: numbers, classes, notes, links and copies."""

from collections.abc import Iterable, Iterator

from mokuroku.documents.marc21.tags import NOTES, RELATED, SCHEMES
from mokuroku.documents.model import Document, Holding, Work
from mokuroku.documents.staff_data import STAFF_NOTES
from mokuroku.exports.marc21.data_fields import (
    AGENCY,
    MAX_TEXT_BYTES,
    FieldDraft,
    Subfields,
    punctuate,
    split_text,
    subfield_bytes,
)

# Tag, indicators and subfield. The suppliers' own codes for sets, series and orders are left out.
IDENTIFIERS = {
    "lccn": ("010", "  ", "a"),
    "national_bibliography": ("015", "  ", "a"),
    "misprinted_isbn": ("020", "  ", "z"),
    "issn": ("022", "  ", "a"),
    "issn_l": ("022", "  ", "l"),
    "cancelled_issn": ("022", "  ", "z"),
    "misprinted_issn": ("022", "  ", "y"),
    "coden": ("030", "  ", "a"),
}
CLASSES = {"lcc": ("050", " 4"), "ddc": ("082", "04"), "call_number": ("090", "  ")}
_SHELF_MARKS = ("book_number", "picture_book_number", "volume_number", "ndl_call_number")
_SCHEME_CODES = {scheme: code for code, scheme in reversed(SCHEMES.items())}
# The notes that are plain text in $a, with their indicators. Any other is a 500.
_PLAIN_NOTES = {"362": "1 ", "511": "0 "} | dict.fromkeys(
    ["255", "310", "504", "516", "518", "530", "536", "538", "546", "550", "555", "563", "580"], "  "
)
_NOTE_TAGS = {NOTES[tag]: tag for tag in _PLAIN_NOTES}
_LINK_TAGS = {kind: tag for tag, kind in RELATED.items()}


def identifier_fields(document: Document) -> Iterator[FieldDraft]:
    """Yield the standard numbers and prices (010-035). A single price goes with the first ISBN."""
    volumes = {
        identifier.value: identifier.detail for identifier in document.identifiers if identifier.kind == "volume_isbn"
    }
    prices = [price.value for price in document.prices if price.kind == "price"]
    price = prices[0] if len(prices) == 1 else ""
    for isbn in document.isbn or [""]:
        yield FieldDraft("020", "  ", [("a", isbn), ("q", volumes.get(isbn, "")), ("c", price)])
        price = ""
    if len(prices) > 1:
        yield from (FieldDraft("020", "  ", [("c", amount)]) for amount in prices)
    for identifier in document.identifiers:
        if identifier.kind == "set_isbn":
            yield FieldDraft("020", "  ", [("z", identifier.value), ("q", "set")])
        elif identifier.kind == "publisher_number":
            yield FieldDraft("028", "52", [("a", identifier.value), ("b", identifier.detail)])
        elif identifier.kind == "other_marc":
            agency = f"({identifier.detail})" if identifier.detail else ""
            yield FieldDraft("035", "  ", [("a", agency + identifier.value)])
        elif identifier.kind in IDENTIFIERS:
            tag, indicators, code = IDENTIFIERS[identifier.kind]
            yield FieldDraft(tag, indicators, [(code, identifier.value)])
    yield from (FieldDraft("035", "  ", [("z", f"({AGENCY}){old_id}")]) for old_id in document.replaces)


def language_and_class_fields(document: Document) -> Iterator[FieldDraft]:
    """Yield the languages (041) and the classification numbers (050-090)."""
    originals = [("h", code.code) for code in document.codes if code.kind == "original_language"]
    languages = [("a", language) for language in document.languages]
    yield FieldDraft("041", "1 " if originals else "  ", languages + originals)
    for classification in document.classes:
        if classification.scheme in CLASSES:
            yield FieldDraft(*CLASSES[classification.scheme], [("a", classification.number)])
        elif classification.number and classification.scheme not in _SHELF_MARKS:
            scheme_code = _SCHEME_CODES.get(classification.scheme, classification.scheme)
            yield FieldDraft("084", "  ", [("a", classification.number), ("2", scheme_code)])


def edition_and_extent_fields(document: Document) -> Iterator[FieldDraft]:
    """Yield the edition (250) and the physical description (300)."""
    yield FieldDraft("250", "  ", [("a", punctuate(document.edition))])
    pages, _, size = document.extent.partition(" ; ")
    yield FieldDraft("300", "  ", [("a", punctuate(pages, " ;" if size else "")), ("c", punctuate(size))])


def _text_fields(tag: str, indicators: str, text: str) -> Iterator[FieldDraft]:
    """Yield as many fields as the text needs, with a piece of it in each $a."""
    return (FieldDraft(tag, indicators, [("a", piece)]) for piece in split_text(text))


def note_fields(document: Document) -> Iterator[FieldDraft]:
    """Yield the summary (520), the notes (5XX), the awards (586) and the reviews (510)."""
    yield from _text_fields("520", "  ", document.summary)
    for note in document.notes:
        if note.kind in STAFF_NOTES:  # 583's first indicator keeps it private in whatever system loads it
            yield from _text_fields("583", "0 ", note.value)
        else:
            tag = _NOTE_TAGS.get(note.kind, "500")
            yield from _text_fields(tag, _PLAIN_NOTES.get(tag, "  "), note.value)
    for award in document.awards:
        yield from _text_fields("586", "  ", f"{award.value} ({award.detail})" if award.detail else award.value)
    for review in document.reviews:
        if review.kind == "review":
            yield FieldDraft("510", "4 " if review.detail else "3 ", [("a", review.value), ("c", review.detail)])


def _work_subfields(work: Work) -> Subfields:
    statement = " ; ".join(f"{creator.shown} {creator.role}".strip() for creator in work.creators)
    return [("t", punctuate(work.text)), *(("g", subtitle.text) for subtitle in work.subtitles), ("r", statement)]


def _contents_notes(entries: Iterable[Subfields]) -> Iterator[FieldDraft]:
    """Pack entries into 505 fields. A field that continues the one before has the first indicator 8."""
    indicators, size = "00", 0
    subfields: list[tuple[str, str]] = []
    for entry in entries:
        if subfields and size + subfield_bytes(entry) > MAX_TEXT_BYTES:
            yield FieldDraft("505", indicators, subfields)
            indicators, size, subfields = "80", 0, []
        subfields += entry
        size += subfield_bytes(entry)
    yield FieldDraft("505", indicators, subfields)


def contents_fields(document: Document) -> Iterator[FieldDraft]:
    """Yield the works of a collection, and then the table of contents, as 505 fields."""
    yield from _contents_notes(map(_work_subfields, document.contents))
    lines = [text for chapter in document.table_of_contents for text in (chapter.text, *chapter.sections)]
    yield from _contents_notes([("t", punctuate(text))] for text in lines)


def link_fields(document: Document) -> Iterator[FieldDraft]:
    """Yield the related records (76X-78X) and the URLs (856)."""
    for related in document.related:
        tag = _LINK_TAGS.get(related.kind, "787")
        number = f"({AGENCY}){related.id}" if related.id else ""
        yield FieldDraft(tag, "00" if tag in ("780", "785") else "0 ", [("t", punctuate(related.title)), ("w", number)])
    for link in document.links:
        access_method = "4" if link.value.startswith("http") else " "
        relationship = "2" if link.kind == "related" else "0"
        yield FieldDraft("856", access_method + relationship, [("u", link.value), ("z", link.detail)])


def holding_field(holding: Holding) -> FieldDraft:
    """Return the location field (852) of one copy."""
    subfields = [
        ("3", holding.volume),
        ("b", holding.branch),
        ("c", holding.location),
        ("h", holding.call_number),
        ("p", holding.registration_number),
        ("x", f"accessioned {holding.accessioned}" if holding.accessioned else ""),
        ("x", f"status {holding.status}" if holding.status else ""),
    ]
    return FieldDraft("852", "  ", subfields)
