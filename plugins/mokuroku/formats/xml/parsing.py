"""Decodes and parses XML as a stream, and builds only the records and the envelope elements that matter.

The bytes are decoded here because Expat reads none of the Japanese encodings. Entity declarations are refused.
"""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from mokuroku.errors import FormatError
from mokuroku.formats.encoding import AS_WINDOWS, ISO_2022_JP, codec_named, marked_codec
from mokuroku.formats.limits import XML_DEPTH

_CHUNK_BYTES = 1 << 16
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*?\sencoding\s*=\s*["'](?:[xX]-)?([A-Za-z][\w.-]{0,40})["']""")
# Python's plain ISO-2022-JP lacks half-width kana.
_SUPERSETS = {"iso2022_jp": ISO_2022_JP}
_UNDECODED_BYTE = re.compile("([\udc80-\udcff])")
# XML allows no control character but the tab and line ends, even as a reference. Catalogues have them all the same.
_CONTROL = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(?:x0*(?:[0-8bcef]|1[0-9a-f])|0*(?:[0-8]|1[124-9]|2[0-9]|3[01]));",
    re.IGNORECASE,
)

# Files often omit the namespaces of MARCXML, MarcXchange, OAI-PMH and SRU 1 and 2, so these are ignored.
_OPTIONAL_NAMESPACE = re.compile(
    r"\{(?:[^}]*marc|http://www.openarchives.org/OAI/2.0/(?=\})|http://www.loc.gov/zing/srw/"
    r"|http://docs.oasis-open.org/ns/search-ws/)[^}]*\}",
    re.IGNORECASE,
)
_ENVELOPE_ELEMENTS = {
    "OAI-PMH": ("header", "metadata", "error"),
    "searchRetrieveResponse": ("recordData", "diagnostic"),
}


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


class XmlText:
    """Decodes an XML file in chunks. A byte that does not decode is kept as a surrogate, to be reported later."""

    def __init__(self, stream: IO[bytes], named_codec: str | None) -> None:
        self._stream = stream
        self._head = stream.read(_CHUNK_BYTES)
        codec = _choose_codec(self._head, named_codec)
        self.codec = _SUPERSETS.get(codec, codec)

    def __iter__(self) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(self.codec)("surrogateescape")
        raw, line = self._head, 1
        while True:
            try:
                text = decoder.decode(raw, final=not raw)
            except UnicodeDecodeError as error:
                line += error.object[: error.start].decode(self.codec, "ignore").count("\n")
                raise _undecodable(error.object[error.start], line, self.codec) from None
            line += text.count("\n")
            yield text.translate(AS_WINDOWS) if self.codec.startswith(("euc_jp", "iso2022_jp")) else text
            if not raw:
                return
            raw = self._stream.read(_CHUNK_BYTES)

    def encode(self, text: str) -> bytes:
        """Return some of the text in the file's own encoding, with the bytes that did not decode as they were."""
        return b"".join(
            _original_byte(run) if _UNDECODED_BYTE.match(run) else run.encode(self.codec, "xmlcharrefreplace")
            for run in _UNDECODED_BYTE.split(text)
        )


def _original_byte(surrogate: str) -> bytes:
    return surrogate.encode("ascii", "surrogateescape")


def _undecodable(byte: int, line: int, codec: str) -> FormatError:
    return FormatError(
        f"its XML cannot be read: byte 0x{byte:02X} in line {line} is not {codec}. "
        "If it is in another encoding, name that with --encoding"
    )


@lru_cache(maxsize=256)
def _strip_namespace(tag: str) -> str:
    return _OPTIONAL_NAMESPACE.sub("", tag)


class _ElementCollector:
    """Receives the parser's events, and collects each wanted element in `finished` as it closes."""

    def __init__(self, schema: Schema) -> None:
        self.finished: list[Element] = []
        self.has_closed_a_record = False
        self._schema = schema
        self._wanted = {schema.record_tag}
        self._builder: TreeBuilder | None = None
        self._root_tag = ""
        self.depth = self._root_depth = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > XML_DEPTH:
            raise FormatError(f"its XML is nested deeper than the limit of {XML_DEPTH}")
        tag = _strip_namespace(tag)
        if tag in _ENVELOPE_ELEMENTS:
            self._wanted.update(_ENVELOPE_ELEMENTS[tag])
        # OAI-PMH and SRU have `record` elements of their own. If a wanted element opens in one, build that instead.
        if tag in self._wanted and self._root_tag in ("", "record", "recordData", "metadata"):
            self._builder, self._root_tag, self._root_depth = TreeBuilder(), tag, self.depth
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
            if self.depth == self._root_depth:
                if element.tag != self._schema.record_tag or self._schema.is_record(element):
                    self.finished.append(element)
                self._builder, self._root_tag = None, ""
                self.has_closed_a_record = True
        self.depth -= 1

    def close(self) -> None:
        pass


class ElementParser:
    """Collects the records, and the elements of their envelope. A `metadata` or `recordData` counts if it has none.

    A control character is read as a space. Any other fault raises `FormatError`, after which the parser is of no use.
    """

    def __init__(self, schema: Schema, codec: str = "utf-8", first_line: int = 1) -> None:
        self._collector = _ElementCollector(schema)
        target: Any = self._collector
        self._parser = XMLParser(target=target)
        self._codec = codec
        self._first_line = first_line
        self.line = first_line
        """The line of the file that the text so far has reached."""

    @property
    def depth(self) -> int:
        """The number of elements that are open."""
        return self._collector.depth

    @property
    def has_closed_a_record(self) -> bool:
        """Whether a record or an envelope's element has ended since the last `take`."""
        return self._collector.has_closed_a_record

    def feed(self, text: str) -> None:
        if undecoded := _UNDECODED_BYTE.search(text):
            line = self.line + text.count("\n", 0, undecoded.start())
            raise _undecodable(_original_byte(undecoded[0])[0], line, self._codec)
        with self._as_format_error():
            self._parser.feed(_CONTROL.sub(" ", text))
        self.line += text.count("\n")

    def close(self) -> None:
        with self._as_format_error():
            self._parser.close()

    def take(self) -> list[Element]:
        """Return the elements that have ended since the last call."""
        elements, self._collector.finished = self._collector.finished, []
        self._collector.has_closed_a_record = False
        return elements

    @contextmanager
    def _as_format_error(self) -> Iterator[None]:
        try:
            yield
        except DefusedXmlException:
            raise FormatError("its XML declares entities, which are never expanded") from None
        except ParseError as error:
            line = self._first_line + error.position[0] - 1
            raise FormatError(f"its XML cannot be read: {ErrorString(error.code)}: line {line}") from None
        except (ValueError, LookupError) as error:
            raise FormatError(f"its XML cannot be read: {error}") from None
