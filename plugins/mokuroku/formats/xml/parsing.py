"""Decodes and parses XML as a stream, and builds only the records and the envelope elements that matter.

The bytes are decoded here because Expat reads none of the Japanese encodings. Entity declarations are refused.
"""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from mokuroku.errors import FormatError
from mokuroku.formats.encoding import AS_WINDOWS, ISO_2022_JP, codec_named, marked_codec
from mokuroku.formats.limits import RECORD_BYTES, XML_DEPTH

_CHUNK_BYTES = 1 << 16
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*?\sencoding\s*=\s*["'](?:[xX]-)?([A-Za-z][\w.-]{0,40})["']""")
# Python's plain ISO-2022-JP lacks half-width kana.
_SUPERSETS = {"iso2022_jp": ISO_2022_JP}

# Files often omit the namespaces of MARCXML, MarcXchange, OAI-PMH and SRU 1 and 2, so these are ignored.
_OPTIONAL_NAMESPACE = re.compile(
    r"\{(?:[^}]*marc|http://www.openarchives.org/OAI/2.0/(?=\})|http://www.loc.gov/zing/srw/"
    r"|http://docs.oasis-open.org/ns/search-ws/)[^}]*\}",
    re.IGNORECASE,
)
_ENVELOPE_ELEMENTS = {"OAI-PMH": ("header", "error"), "searchRetrieveResponse": ("recordData", "diagnostic")}


class Schema(NamedTuple):
    """Says how to tell a format's records from the other elements."""

    name: str
    record_tag: str
    stray_tag: str
    """A tag that ends with this belongs in a record. Outside one, it shows that records are being missed."""
    is_record: Callable[[Element], bool] = lambda _: True
    """Tells a record from another element that has the same tag."""


def _choose_codec(head: bytes, named: str | None) -> str:
    """Return the codec of the byte-order mark, or else the one that the user named, or else the declared one."""
    if marked := marked_codec(head):
        return marked
    declared = _DECLARED_ENCODING.match(head)
    codec = named or (codec_named(declared[1].decode()) if declared else "utf-8")
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if codec.startswith("utf-16") else codec


def decode_chunks(stream: IO[bytes], named: str | None) -> Iterator[str]:
    """Yield the text of an XML file in chunks. `named` is the codec that the user named, if any."""
    raw = stream.read(_CHUNK_BYTES)
    codec, line = _choose_codec(raw, named), 1
    decoder = codecs.getincrementaldecoder(_SUPERSETS.get(codec, codec))()
    while True:
        try:
            text = decoder.decode(raw, final=not raw)
        except UnicodeDecodeError as error:
            line += error.object[: error.start].decode(codec, "ignore").count("\n")
            raise FormatError(
                f"its XML cannot be read: byte 0x{error.object[error.start]:02X} in line {line} is not {codec}. "
                "If it is in another encoding, name that with --encoding"
            ) from None
        line += text.count("\n")
        yield text.translate(AS_WINDOWS) if codec.startswith(("euc_jp", "iso2022_jp")) else text
        if not raw:
            return
        raw = stream.read(_CHUNK_BYTES)


@lru_cache(maxsize=256)
def _strip_namespace(tag: str) -> str:
    return _OPTIONAL_NAMESPACE.sub("", tag)


class _ElementCollector:
    """Receives the parser's events, and collects each wanted element in `finished` as it closes."""

    def __init__(self, schema: Schema) -> None:
        self.finished: list[Element] = []
        self._schema = schema
        self._wanted = {schema.record_tag}
        self._builder: TreeBuilder | None = None
        self._root_tag = ""
        self._depth = self._root_depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > XML_DEPTH:
            raise FormatError(f"its XML is nested deeper than the limit of {XML_DEPTH}")
        tag = _strip_namespace(tag)
        if tag in _ENVELOPE_ELEMENTS:
            self._wanted.update(_ENVELOPE_ELEMENTS[tag])
        # OAI-PMH and SRU have `record` elements of their own. If a wanted element opens in one, build that instead.
        if tag in self._wanted and self._root_tag in ("", "record", "recordData"):
            self._builder, self._root_tag, self._root_depth = TreeBuilder(), tag, self._depth
        elif not self._builder and tag.endswith(self._schema.stray_tag):
            raise FormatError(f"its XML has {tag[:80]} outside a {self._schema.name} record")
        if self._builder:
            self._builder.start(tag, dict(attributes))

    def data(self, text: str) -> None:
        if self._builder:
            self._builder.data(text)

    def end(self, tag: str) -> None:
        if self._builder:
            element = self._builder.end(_strip_namespace(tag))
            if self._depth == self._root_depth:
                if element.tag != self._schema.record_tag or self._schema.is_record(element):
                    self.finished.append(element)
                self._builder, self._root_tag = None, ""
        self._depth -= 1

    def close(self) -> None:
        pass


def parse_elements(chunks: Iterable[str], schema: Schema) -> Iterator[Element]:
    """Yield the records, OAI-PMH headers and errors, SRU diagnostics, and each `recordData` with no record element."""
    target: Any = _ElementCollector(schema)
    parser = XMLParser(target=target)
    pending_bytes = 0
    try:
        for chunk in chunks:
            parser.feed(chunk)
            pending_bytes = 0 if target.finished else pending_bytes + len(chunk.encode())
            if pending_bytes > RECORD_BYTES:
                raise FormatError(f"an XML record is longer than the limit of {RECORD_BYTES:,} bytes")
            yield from target.finished
            target.finished.clear()
        parser.close()
    except DefusedXmlException:
        raise FormatError("its XML declares entities, which are never expanded") from None
    except (ParseError, ValueError, LookupError) as error:
        raise FormatError(f"its XML cannot be read: {error}") from None
    yield from target.finished
