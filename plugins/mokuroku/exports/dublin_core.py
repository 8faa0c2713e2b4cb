"""Maps a document to simple Dublin Core elements."""

from xml.etree.ElementTree import Element, register_namespace

from mokuroku.documents.model import Document
from mokuroku.exports import plain_text
from mokuroku.exports.plain_text import join_distinct, one_line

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


def _values_by_element(book: Document) -> dict[str, list[str]]:
    year = f"{book.year:04d}" if book.year else ""
    date = f"{year}-{book.month:02d}" if year and book.month else year
    return {
        "title": [join_distinct([book.full_title, *plain_text.subtitles(book)], " : ")],
        "creator": [author.shown for author in plain_text.authors(book)],
        "subject": [*(subject.shown for subject in book.subjects), plain_text.ndc(book)],
        "description": [book.edition, book.summary, *(note.value for note in book.notes)],
        "publisher": [publisher.shown for publisher in plain_text.publishers(book)],
        "contributor": [creator.shown for creator in book.all_creators() if creator.kind == "contents"],
        "date": [date],
        "type": [TYPES.get(book.material, "Text")],
        "format": [book.extent],
        "identifier": [
            book.id,
            *(f"urn:isbn:{isbn}" for isbn in book.isbn),
            *(f"urn:issn:{issn}" for issn in plain_text.issns(book)),
            *(link.value for link in book.links if link.kind == "resource"),
        ],
        "language": book.languages,
        "relation": [plain_text.series_with_number(series) for series in book.series],
    }


def elements(document: Document) -> list[Element]:
    """Return `dc:title` and the other elements, for a protocol to put in its own wrapper."""
    children = []
    for name, values in _values_by_element(document).items():
        for line in dict.fromkeys(map(one_line, values)):
            if line:
                element = Element(f"{{{NAMESPACE}}}{name}")
                element.text = line
                children.append(element)
    return children
