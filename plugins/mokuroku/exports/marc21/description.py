"""The fields that have no readings: numbers, classes, notes, links and copies."""

from collections.abc import Iterable, Iterator

from mokuroku.documents.marc21.tags import NOTES, RELATED, SCHEMES
from mokuroku.documents.model import Document, Holding, Work
from mokuroku.exports.marc21.fields import AGENCY, TEXT_BYTES, Subfields, Tagged, closed, pieces, size_of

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


def numbers(document: Document) -> Iterator[Tagged]:
    volumes = {each.value: each.detail for each in document.identifiers if each.kind == "volume_isbn"}
    prices = [each.value for each in document.prices if each.kind == "price"]
    price = prices[0] if len(prices) == 1 else ""
    for isbn in document.isbn or [""]:
        yield Tagged("020", "  ", [("a", isbn), ("q", volumes.get(isbn, "")), ("c", price)])
        price = ""
    if len(prices) > 1:
        yield from (Tagged("020", "  ", [("c", each)]) for each in prices)
    for each in document.identifiers:
        if each.kind == "set_isbn":
            yield Tagged("020", "  ", [("z", each.value), ("q", "set")])
        elif each.kind == "publisher_number":
            yield Tagged("028", "52", [("a", each.value), ("b", each.detail)])
        elif each.kind == "other_marc":
            yield Tagged("035", "  ", [("a", f"({each.detail}){each.value}" if each.detail else each.value)])
        elif each.kind in IDENTIFIERS:
            tag, indicators, code = IDENTIFIERS[each.kind]
            yield Tagged(tag, indicators, [(code, each.value)])
    yield from (Tagged("035", "  ", [("z", f"({AGENCY}){each}")]) for each in document.replaces)


def classes(document: Document) -> Iterator[Tagged]:
    originals = [("h", each.code) for each in document.codes if each.kind == "original_language"]
    yield Tagged("041", "1 " if originals else "  ", [*(("a", each) for each in document.languages), *originals])
    for each in document.classes:
        if each.scheme in CLASSES:
            yield Tagged(*CLASSES[each.scheme], [("a", each.number)])
        elif each.number and each.scheme not in _SHELF_MARKS:
            yield Tagged("084", "  ", [("a", each.number), ("2", _SCHEME_CODES.get(each.scheme, each.scheme))])


def edition_and_extent(document: Document) -> Iterator[Tagged]:
    yield Tagged("250", "  ", [("a", closed(document.edition))])
    pages, _, size = document.extent.partition(" ; ")
    yield Tagged("300", "  ", [("a", closed(pages, " ;" if size else "")), ("c", closed(size))])


def _running(tag: str, indicators: str, text: str) -> Iterator[Tagged]:
    return (Tagged(tag, indicators, [("a", piece)]) for piece in pieces(text))


def notes(document: Document) -> Iterator[Tagged]:
    yield from _running("520", "  ", document.summary)
    for note in document.notes:
        tag = _NOTE_TAGS.get(note.kind, "500")
        yield from _running(tag, _PLAIN_NOTES.get(tag, "  "), note.value)
    for award in document.awards:
        yield from _running("586", "  ", f"{award.value} ({award.detail})" if award.detail else award.value)
    for review in document.reviews:
        if review.kind == "review":
            yield Tagged("510", "4 " if review.detail else "3 ", [("a", review.value), ("c", review.detail)])


def _work(work: Work) -> Subfields:
    statement = " ; ".join(f"{each.shown} {each.role}".strip() for each in work.creators)
    return [("t", closed(work.text)), *(("g", each.text) for each in work.subtitles), ("r", statement)]


def _contents_notes(entries: Iterable[Subfields]) -> Iterator[Tagged]:
    """A list that is too long for one 505 goes on in another, whose first indicator is 8."""
    indicators, size = "00", 0
    subfields: list[tuple[str, str]] = []
    for entry in entries:
        if subfields and size + size_of(entry) > TEXT_BYTES:
            yield Tagged("505", indicators, subfields)
            indicators, size, subfields = "80", 0, []
        subfields += entry
        size += size_of(entry)
    yield Tagged("505", indicators, subfields)


def contents(document: Document) -> Iterator[Tagged]:
    yield from _contents_notes(map(_work, document.contents))
    chapters = document.table_of_contents
    yield from _contents_notes([("t", closed(text))] for each in chapters for text in (each.text, *each.sections))


def links(document: Document) -> Iterator[Tagged]:
    for each in document.related:
        tag = _LINK_TAGS.get(each.kind, "787")
        number = each.id and f"({AGENCY}){each.id}"
        yield Tagged(tag, "00" if tag in ("780", "785") else "0 ", [("t", closed(each.title)), ("w", number)])
    for link in document.links:
        indicators = ("4" if link.value.startswith("http") else " ") + ("2" if link.kind == "related" else "0")
        yield Tagged("856", indicators, [("u", link.value), ("z", link.detail)])


def copy(holding: Holding) -> Tagged:
    subfields = [
        ("3", holding.volume),
        ("b", holding.branch),
        ("c", holding.location),
        ("h", holding.call_number),
        ("p", holding.registration_number),
        ("x", holding.accessioned and f"accessioned {holding.accessioned}"),
    ]
    return Tagged("852", "  ", subfields)
