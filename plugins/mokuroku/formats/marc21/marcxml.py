"""Reads MARCXML, bare or in an envelope."""

from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element

from mokuroku.formats.change import Change, Damage, RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.marc21.fields import FIELD_END, SUBFIELD
from mokuroku.formats.marc21.record import to_change
from mokuroku.formats.xml import envelope, oai
from mokuroku.formats.xml.parsing import Schema

_SCHEMA = Schema("MARCXML", "record", telltale="leader")


def _field(element: Element) -> str:
    tag = element.get("tag", "")
    if not (len(tag) == 3 and tag.isascii() and tag.isalnum()):
        raise RecordError(f"a field has the tag {tag[:20]!r}")
    if element.tag == "controlfield":
        return tag + (element.text or "")
    indicators = "".join((element.get(name) or " ")[0] for name in ("ind1", "ind2"))
    subfields = (SUBFIELD + (each.get("code") or " ")[0] + "".join(each.itertext()) for each in element)
    return tag + indicators + "".join(subfields)


def _change(record: Element, _header: Element | None) -> Change:
    if len(leader := record.findtext("leader", "")) != 24:
        raise RecordError("the leader is not 24 characters")
    fields = [_field(each) for each in record if each.tag in ("controlfield", "datafield")]
    return to_change(leader, FIELD_END.join(fields).encode())


def read(stream: IO[bytes], encoding: Encoding | None = None) -> Iterator[Change | Damage]:
    return envelope.read(stream, encoding, _SCHEMA, _change, oai.delete)
