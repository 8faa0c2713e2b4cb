"""Turns the numbers in a heading's $0, and in an authority record, into ids by which the two can meet.

A number means something only together with the agency that issued it. An alias, such as `marc-auth:(DE-588)118540238`,
is the id of no record: it stands for whichever authority lists that number of that agency.
"""

import re
from functools import lru_cache
from typing import Final

from mokuroku.documents.model import Heading
from mokuroku.formats.marc21.record import Field, MarcRecord, authority_id

NDL, LC = "JTNDL", "DLC"
# An agency's MARC code, by the host of its URIs or by its code in 024 $2.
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


def _alias(agency: str, number: str) -> str:
    """Return the alias for an agency's number, or nothing if the number is empty."""
    code = AGENCIES.get(agency.lower(), agency).upper()
    return authority_id("marc", number).replace(":", f":({code})", 1)


def _agency(value: str) -> str:
    """Return the agency that a number names by its URI or in brackets before it, if it names one."""
    match = _AGENCY.match(value)
    if not match:
        return ""
    name = match[1] or match[2]
    return AGENCIES.get(name.lower(), name)


@lru_cache(maxsize=1)
def _origin(record: MarcRecord) -> tuple[str, bool]:
    """Return a record's own agency, and whether it was copied from NDL. The cache saves a search for every $0."""
    return record.control("003").strip(), any(field.get("a") == NDL for field in record.get_fields("040"))


def candidate_ids(record: MarcRecord, value: str, source: str) -> list[str]:
    """Return the ids that the authority in a $0 may have, the likeliest first.

    A bare number belongs to the record's own agency, or to NDL if the record was copied from there.
    """
    agency = _agency(value)
    if agency == NDL:
        return [authority_id("jpmarc", value)]
    if not agency and source == "jpmarc":
        return [authority_id(source, value)]
    own_agency, is_copied_from_ndl = _origin(record)
    if not agency:
        ids = [authority_id(source, value)]
        if is_copied_from_ndl:
            ids.append(authority_id("jpmarc", value))
        return ids
    # These can be taken for an authority's 001. The Library of Congress's begin with letters that no others do.
    if agency in (LC, own_agency):
        return [authority_id("marc", value), _alias(agency, value)]
    return [_alias(agency, value)]


def set_authority_ids(heading: Heading, record: MarcRecord, field: Field, source: str) -> None:
    """Give a heading the candidate ids of every $0 in its field."""
    ids = [candidate for value in field.values("0") for candidate in candidate_ids(record, value, source) if candidate]
    if ids:
        heading.authority_id = ids[0]
        heading.other_authority_ids = ids[1:]


def aliases(record: MarcRecord) -> list[str]:
    """Return the aliases of an authority record: its 001 under its agency, and the numbers in 010, 024 and 035."""
    ids: set[str] = set()
    agencies = [record.control("003").strip(), *[field.get("a") for field in record.get_fields("040")]]
    if own_agency := next((agency for agency in agencies if agency), ""):
        ids.add(_alias(own_agency, record.control("001")))
    for field in record.get_fields("010"):
        ids.update([_alias(LC, number) for number in field.values("az")])
    for field in record.get_fields("024") + record.get_fields("035"):
        for number in field.values("a01"):
            if issuer := _agency(number) or field.get("2"):
                ids.add(_alias(issuer, number))
    return sorted(ids - {""})
