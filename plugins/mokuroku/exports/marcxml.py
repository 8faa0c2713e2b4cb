"""Writes documents as MARC 21 records in MARCXML."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, tostring

from pymarc import Record
from pymarc.marcxml import MARC_XML_NS, record_to_xml_node

from mokuroku.documents.model import Document
from mokuroku.exports.marc21.assembly import marc_records


def _to_element(marc: Record) -> Element:
    element: Element = record_to_xml_node(marc)  # type: ignore[no-untyped-call]
    return element


def record_element(document: Document) -> Element:
    """Return the bibliographic `<record>` with its namespace declared, for a protocol to put in its response."""
    element = _to_element(next(marc_records(document)))
    element.set("xmlns", MARC_XML_NS)
    return element


def write(documents: Iterable[Document]) -> Iterator[bytes]:
    """Yield a `<collection>` of the documents' records, one document at a time."""
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="{MARC_XML_NS}">\n'.encode()
    for document in documents:
        yield "".join(
            tostring(_to_element(marc), encoding="unicode") + "\n" for marc in marc_records(document)
        ).encode()
    yield b"</collection>\n"
