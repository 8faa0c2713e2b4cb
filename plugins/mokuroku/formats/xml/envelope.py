"""Takes a format's records out of an XML file, whether they are bare or in an OAI-PMH or SRU response."""

from collections.abc import Callable, Iterator
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, tostring

from msgspec.structs import replace

from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, Damage, RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.xml.parsing import Schema, decode_chunks, parse_elements

_MAX_IDENTIFIER_LENGTH = 500
_SRU_NO_HITS = "Record does not exist"


class _Entry(NamedTuple):
    """Pairs one item of a response with its OAI-PMH header, or with the error that it caused."""

    element: Element
    """A record, a deleted header, or a `recordData` that cannot be unpacked."""
    header: Element | None = None
    error: RecordError | None = None

    def as_file(self, codec: str) -> bytes:
        """Return the entry as XML, with enough of its envelope to be parsed again alone from the quarantine."""
        root = self.element
        if self.header is not None or root.tag in ("header", "recordData"):
            root = Element("searchRetrieveResponse" if root.tag == "recordData" else "OAI-PMH")
            root.extend([self.element] if self.header is None else [self.header, self.element])
        return tostring(root, encoding="unicode").encode(codec, "xmlcharrefreplace")


def _oai_alias(header: Element) -> str:
    """Return a header's identifier as an id, or an empty string if it is unusable."""
    identifier = header.findtext("identifier", "").strip()
    if 0 < len(identifier) <= _MAX_IDENTIFIER_LENGTH and identifier.isprintable():
        return f"marc-oai:{identifier}"
    return ""


def _is_deleted(header: Element) -> bool:
    return header.get("status") == "deleted"


def oai_delete(header: Element) -> Change:
    """Return the change that deletes whichever record came under a deleted header's identifier."""
    owner = _oai_alias(header)
    if not owner:
        raise RecordError("a deleted header has no usable identifier")
    return Change(owner, MAIN, "oai/header", Action.DELETE, CONFIRMED, level=None, date="", content=b"")


def _check_oai_error(error: Element) -> None:
    """Raise `FormatError` for an OAI-PMH error, unless it only says that nothing has changed."""
    code = error.get("code", "")
    if code != "noRecordsMatch":
        message = (error.text or "").strip()[:200]
        raise FormatError(f"it is the OAI-PMH error {code[:40]} ({message}), and has no records")


def _check_header_without_record(header: Element | None, schema: Schema) -> None:
    """Raise `FormatError` unless the header is a deleted one: its record must have been in another format."""
    if header is not None and not _is_deleted(header):
        raise FormatError(f"its OAI-PMH record {header.findtext('identifier', '')[:80]} is not {schema.name}")


def _check_sru_diagnostic(diagnostic: Element) -> None:
    """Raise `FormatError` for an SRU diagnostic, unless it is NDL's answer to a search without hits.

    NDL gives all of its diagnostics one URI, so only the message tells them apart.
    """
    message, details, uri = (diagnostic.findtext(tag, "").strip()[:200] for tag in ("message", "details", "uri"))
    if message != _SRU_NO_HITS:
        raise FormatError(f"it has the SRU diagnostic {uri} ({message or details})")


def _unpack_record_data(data: Element, schema: Schema) -> list[_Entry]:
    """Parse the records that SRU has packed as a string. A broken string damages only its own record."""
    records: list[Element] = []
    if len(data) == 0:
        try:
            records = list(parse_elements([(data.text or "").strip()], schema))
        except FormatError as error:
            return [_Entry(data, error=RecordError(str(error)))]
    if not records or any(record.tag != schema.record_tag for record in records):
        raise FormatError(f"its SRU records are not {schema.name}; ask for another recordSchema")
    return [_Entry(record) for record in records]


def _entries(elements: Iterator[Element], schema: Schema) -> Iterator[_Entry]:
    """Yield each record with its header, and each deleted header. Raise `FormatError` if the response is an error."""
    header: Element | None = None
    for element in elements:
        if element.tag == "error":
            _check_oai_error(element)
        elif element.tag == "diagnostic":
            _check_sru_diagnostic(element)
        elif element.tag == "recordData":
            yield from _unpack_record_data(element, schema)
        elif element.tag == "header":
            _check_header_without_record(header, schema)
            header = element
            if _is_deleted(header):
                yield _Entry(header)
        else:
            if header is None or not _is_deleted(header):
                yield _Entry(element, header)
            header = None
    _check_header_without_record(header, schema)


def read(
    stream: IO[bytes],
    encoding: Encoding | None,
    schema: Schema,
    to_change: Callable[[Element, Element | None], Change],
    to_delete: Callable[[Element], Change],
) -> Iterator[Change | Damage]:
    """Yield a change for each record or deleted header, or damage if it cannot be parsed.

    `to_change` takes a record and its OAI-PMH header, if it has one. `to_delete` takes a deleted header.
    """
    named = encoding.codec if encoding else None
    elements = parse_elements(decode_chunks(stream, named), schema)
    for count, entry in enumerate(_entries(elements, schema), 1):
        try:
            if entry.error:
                raise entry.error
            if entry.element.tag == "header":
                yield to_delete(entry.element)
            else:
                change = to_change(entry.element, entry.header)
                yield change if entry.header is None else replace(change, alias=_oai_alias(entry.header))
        except RecordError as error:
            yield Damage(entry.as_file(named or "utf-8"), f"record {count}", error.cause, error.owner)
