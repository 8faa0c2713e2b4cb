"""$0 → the ids that a heading's authority may have. A number means something only together with its agency."""

import re
from typing import Final

from mokuroku.documents.model import Heading
from mokuroku.formats.marc21.fields import Field, MarcRecord
from mokuroku.formats.marc21.record import authority_id

NDL, LC = "JTNDL", "DLC"
# Other ways to name an agency: by the host of its addresses, or by its code in 024 $2.
AGENCIES: Final = {
    "id.ndl.go.jp": NDL,
    "ndl": NDL,
    "id.loc.gov": LC,
    "lccn.loc.gov": LC,
    "d-nb.info": "DE-588",
    "gnd": "DE-588",
    "viaf.org": "viaf",
    "isni.org": "isni",
    "id.worldcat.org": "OCoLC",
}
_AGENCY: Final = re.compile(r"\s*(?:(?:\(uri\) ?)?https?://(?:www\.)?([^/]+)/|\(([^)]+)\))")


def alias(agency: str, number: str) -> str:
    """Stands for whichever authority says that it has this number of this agency. No record has it as its id."""
    own = authority_id("marc", number)
    return own and own.replace(":", f":({AGENCIES.get(agency.lower(), agency).upper()})", 1)


def _agency(value: str) -> str:
    found = _AGENCY.match(value)
    named = (found[1] or found[2]) if found else ""
    return AGENCIES.get(named.lower(), named)


def ids(record: MarcRecord, value: str, source: str) -> list[str]:
    """Best first. A bare number is the record's own agency's, or NDL's in a record that was copied from there."""
    if value.isdigit() and source == "jpmarc":
        return [f"jpmarc-auth:{value}"]
    agency = _agency(value)
    if agency == NDL:
        return [authority_id("jpmarc", value)]
    if not agency:
        is_ndls = source != "jpmarc" and any(field.get("a") == NDL for field in record.each("040"))
        return [authority_id(source, value)] + [authority_id("jpmarc", value)] * is_ndls
    # The Library of Congress's numbers begin with letters that no other agency's do.
    is_its_001 = agency in (LC, record.control("003").strip())
    return [authority_id("marc", value)] * is_its_001 + [alias(agency, value)]


def link(heading: Heading, record: MarcRecord, field: Field, source: str) -> None:
    if found := [each for value in field.values("0") for each in ids(record, value, source) if each]:
        heading.authority_id, heading.other_authority_ids = found[0], found[1:]


def aliases(record: MarcRecord) -> list[str]:
    """Those of an authority record: its 001 under its agency, and the numbers in 010, 024 and 035."""
    agencies = [record.control("003").strip(), *[field.get("a") for field in record.each("040")]]
    found = [alias(agency, record.control("001")) for agency in agencies if agency][:1]
    found += [alias(LC, number) for field in record.each("010") for number in field.values("az")]
    for field in record.each("024") + record.each("035"):
        found += [alias(agency, each) for each in field.values("a01") if (agency := _agency(each) or field.get("2"))]
    return sorted(set(found) - {""})
