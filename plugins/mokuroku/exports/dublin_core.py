"""A document as simple Dublin Core."""

from xml.etree.ElementTree import Element, register_namespace

from mokuroku.documents.model import Document
from mokuroku.exports import wording
from mokuroku.exports.wording import listed, one_line

NAMESPACE = "http://purl.org/dc/elements/1.1/"
register_namespace("dc", NAMESPACE)

# The DCMI Type Vocabulary. Any other material is Text.
TYPES = {
    "map": "StillImage",
    "image": "StillImage",
    "video": "MovingImage",
    "sound": "Sound",
    "electronic": "Software",
    "object": "PhysicalObject",
}


def _values(book: Document) -> dict[str, list[str]]:
    year = f"{book.year:04d}" if book.year else ""
    return {
        "title": [listed([book.full_title, *wording.subtitles(book)], " : ")],
        "creator": [each.shown for each in wording.authors(book)],
        "subject": [*(each.shown for each in book.subjects), wording.ndc(book)],
        "description": [book.edition, book.summary, *(each.value for each in book.notes)],
        "publisher": [each.shown for each in wording.publishers(book)],
        "contributor": [each.shown for each in book.all_creators() if each.kind == "contents"],
        "date": [f"{year}-{book.month:02d}" if year and book.month else year],
        "type": [TYPES.get(book.material, "Text")],
        "format": [book.extent],
        "identifier": [
            book.id,
            *(f"urn:isbn:{each}" for each in book.isbn),
            *(f"urn:issn:{each}" for each in wording.issns(book)),
            *(each.value for each in book.links if each.kind == "resource"),
        ],
        "language": book.languages,
        "relation": [wording.numbered(each) for each in book.series],
    }


def elements(document: Document) -> list[Element]:
    """`dc:title` and the rest, for a protocol to put in its own wrapper."""
    found = []
    for name, values in _values(document).items():
        for value in dict.fromkeys(filter(None, map(one_line, values))):
            found.append(Element(f"{{{NAMESPACE}}}{name}"))
            found[-1].text = value
    return found
