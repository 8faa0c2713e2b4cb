"""Takes a format's records out of an XML file, whether they are bare or in an OAI-PMH or SRU response."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, tostring

from msgspec.structs import replace

from mokuroku.errors import FormatError
from mokuroku.formats.change import Change, Damage, RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.xml.header import alias, identifier, is_deleted, japan_time, to_delete, with_version
from mokuroku.formats.xml.parsing import ElementParser, Schema, XmlText
from mokuroku.formats.xml.recovery import Unreadable, parse_records

_SRU_NO_HITS = "Record does not exist"

ToChange = Callable[[Element, str, datetime | None], Change]
"""Takes a record, its OAI-PMH identifier, and its datestamp. The last two are empty outside OAI-PMH."""


class _Entry(NamedTuple):
    """Pairs a record with its OAI-PMH header. It has at least one of the two."""

    record: Element | None
    header: Element | None = None

    def as_text(self) -> str:
        """Return the entry as XML, with enough of its envelope to be parsed again alone from the quarantine."""
        if self.header is None and self.record is not None:
            return tostring(self.record, encoding="unicode")
        return _wrapped("OAI-PMH", self.header, self.record)


def _wrapped(root_tag: str, *children: Element | None) -> str:
    root = Element(root_tag)
    root.extend([child for child in children if child is not None])
    return tostring(root, encoding="unicode")


def _check_oai_error(error: Element) -> None:
    """Raise `FormatError` for an OAI-PMH error, unless it only says that nothing has changed."""
    code = error.get("code", "")
    if code != "noRecordsMatch":
        message = (error.text or "").strip()[:200]
        raise FormatError(f"it is the OAI-PMH error {code[:40]} ({message}), and has no records")


def _check_sru_diagnostic(diagnostic: Element) -> None:
    """Raise `FormatError` for an SRU diagnostic, unless it is NDL's answer to a search without hits.

    NDL gives all of its diagnostics one URI, so only the message tells them apart.
    """
    message, details, uri = (diagnostic.findtext(tag, "").strip()[:200] for tag in ("message", "details", "uri"))
    if message != _SRU_NO_HITS:
        raise FormatError(f"it has the SRU diagnostic {uri} ({message or details})")


def _unpack_record_data(data: Element, schema: Schema) -> Iterator[_Entry | Unreadable]:
    """Parse the records that SRU has packed as a string."""
    parser = ElementParser(schema)
    try:
        if len(data) == 0:
            parser.feed((data.text or "").strip())
            parser.close()
    except FormatError as error:
        yield Unreadable(_wrapped("searchRetrieveResponse", data), str(error), may_be_the_files_fault=False)
        return
    records = parser.take()
    if records and all(record.tag == schema.record_tag for record in records):
        yield from map(_Entry, records)
    else:
        cause = f"its SRU records are not {schema.name}; ask for another recordSchema"
        yield Unreadable(_wrapped("searchRetrieveResponse", data), cause, may_be_the_files_fault=True)


def _entries(elements: Iterator[Element | Unreadable], schema: Schema) -> Iterator[_Entry | Unreadable]:
    """Yield each item of a file. Raise `FormatError` if the response is an error."""
    header: Element | None = None  # the header whose record comes next
    for element in elements:
        if header is not None and (isinstance(element, Unreadable) or element.tag == "header"):
            yield _Entry(None, header)
            header = None
        if isinstance(element, Unreadable):
            yield element
        elif element.tag == "error":
            _check_oai_error(element)
        elif element.tag == "diagnostic":
            _check_sru_diagnostic(element)
        elif element.tag == "recordData":
            yield from _unpack_record_data(element, schema)
        elif element.tag == "header":
            header = element
        elif element.tag != "metadata":
            yield _Entry(element, header)
            header = None
        elif len(element) and header is not None and not is_deleted(header):
            cause = f"its OAI-PMH record {identifier(header)} is not {schema.name}"
            yield Unreadable(_wrapped("OAI-PMH", header, element), cause, may_be_the_files_fault=True)
            header = None
    if header is not None:
        yield _Entry(None, header)


def _parse(entry: _Entry, to_change: ToChange, *, is_utc: bool) -> Change:
    record, header = entry
    if header is None:
        assert record is not None
        return to_change(record, "", None)
    moment = japan_time(header, is_utc=is_utc)
    if is_deleted(header):
        return with_version(to_delete(header), moment)
    if record is None:
        raise RecordError(f"the OAI-PMH record {identifier(header)} has no metadata, and is not marked as deleted")
    change = to_change(record, identifier(header), moment)
    return with_version(replace(change, alias=alias(header)), moment)


def read(
    stream: IO[bytes], encoding: Encoding | None, schema: Schema, to_change: ToChange, *, is_utc: bool
) -> Iterator[Change | Damage]:
    """Yield a change for each record or deleted header, or damage if it cannot be parsed.

    `is_utc` says whether the format's datestamps are UTC, and not Japan time. Raise `FormatError` if all the
    records are in another format, or if a file without an envelope has no record that is well formed.
    """
    text = XmlText(stream, encoding.codec if encoding else None)
    first_cause, has_entries = "", False
    for count, entry in enumerate(_entries(parse_records(text, schema), schema), 1):
        if isinstance(entry, Unreadable):
            if entry.may_be_the_files_fault:
                first_cause = first_cause or entry.cause
            yield Damage(text.encode(entry.text), f"record {count}", entry.cause)
            continue
        has_entries = True
        try:
            yield _parse(entry, to_change, is_utc=is_utc)
        except RecordError as error:
            yield Damage(text.encode(entry.as_text()), f"record {count}", error.cause, error.owner)
    if first_cause and not has_entries:
        raise FormatError(first_cause)
