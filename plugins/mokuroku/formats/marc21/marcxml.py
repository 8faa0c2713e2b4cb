"""Reads MARCXML as a stream. A document that declares entities is refused."""

import re
from collections.abc import Iterator
from typing import IO, Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from mokuroku.errors import FormatError
from mokuroku.formats.change import Change, Damage, RecordError
from mokuroku.formats.limits import RECORD_BYTES, XML_DEPTH
from mokuroku.formats.marc21.fields import FIELD_END, SUBFIELD
from mokuroku.formats.marc21.record import to_change

_NAMESPACE = re.compile(r"\{[^}]*marc[^}]*\}", re.IGNORECASE)  # MARCXML's, or MarcXchange's
_CHUNK = 1 << 16


class _Records:
    """A parser target that builds each MARC record, and nothing around it, such as an OAI-PMH envelope."""

    def __init__(self) -> None:
        self.finished: list[Element] = []
        self._builder: TreeBuilder | None = None
        self._depth = self._record_depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > XML_DEPTH:
            raise FormatError(f"its XML is nested deeper than the limit of {XML_DEPTH}")
        if (tag := _NAMESPACE.sub("", tag)) == "record":  # the innermost one, as an envelope may have its own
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
            element = self._builder.end(_NAMESPACE.sub("", tag))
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


def read(stream: IO[bytes]) -> Iterator[Change | Damage]:
    for count, record in enumerate(_elements(stream), 1):
        try:
            if len(leader := record.findtext("leader", "")) != 24:
                raise RecordError("the leader is not 24 characters")
            fields = [_field(each) for each in record if each.tag in ("controlfield", "datafield")]
            yield to_change(leader, FIELD_END.join(fields).encode())
        except RecordError as error:
            yield Damage(tostring(record, encoding="utf-8"), f"record {count}", error.cause, error.owner)
