"""Maps the MARC 21 fields that describe copies: 852, Koha's 952, and the items (876) of a holdings record."""

from msgspec.structs import replace

from mokuroku.dates import parse_day
from mokuroku.documents.model import Holding
from mokuroku.formats.marc21.record import Field, MarcRecord

ACCESSIONED = "accessioned "
"""852 has no subfield for the date of accession, so `export` writes it in a note, $x, after this word."""


def _joined(field: Field, codes: str) -> str:
    return " ".join(filter(None, [value.strip() for value in field.values(codes)]))


def copy_in_852(field: Field) -> Holding:
    """Return the copy that a location field describes."""
    days = [note.removeprefix(ACCESSIONED) for note in field.values("x") if note.startswith(ACCESSIONED)]
    return Holding(
        registration_number=field.get("p").strip(),
        call_number=_joined(field, "khijlm"),
        branch=_joined(field, "b") or field.get("a").strip(),
        location=_joined(field, "c"),
        volume=field.get("3").strip(),
        accessioned=parse_day(days[0]) if days else "",
    )


def copy_in_952(field: Field) -> Holding | None:
    """Return the copy that a Koha item describes, or None if $0 says that it is withdrawn.

    Other systems use the tag too, so a field with neither a barcode ($p) nor a call number ($o) gives None as well.
    """
    is_withdrawn = field.get("0").strip() not in ("", "0")
    if is_withdrawn or not (field.get("p") or field.get("o")):
        return None
    return Holding(
        registration_number=field.get("p").strip(),
        call_number=field.get("o").strip(),
        branch=(field.get("a") or field.get("b")).strip(),
        location=field.get("c").strip(),
        volume=field.get("h").strip(),
        accessioned=parse_day(field.get("d")),
    )


def copies_in_holdings_record(record: MarcRecord) -> list[Holding]:
    """Return a copy for each 852. If the record lists items (876), they replace the first 852 and inherit from it."""
    first, *others = [copy_in_852(field) for field in record.get_fields("852")] or [Holding("")]
    first.volume = first.volume or " ; ".join([field.get("a") for field in record.get_fields("866")])
    items = [
        replace(
            first,
            registration_number=field.get("p").strip(),
            location=field.get("l").strip() or first.location,
            volume=field.get("3").strip() or first.volume,
            accessioned=parse_day(field.get("d")),
        )
        for field in record.get_fields("876")
    ]
    return (items or [first]) + others
