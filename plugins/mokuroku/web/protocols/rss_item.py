"""A document as an item of NDL Search's RSS."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from email.utils import format_datetime
from html import escape
from xml.etree.ElementTree import Element

from mokuroku.documents.model import Document
from mokuroku.exports import dublin_core, wording
from mokuroku.exports.wording import given_reading, listed, one_line
from mokuroku.web.protocols.indexes import MATERIALS
from mokuroku.web.protocols.markup import add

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
    return listed([book.title, *wording.subtitles(book)], " : ")


def _title_reading(book: Document) -> str:
    if not (book.titles and given_reading(book.titles[0])):
        return ""
    subtitles = wording.subtitles(book)
    return listed(
        map(given_reading, [book.titles[0], *(each for each in book.titles if each.text in subtitles)]), " : "
    )


def _volume(book: Document) -> str:
    return listed([book.volume, book.volume_title], " ")


def _series(book: Document) -> list[str]:
    return [listed([each.shown, each.number]) for each in book.series]


def _responsibility(book: Document) -> str:
    return listed(book.statements or (listed([each.shown, each.role], " ") for each in wording.authors(book)), ",")


def _description(book: Document) -> str:
    """A reader takes this as HTML once the XML is undone, so the catalogue's text is escaped for both."""
    imprint = [_volume(book), *(each.shown for each in wording.publishers(book)), str(book.year or ""), *book.isbn]
    lines = {
        "タイトル": _title(book),
        "タイトル（読み）": _title_reading(book),
        "責任表示": _responsibility(book),
        "シリーズ名": listed(_series(book), ","),
        "NDC": wording.ndc(book),
    }
    items = "".join(f"<li>{label}：{escape(text)}</li>" for label, text in lines.items() if text)
    return f"<p>{escape(listed(imprint, ','))}</p><ul>{items}</ul>"


def _changed(book: Document) -> str:
    with suppress(ValueError):  # a record may have no date, or part of one
        return format_datetime(datetime.fromisoformat(f"{book.updated}T00:00+09:00"))
    return ""


def _described(book: Document) -> Iterator[tuple[str, str, str]]:
    """Each element's name, its text and its xsi:type, in NDL's order."""
    authors = wording.authors(book)
    plain = {
        "dc:title": [_title(book)],
        "dcndl:titleTranscription": [_title_reading(book)],
        "dc:creator": [each.shown for each in authors],
        "dcndl:creatorTranscription": [given_reading(wording.as_shown(each)) for each in authors],
        "dcndl:volume": [_volume(book)],
        "dcndl:edition": [book.edition],
        "dcndl:seriesTitle": _series(book),
        "dcndl:seriesTitleTranscription": [given_reading(wording.as_shown(each)) for each in book.series],
        "dc:publisher": [each.shown for each in wording.publishers(book)],
    }
    yield from ((name, text, "") for name, texts in plain.items() for text in texts)
    yield "dc:date", f"{book.year:04d}" if book.year else "", "dcterms:W3CDTF"
    yield "dcterms:issued", book.date, ""
    yield from (("dcndl:price", each.value, "") for each in book.prices if each.kind == "price")
    yield "dc:extent", book.extent, ""
    yield from (("dc:identifier", each, "dcndl:ISBN") for each in book.isbn)
    if kind := _NUMBERS_BY_SOURCE.get(book.source):
        yield "dc:identifier", book.id.partition(":")[2], kind
    yield from (
        ("dc:identifier", each.value, _IDENTIFIERS[each.kind]) for each in book.identifiers if each.kind in _IDENTIFIERS
    )
    yield from (("dcndl:genre", each, "") for each in book.genres)
    yield from (("dc:subject", each.shown, "") for each in book.subjects)
    yield from (("dc:subject", each.number, _CLASSES[each.scheme]) for each in book.classes if each.scheme in _CLASSES)
    yield from (("dc:description", text, "") for text in [book.summary, *(each.value for each in book.notes)])


def item(book: Document, address: str) -> Element:
    element = Element("item")
    add(element, "title", _title(book))
    add(element, "link", address)
    add(element, "description", _description(book))
    if author := listed((each.shown for each in wording.authors(book)), ",") or _responsibility(book):
        add(element, "author", author)
    add(element, "category", MATERIALS.get(book.material, book.material))
    add(element, "guid", address, {"isPermaLink": "true"})
    if changed := _changed(book):
        add(element, "pubDate", changed)
    for name, text, kind in dict.fromkeys(_described(book)):
        if one_line(text):
            add(element, name, text, {"xsi:type": kind} if kind else None)
    add(element, "rdfs:seeAlso", attributes={"rdf:resource": address})
    return element
