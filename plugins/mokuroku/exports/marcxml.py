"""MARC 21 records as MARCXML."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, tostring

from pymarc import Record
from pymarc.marcxml import MARC_XML_NS, record_to_xml_node

from mokuroku.documents.model import Document
from mokuroku.exports.marc21.records import records


def _element(marc: Record) -> Element:
    element: Element = record_to_xml_node(marc)  # type: ignore[no-untyped-call]
    return element


def record(document: Document) -> Element:
    """One bibliographic `<record>` that declares its namespace, for a protocol to put in its answer."""
    element = _element(next(records(document)))
    element.set("xmlns", MARC_XML_NS)
    return element


def write(documents: Iterable[Document]) -> Iterator[bytes]:
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="{MARC_XML_NS}">\n'.encode()
    for document in documents:
        yield "".join(tostring(_element(marc), encoding="unicode") + "\n" for marc in records(document)).encode()
    yield b"</collection>\n"
