"""Asks NDL Search for the records of an ISBN, over SRU."""

from collections.abc import Sequence
from typing import Any

from defusedxml.minidom import parseString

from mokuroku.fetch import xml_service
from mokuroku.fetch.remote import FetchError
from mokuroku.fetch.session import Session
from mokuroku.settings import Source

_SRU = "http://www.loc.gov/zing/srw/"
_PARAMETERS = {"operation": "searchRetrieve", "recordSchema": "dcndl", "recordPacking": "xml", "onlyBib": "true"}
_NO_HITS = "Record does not exist"
"""NDL reports a search without hits as a diagnostic (its specification, table 3-5)."""


def _standalone_records(answer: bytes) -> list[str]:
    """Return each record as XML that declares its namespaces. Unlike ElementTree, a DOM keeps the prefixes."""
    records = []
    document: Any = parseString(answer)  # type: ignore[arg-type]  # it takes bytes too, and heeds their declaration
    for record in document.getElementsByTagNameNS(_SRU, "record"):
        for ancestor in record.parentNode, document.documentElement:
            for name, value in ancestor.attributes.items():
                if name.startswith("xmlns:") and not record.hasAttribute(name):
                    record.setAttribute(name, value)
        records.append(record.toxml())
    return records


def _parse_records(answer: bytes) -> list[str]:
    """Return an answer's records. An answer without any must say that there are none, or it is an error."""
    root = xml_service.parse(answer, f"{{{_SRU}}}searchRetrieveResponse", "SRU")
    if root.find(f"{{{_SRU}}}records/{{{_SRU}}}record") is not None:
        try:
            return _standalone_records(answer)
        except RecursionError:
            raise FetchError("the answer's XML is nested too deeply") from None
    messages = [
        " ".join((diagnostic.findtext("{*}message") or "".join(diagnostic.itertext())).split())
        for diagnostic in root.iterfind("{*}diagnostics/*")
    ]
    if errors := [message for message in messages if _NO_HITS not in message]:
        raise FetchError(f"the service answers {errors[0][:200]!r}")
    if not messages and root.findtext(f"{{{_SRU}}}numberOfRecords", "").strip() != "0":
        raise FetchError("the answer has no records, and does not say that there are none")
    return []


def look_up(session: Session, source: Source, isbn: str) -> list[str]:
    """Return the records that the service has for an ISBN, each as XML. The list is empty if it has none."""
    query = source.query.replace("{isbn}", isbn)
    return xml_service.request(session, _PARAMETERS | {"query": query}, _parse_records)


def combine_records(records: Sequence[str]) -> bytes:
    """Return one SRU response that contains all these records, so that they load as one delivery."""
    return "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>',
            f'<searchRetrieveResponse xmlns="{_SRU}">',
            f"<version>1.2</version><numberOfRecords>{len(records)}</numberOfRecords><records>",
            *records,
            "</records></searchRetrieveResponse>\n",
        ]
    ).encode()
