"""Parses XML as a stream, and builds only the records and what their envelope says. Entities are refused."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from mokuroku.errors import FormatError
from mokuroku.formats.limits import RECORD_BYTES, XML_DEPTH

# MARCXML's or MarcXchange's, OAI-PMH's, SRU 1's and SRU 2's. Files often leave these out.
_OPTIONAL_NAMESPACE = re.compile(
    r"\{(?:[^}]*marc|http://www.openarchives.org/OAI/2.0/(?=\})|http://www.loc.gov/zing/srw/"
    r"|http://docs.oasis-open.org/ns/search-ws/)[^}]*\}",
    re.IGNORECASE,
)
_ENVELOPES = {"OAI-PMH": ("header", "error"), "searchRetrieveResponse": ("recordData", "diagnostic")}


class Schema(NamedTuple):
    """How to tell a format's records among the other elements."""

    name: str
    record: str
    """Their tag."""
    telltale: str
    """The end of a tag that, outside a record, shows that records are being missed."""
    counts: Callable[[Element], bool] = lambda _: True


@lru_cache(maxsize=256)
def _plain(tag: str) -> str:
    return _OPTIONAL_NAMESPACE.sub("", tag)


class _Target:
    def __init__(self, schema: Schema) -> None:
        self.finished: list[Element] = []
        self._schema = schema
        self._wanted = {schema.record}
        self._builder: TreeBuilder | None = None
        self._building = ""
        self._depth = self._built_depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > XML_DEPTH:
            raise FormatError(f"its XML is nested deeper than the limit of {XML_DEPTH}")
        if (tag := _plain(tag)) in _ENVELOPES:
            self._wanted.update(_ENVELOPES[tag])
        # What is called `record` may turn out to be the envelope's own, and gives way to what is inside it.
        if tag in self._wanted and self._building in ("", "record", "recordData"):
            self._builder, self._building, self._built_depth = TreeBuilder(), tag, self._depth
        elif not self._builder and tag.endswith(self._schema.telltale):
            raise FormatError(f"its XML has {tag[:80]} outside a {self._schema.name} record")
        if self._builder:
            self._builder.start(tag, dict(attributes))

    def data(self, text: str) -> None:
        if self._builder:
            self._builder.data(text)

    def end(self, tag: str) -> None:
        if self._builder:
            element = self._builder.end(_plain(tag))
            if self._depth == self._built_depth:
                if element.tag != self._schema.record or self._schema.counts(element):
                    self.finished.append(element)
                self._builder, self._building = None, ""
        self._depth -= 1

    def close(self) -> None:
        pass


def elements(chunks: Iterable[str], schema: Schema) -> Iterator[Element]:
    """The records, OAI-PMH's headers and errors, SRU's diagnostics, and each `recordData` with no record in it."""
    target: Any = _Target(schema)
    parser = XMLParser(target=target)
    unfinished = 0
    try:
        for chunk in chunks:
            parser.feed(chunk)
            unfinished = 0 if target.finished else unfinished + len(chunk.encode())
            if unfinished > RECORD_BYTES:
                raise FormatError(f"an XML record is longer than the limit of {RECORD_BYTES:,} bytes")
            yield from target.finished
            target.finished.clear()
        parser.close()
    except DefusedXmlException:
        raise FormatError("its XML declares entities, which are never expanded") from None
    except (ParseError, ValueError, LookupError) as error:
        raise FormatError(f"its XML cannot be read: {error}") from None
    yield from target.finished
