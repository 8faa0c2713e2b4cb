"""Maps a document to an RSS item in the shape that NDL Search gives."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from email.utils import format_datetime
from html import escape
from xml.etree.ElementTree import Element

from mokuroku.documents.model import Document
from mokuroku.exports import dublin_core, plain_text
from mokuroku.exports.plain_text import catalogued_reading, join_distinct, one_line
from mokuroku.web.protocols.search_indexes import MATERIALS
from mokuroku.web.protocols.xml_output import add_element

NAMESPACES = {
    "xmlns:dc": dublin_core.NAMESPACE,
    "xmlns:dcndl": "http://ndl.go.jp/dcndl/terms/",
    "xmlns:dcterms": "http://purl.org/dc/terms/",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xmlns:rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "xmlns:rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
}
_IDENTIFIERS = {"issn": "dcndl:ISSN", "national_bibliography": "dcndl:JPNO", "set_isbn": "dcndl:SetISBN"}
_NUMBERS_BY_SOURCE = {"jpmarc": "dcndl:NDLBibID", "trc": "dcndl:TRCMARCNO", "nacsis": "dcndl:NIIBibID"}
_CLASSES = {
    "ndc10": "dcndl:NDC10",
    "ndc9": "dcndl:NDC9",
    "ndc8": "dcndl:NDC8",
    "ndc": "dcndl:NDC",
    "ndlc": "dcndl:NDLC",
}


def _title(book: Document) -> str:
    return join_distinct([book.title, *plain_text.subtitles(book)], " : ")


def _title_reading(book: Document) -> str:
    """Return the cataloguer's readings of the title and its subtitles, or "" if the title has none."""
    if not (book.titles and catalogued_reading(book.titles[0])):
        return ""
    subtitles = plain_text.subtitles(book)
    titles = [book.titles[0], *(title for title in book.titles if title.text in subtitles)]
    return join_distinct(map(catalogued_reading, titles), " : ")


def _volume(book: Document) -> str:
    return join_distinct([book.volume, book.volume_title], " ")


def _series(book: Document) -> list[str]:
    return [join_distinct([series.shown, series.number]) for series in book.series]


def _responsibility(book: Document) -> str:
    """Return the statements of responsibility, or else the authors with their roles."""
    credits = (join_distinct([author.shown, author.role], " ") for author in plain_text.authors(book))
    return join_distinct(book.statements or credits, ",")


def _description(book: Document) -> str:
    """Return the item's description as HTML. A feed reader renders it, so the catalogue's text is escaped."""
    imprint = [
        _volume(book),
        *(publisher.shown for publisher in plain_text.publishers(book)),
        str(book.year or ""),
        *book.isbn,
    ]
    lines = {
        "タイトル": _title(book),
        "タイトル（読み）": _title_reading(book),
        "責任表示": _responsibility(book),
        "シリーズ名": join_distinct(_series(book), ","),
        "NDC": plain_text.ndc(book),
    }
    items = "".join(f"<li>{label}：{escape(text)}</li>" for label, text in lines.items() if text)
    return f"<p>{escape(join_distinct(imprint, ','))}</p><ul>{items}</ul>"


def _updated_date(book: Document) -> str:
    """Return the date of the record's last update in RFC 822 form, or ""."""
    with suppress(ValueError):  # a record may have no date, or part of one
        return format_datetime(datetime.fromisoformat(f"{book.updated}T00:00+09:00"))
    return ""


def _metadata(book: Document) -> Iterator[tuple[str, str, str]]:
    """Yield the name, text and xsi:type of each Dublin Core and DC-NDL element, in NDL's order."""
    authors = plain_text.authors(book)
    plain = {
        "dc:title": [_title(book)],
        "dcndl:titleTranscription": [_title_reading(book)],
        "dc:creator": [author.shown for author in authors],
        "dcndl:creatorTranscription": [catalogued_reading(plain_text.current_form(author)) for author in authors],
        "dcndl:volume": [_volume(book)],
        "dcndl:edition": [book.edition],
        "dcndl:seriesTitle": _series(book),
        "dcndl:seriesTitleTranscription": [
            catalogued_reading(plain_text.current_form(series)) for series in book.series
        ],
        "dc:publisher": [publisher.shown for publisher in plain_text.publishers(book)],
    }
    yield from ((name, text, "") for name, texts in plain.items() for text in texts)
    yield "dc:date", f"{book.year:04d}" if book.year else "", "dcterms:W3CDTF"
    yield "dcterms:issued", book.date, ""
    yield from (("dcndl:price", price.value, "") for price in book.prices if price.kind == "price")
    yield "dc:extent", book.extent, ""
    yield from (("dc:identifier", isbn, "dcndl:ISBN") for isbn in book.isbn)
    if kind := _NUMBERS_BY_SOURCE.get(book.source):
        yield "dc:identifier", book.id.partition(":")[2], kind
    for identifier in book.identifiers:
        if identifier.kind in _IDENTIFIERS:
            yield "dc:identifier", identifier.value, _IDENTIFIERS[identifier.kind]
    yield from (("dcndl:genre", genre, "") for genre in book.genres)
    yield from (("dc:subject", subject.shown, "") for subject in book.subjects)
    for classification in book.classes:
        if classification.scheme in _CLASSES:
            yield "dc:subject", classification.number, _CLASSES[classification.scheme]
    yield from (("dc:description", text, "") for text in [book.summary, *(note.value for note in book.notes)])


def build_item(book: Document, url: str) -> Element:
    """Return the `<item>` of a document whose page is at `url`."""
    element = Element("item")
    add_element(element, "title", _title(book))
    add_element(element, "link", url)
    add_element(element, "description", _description(book))
    names = join_distinct((creator.shown for creator in plain_text.authors(book)), ",")
    if author := names or _responsibility(book):
        add_element(element, "author", author)
    add_element(element, "category", MATERIALS.get(book.material, book.material))
    add_element(element, "guid", url, {"isPermaLink": "true"})
    if updated := _updated_date(book):
        add_element(element, "pubDate", updated)
    for name, text, xsi_type in dict.fromkeys(_metadata(book)):
        if one_line(text):
            add_element(element, name, text, {"xsi:type": xsi_type} if xsi_type else None)
    add_element(element, "rdfs:seeAlso", attributes={"rdf:resource": url})
    return element
