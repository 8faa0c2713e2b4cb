"""Takes a format's records out of an XML file, whether they are bare or in an OAI-PMH or SRU answer."""

from collections.abc import Callable, Iterator
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, tostring

from msgspec.structs import replace

from mokuroku.errors import FormatError
from mokuroku.formats.change import Change, Damage, RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.xml import decoding, oai, sru
from mokuroku.formats.xml.parsing import Schema, elements


class _Found(NamedTuple):
    element: Element
    """A record, a deleted header, or a `recordData` that cannot be unpacked."""
    header: Element | None = None
    fault: RecordError | None = None

    def as_file(self, codec: str) -> bytes:
        """With as much of its envelope as it takes to read it again alone."""
        root = self.element
        if self.header is not None or root.tag in ("header", "recordData"):
            root = Element("searchRetrieveResponse" if root.tag == "recordData" else "OAI-PMH")
            root.extend([self.element] if self.header is None else [self.header, self.element])
        return tostring(root, encoding="unicode").encode(codec, "xmlcharrefreplace")


def _check_followed(header: Element | None, schema: Schema) -> None:
    if header is not None and not oai.is_deleted(header):
        raise FormatError(f"its OAI-PMH record {header.findtext('identifier', '')[:80]} is not {schema.name}")


def _unpacked(data: Element, schema: Schema) -> list[_Found]:
    try:
        records = sru.unpacked(data, schema)
    except RecordError as fault:
        return [_Found(data, fault=fault)]
    if not records or any(each.tag != schema.record for each in records):
        raise FormatError(f"its SRU records are not {schema.name}; ask for another recordSchema")
    return [_Found(each) for each in records]


def _opened(parsed: Iterator[Element], schema: Schema) -> Iterator[_Found]:
    header: Element | None = None
    for element in parsed:
        if element.tag == "error":
            oai.check(element)
        elif element.tag == "diagnostic":
            sru.check(element)
        elif element.tag == "recordData":
            yield from _unpacked(element, schema)
        elif element.tag == "header":
            _check_followed(header, schema)
            if oai.is_deleted(header := element):
                yield _Found(header)
        else:
            if header is None or not oai.is_deleted(header):
                yield _Found(element, header)
            header = None
    _check_followed(header, schema)


def read(
    stream: IO[bytes],
    encoding: Encoding | None,
    schema: Schema,
    to_change: Callable[[Element, Element | None], Change],
    to_delete: Callable[[Element], Change],
) -> Iterator[Change | Damage]:
    """`to_change` is given a record and its OAI-PMH header, if it has one; `to_delete`, a deleted header."""
    named = encoding.codec if encoding else None
    for count, found in enumerate(_opened(elements(decoding.chunks(stream, named), schema), schema), 1):
        try:
            if found.fault:
                raise found.fault
            if found.element.tag == "header":
                yield to_delete(found.element)
            else:
                change = to_change(found.element, found.header)
                yield change if found.header is None else replace(change, alias=oai.alias(found.header))
        except RecordError as error:
            yield Damage(found.as_file(named or "utf-8"), f"record {count}", error.cause, error.owner)
