"""Asks NDL Search for the records of an ISBN, over SRU."""

from collections.abc import Sequence
from typing import Any

from defusedxml.minidom import parseString

from mokuroku.fetch import service
from mokuroku.fetch.remote import FetchError
from mokuroku.fetch.session import Session
from mokuroku.settings import Source

_SRU = "http://www.loc.gov/zing/srw/"
_PARAMETERS = {"operation": "searchRetrieve", "recordSchema": "dcndl", "recordPacking": "xml", "onlyBib": "true"}
_MISS = "Record does not exist"
"""NDL reports a search without hits as a diagnostic (its specification, table 3-5)."""


def _as_written(answer: bytes) -> list[str]:
    """Each record as text that can stand in another answer. Unlike ElementTree, a DOM keeps the prefixes."""
    records = []
    document: Any = parseString(answer)  # type: ignore[arg-type]  # it takes bytes too, and heeds their declaration
    for record in document.getElementsByTagNameNS(_SRU, "record"):
        for outer in record.parentNode, document.documentElement:
            for name, value in outer.attributes.items():
                if name.startswith("xmlns:") and not record.hasAttribute(name):
                    record.setAttribute(name, value)
        records.append(record.toxml())
    return records


def _records(answer: bytes) -> list[str]:
    root = service.parse(answer, f"{{{_SRU}}}searchRetrieveResponse", "SRU")
    if root.find(f"{{{_SRU}}}records/{{{_SRU}}}record") is not None:
        try:
            return _as_written(answer)
        except RecursionError:
            raise FetchError("the answer's XML is nested too deeply") from None
    messages = [
        " ".join((each.findtext("{*}message") or "".join(each.itertext())).split())
        for each in root.iterfind("{*}diagnostics/*")
    ]
    if faults := [each for each in messages if _MISS not in each]:
        raise FetchError(f"the service answers {faults[0][:200]!r}")
    if not messages and root.findtext(f"{{{_SRU}}}numberOfRecords", "").strip() != "0":
        raise FetchError("the answer has no records, and does not say that there are none")
    return []


def look_up(session: Session, source: Source, isbn: str) -> list[str]:
    """No records is a miss."""
    return service.ask(session, _PARAMETERS | {"query": source.query.replace("{isbn}", isbn)}, _records)


def as_one_answer(records: Sequence[str]) -> bytes:
    return "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>',
            f'<searchRetrieveResponse xmlns="{_SRU}">',
            f"<version>1.2</version><numberOfRecords>{len(records)}</numberOfRecords><records>",
            *records,
            "</records></searchRetrieveResponse>\n",
        ]
    ).encode()
