"""Reads MARCXML as a stream. A document that declares entities is refused."""

import re
from collections.abc import Iterator
from typing import IO, Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser
from msgspec.structs import replace

from mokuroku.errors import FormatError
from mokuroku.formats.change import Change, Damage, RecordError
from mokuroku.formats.limits import RECORD_BYTES, XML_DEPTH
from mokuroku.formats.marc21 import oai
from mokuroku.formats.marc21.fields import FIELD_END, SUBFIELD
from mokuroku.formats.marc21.record import to_change

_NAMESPACE = re.compile(r"\{[^}]*marc[^}]*\}", re.IGNORECASE)  # MARCXML's, or MarcXchange's
_CHUNK = 1 << 16
_OF_THE_ENVELOPE = ("header", "error")


def _plain(tag: str) -> str:
    return _NAMESPACE.sub("", tag).removeprefix(oai.NAMESPACE)


class _Records:
    """A parser target that builds each MARC record, and of what is around them only OAI-PMH's headers and errors."""

    def __init__(self) -> None:
        self.finished: list[Element] = []
        self._builder: TreeBuilder | None = None
        self._depth = self._record_depth = 0
        self._in_oai = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > XML_DEPTH:
            raise FormatError(f"its XML is nested deeper than the limit of {XML_DEPTH}")
        self._in_oai |= (tag := _plain(tag)) == "OAI-PMH"
        # The innermost record, as an envelope has its own.
        if tag == "record" or (self._in_oai and tag in _OF_THE_ENVELOPE):
            self._builder, self._record_depth = TreeBuilder(), self._depth
        elif tag.endswith("leader") and not self._builder:
            raise FormatError(f"its XML has {tag[:80]} outside a MARC record")
        if self._builder:
            self._builder.start(tag, dict(attributes))

    def data(self, text: str) -> None:
        if self._builder:
            self._builder.data(text)

    def end(self, tag: str) -> None:
        if self._builder:
            element = self._builder.end(_plain(tag))
            if self._depth == self._record_depth:
                self.finished.append(element)
                self._builder = None
        self._depth -= 1

    def close(self) -> None:
        pass


def _elements(stream: IO[bytes]) -> Iterator[Element]:
    records: Any = _Records()
    parser = XMLParser(target=records)
    unfinished = 0
    try:
        while chunk := stream.read(_CHUNK):
            parser.feed(chunk)
            unfinished = 0 if records.finished else unfinished + len(chunk)
            if unfinished > RECORD_BYTES:
                raise FormatError(f"an XML record is longer than the limit of {RECORD_BYTES:,} bytes")
            yield from records.finished
            records.finished.clear()
        parser.close()
    except DefusedXmlException:
        raise FormatError("its XML declares entities, which are never expanded") from None
    except (ParseError, ValueError, LookupError) as error:
        raise FormatError(f"its XML cannot be read: {error}") from None
    yield from records.finished


def _field(element: Element) -> str:
    tag = element.get("tag", "")
    if not (len(tag) == 3 and tag.isascii() and tag.isalnum()):
        raise RecordError(f"a field has the tag {tag[:20]!r}")
    if element.tag == "controlfield":
        return tag + (element.text or "")
    indicators = "".join((element.get(name) or " ")[0] for name in ("ind1", "ind2"))
    subfields = (SUBFIELD + (each.get("code") or " ")[0] + "".join(each.itertext()) for each in element)
    return tag + indicators + "".join(subfields)


def _enveloped(elements: Iterator[Element]) -> Iterator[tuple[Element, str]]:
    """Each record or deleted header, with the alias that the header before it gave it."""
    header: Element | None = None
    for element in elements:
        if element.tag == "error":
            oai.check(element)
        elif element.tag == "record":
            if header is None or not oai.is_deleted(header):
                yield element, "" if header is None else oai.alias(header)
            header = None
        else:
            _check_followed(header)
            if oai.is_deleted(header := element):
                yield header, ""
    _check_followed(header)


def _check_followed(header: Element | None) -> None:
    if header is not None and not oai.is_deleted(header):
        raise FormatError(f"its OAI-PMH record {header.findtext('identifier', '')[:80]} is not MARCXML")


def _change(record: Element, alias: str) -> Change:
    if len(leader := record.findtext("leader", "")) != 24:
        raise RecordError("the leader is not 24 characters")
    fields = [_field(each) for each in record if each.tag in ("controlfield", "datafield")]
    return replace(to_change(leader, FIELD_END.join(fields).encode()), alias=alias)


def read(stream: IO[bytes]) -> Iterator[Change | Damage]:
    for count, (element, alias) in enumerate(_enveloped(_elements(stream)), 1):
        try:
            yield oai.delete(element) if element.tag == "header" else _change(element, alias)
        except RecordError as error:
            yield Damage(tostring(element, encoding="utf-8"), f"record {count}", error.cause, error.owner)
