"""Reads DC-NDL (RDF), bare or in an envelope, and gives each record its id, rank and version."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import IO
from xml.etree.ElementTree import Element

from mokuroku.formats.change import ABRIDGED, CONFIRMED, FORTHCOMING, MAIN, Action, Change, Damage, RecordError
from mokuroku.formats.dcndl.record import COPY_LINK, DCNDL, Property, encode, from_xml
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.xml import envelope
from mokuroku.formats.xml.parsing import Schema

# NDL Search's repositories.
_CATALOGUE, _ARTICLES, _DIGITAL, _PUBLISHERS = "R100000002", "R000000004", "R100000039", "R100000137"

# Until 2024 the addresses were at iss.ndl.go.jp, and ended in -00.
_ADDRESS = re.compile(r"/books/(R[0-9]{9})-I([^/#]+?)(?:-00)?(?:#|$)")
_DIGITISED = re.compile(r"-d[0-9]+$")
_BIB_ID = re.compile("[0-9]{1,12}")
_MAX_NUMBER_LENGTH = 200
_MAX_NUMBER_BYTES = 400


def _is_description(resource: Element) -> bool:
    """Return whether a BibResource describes the book. A record's second one only points to copies."""
    return len(resource) == 0 or any(child.tag != COPY_LINK for child in resource)


_SCHEMA = Schema("DC-NDL", f"{DCNDL}BibResource", stray_tag="BibResource", is_record=_is_description)


def _record_id(record: Property) -> str:
    """Return the record's id, which is that of its JAPAN/MARC record if it is NDL's own.

    Another provider's record may cite an NDLBibID too, so the repository in its address decides.
    """
    address = _ADDRESS.search(record.link)
    repository, item = address.groups() if address else ("", "")
    if repository == _DIGITAL or _DIGITISED.search(item):
        # Its address has changed more than once, and its persistent id has not.
        if persistent_id := record.identifier("NDLJP").rpartition("/")[2]:
            repository, item = _DIGITAL, persistent_id
    elif repository in (_CATALOGUE, _ARTICLES, ""):
        number = record.identifier("NDLBibID") or (item if repository == _CATALOGUE else "")
        if _BIB_ID.fullmatch(number):
            return f"jpmarc:{number}"
    number = f"{repository}-I{item}" if repository else record.link.removesuffix("#material").rpartition("://")[2]
    if not (
        0 < len(number) <= _MAX_NUMBER_LENGTH and len(number.encode()) <= _MAX_NUMBER_BYTES and number.isprintable()
    ):
        raise RecordError("no NDLBibID and no usable rdf:about, so the record has no identity")
    return "dcndl:" + re.sub(r"[\s/#?%]", "_", number)


def _is_forthcoming(record: Property, day: str) -> bool:
    """Return whether the record is a publisher's announcement (JPRO) of a book that is not yet out on this day.

    Such a record stays on after publication, so its source alone does not tell.
    """
    issued = record.get("dcterms:issued").replace("-", "")[:8]
    is_out = bool(day and issued) and (day == issued or day[: len(issued)] > issued)
    return f"/{_PUBLISHERS}-" in record.link and not is_out


def _parse(resource: Element, _identifier: str, datestamp: datetime | None) -> Change:
    record = from_xml(resource)
    owner = _record_id(record)
    if not any(title.strip(" /:;=,.") for title in record.texts("dc:title", "dcterms:title")):
        raise RecordError("the record has no title", owner=owner)
    if owner.startswith("jpmarc:"):
        return Change(owner, MAIN, "jpmarc/dcndl", Action.WHOLE, ABRIDGED, None, "", encode(record), agency="JTNDL")
    day = f"{datestamp:%Y%m%d}" if datestamp else ""
    rank = FORTHCOMING if _is_forthcoming(record, day) else CONFIRMED
    return Change(owner, MAIN, "dcndl/record", Action.WHOLE, rank, None, "", encode(record))


def read(stream: IO[bytes], encoding: Encoding | None = None) -> Iterator[Change | Damage]:
    """Yield a change for each record or deleted header, or damage if it cannot be parsed."""
    return envelope.read(stream, encoding, _SCHEMA, _parse, is_utc=False)
