"""Reads DC-NDL (RDF), bare or in an envelope, and gives each record its id, rank and version."""

import re
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from mokuroku.formats.change import ABRIDGED, CONFIRMED, FORTHCOMING, MAIN, Action, Change, Damage, RecordError
from mokuroku.formats.dcndl.record import DCNDL, POINTER, Property, encode, from_xml
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.xml import envelope, oai
from mokuroku.formats.xml.parsing import Schema

# NDL Search's repositories.
_CATALOGUE, _ARTICLES, _DIGITAL, _PUBLISHERS = "R100000002", "R000000004", "R100000039", "R100000137"

# Until 2024 the addresses were at iss.ndl.go.jp, and ended in -00.
_ADDRESS = re.compile(r"/books/(R[0-9]{9})-I([^/#]+?)(?:-00)?(?:#|$)")
_DIGITISED = re.compile(r"-d[0-9]+$")
_BIB_ID = re.compile("[0-9]{1,12}")
_DATESTAMP = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})(?:T([0-9]{2}):([0-9]{2}):([0-9]{2}))?")
_LONGEST_NUMBER = 200


def _describes(resource: Element) -> bool:
    """A record's second BibResource only points to copies."""
    return not len(resource) or any(each.tag != POINTER for each in resource)


_SCHEMA = Schema("DC-NDL", f"{DCNDL}BibResource", telltale="BibResource", counts=_describes)


def _owner(record: Property) -> str:
    """Another provider's record may cite an NDLBibID, so the repository decides whether it is NDL's own."""
    address = _ADDRESS.search(record.link)
    repository, item = address.groups() if address else ("", "")
    if repository == _DIGITAL or _DIGITISED.search(item):
        # Its address has changed more than once, and its persistent id has not.
        if pid := record.identifier("NDLJP").rpartition("/")[2]:
            repository, item = _DIGITAL, pid
    elif repository in (_CATALOGUE, _ARTICLES, ""):
        number = record.identifier("NDLBibID") or (item if repository == _CATALOGUE else "")
        if _BIB_ID.fullmatch(number):
            return f"jpmarc:{number}"
    number = f"{repository}-I{item}" if repository else record.link.removesuffix("#material").rpartition("://")[2]
    if not (0 < len(number) <= _LONGEST_NUMBER and number.isprintable()):
        raise RecordError("no NDLBibID and no usable rdf:about, so the record has no identity")
    return "dcndl:" + re.sub(r"[\s/#?%]", "_", number)


def _version(header: Element | None) -> tuple[int | None, str]:
    """As a level and a date. NDL's datestamps end in Z but are Japan time, as JAPAN/MARC's 005 is."""
    stamp = None if header is None else _DATESTAMP.match(header.findtext("datestamp", "").strip())
    digits = "".join(stamp.groups("00")) if stamp else ""
    return (int(f"{digits}0"), digits[:8]) if digits[:1] in ("1", "2") else (None, "")


def _is_forthcoming(record: Property, day: str) -> bool:
    """Publishers announce a book through JPRO, whose record stays on after the book is out."""
    issued = record.get("dcterms:issued").replace("-", "")[:8]
    is_out = bool(day and issued) and (day == issued or day[: len(issued)] > issued)
    return f"/{_PUBLISHERS}-" in record.link and not is_out


def _change(resource: Element, header: Element | None) -> Change:
    record = from_xml(resource)
    owner = _owner(record)
    if not any(title.strip(" /:;=,.") for title in record.texts("dc:title", "dcterms:title")):
        raise RecordError("the record has no title", owner=owner)
    level, date = _version(header)
    if owner.startswith("jpmarc:"):
        return Change(owner, MAIN, "jpmarc/dcndl", Action.WHOLE, ABRIDGED, level, date, encode(record), agency="JTNDL")
    rank = FORTHCOMING if _is_forthcoming(record, date) else CONFIRMED
    return Change(owner, MAIN, "dcndl/record", Action.WHOLE, rank, level, date, encode(record))


def _delete(header: Element) -> Change:
    level, date = _version(header)
    return replace(oai.delete(header), level=level, date=date)


def read(stream: IO[bytes], encoding: Encoding | None = None) -> Iterator[Change | Damage]:
    return envelope.read(stream, encoding, _SCHEMA, _change, _delete)
