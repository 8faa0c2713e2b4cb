"""Reads MARCXML, bare or in an OAI-PMH or SRU envelope."""

from collections.abc import Iterator
from datetime import datetime
from typing import IO
from xml.etree.ElementTree import Element

from mokuroku.formats.change import Change, Damage, RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.marc21.record import FIELD_END, SUBFIELD, to_change
from mokuroku.formats.xml import envelope
from mokuroku.formats.xml.parsing import Schema

_SCHEMA = Schema("MARCXML", "record", stray_tag="leader")

# DSpace gives every record this one leader, which is too short and says that it is a musical recording.
_DSPACE_LEADER = "00925njm 22002777a 4500"
_BOOK_LEADER = "00000nam a22000007a 4500"


def _stored_field(element: Element) -> str:
    """Return a `controlfield` or `datafield` in the stored form."""
    tag = element.get("tag", "")
    if not (len(tag) == 3 and tag.isascii() and tag.isalnum()):
        raise RecordError(f"a field has the tag {tag[:20]!r}")
    if element.tag == "controlfield":
        return tag + (element.text or "")
    indicators = "".join((element.get(name) or " ")[0] for name in ("ind1", "ind2"))
    subfields = (SUBFIELD + (child.get("code") or " ")[0] + "".join(child.itertext()) for child in element)
    return tag + indicators + "".join(subfields)


def _parse(record: Element, identifier: str, _datestamp: datetime | None) -> Change:
    leader = record.findtext("leader", "")
    if leader.split() == _DSPACE_LEADER.split():
        leader = _BOOK_LEADER
    if len(leader) != 24:
        raise RecordError("the leader is not 24 characters")
    fields = [_stored_field(child) for child in record if child.tag in ("controlfield", "datafield")]
    return to_change(leader, FIELD_END.join(fields).encode(), identifier)


def read(stream: IO[bytes], encoding: Encoding | None = None) -> Iterator[Change | Damage]:
    """Yield a change for each record or deleted header, or damage if it cannot be parsed."""
    return envelope.read(stream, encoding, _SCHEMA, _parse, is_utc=True)
