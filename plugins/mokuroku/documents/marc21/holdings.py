"""Maps the MARC 21 fields that describe copies: 852, Koha's 952, and the items (876) of a holdings record."""

from msgspec.structs import replace

from mokuroku.dates import parse_day
from mokuroku.documents.copy_status import LOST, ON_LOAN
from mokuroku.documents.model import Holding
from mokuroku.formats.marc21.record import Field, MarcRecord

ACCESSIONED = "accessioned "
"""852 has no subfield for the date of accession, so `export` writes it in a note, $x, after this word."""
STATUS = "status "
"""Nor has it one for a copy's status, which `export` writes in the same way."""


def _joined(field: Field, codes: str) -> str:
    return " ".join(filter(None, [value.strip() for value in field.values(codes)]))


def _labelled_note(field: Field, label: str) -> str:
    """Return what follows the label in the first note ($x) that begins with it."""
    return next((note.removeprefix(label) for note in field.values("x") if note.startswith(label)), "")


def copy_in_852(field: Field) -> Holding:
    """Return the copy that a location field describes."""
    return Holding(
        registration_number=field.get("p").strip(),
        call_number=_joined(field, "khijlm"),
        branch=_joined(field, "b") or field.get("a").strip(),
        location=_joined(field, "c"),
        volume=field.get("3").strip(),
        accessioned=parse_day(_labelled_note(field, ACCESSIONED)),
        status=_labelled_note(field, STATUS),
    )


def _is_set(field: Field, code: str) -> bool:
    """Return whether one of a Koha item's flags is set. Each library chooses its own values, but 0 is always no."""
    return field.get(code).strip() not in ("", "0")


def is_withdrawn(field: Field) -> bool:
    """Return whether a field is a Koha item (952) whose $0 says that it is withdrawn."""
    return field.tag == "952" and _is_set(field, "0")


def _koha_status(field: Field) -> str:
    """Return the status of a Koha item, which is lost if $1 is set, and on loan if $q has a due date."""
    if _is_set(field, "1"):
        return LOST
    return ON_LOAN if parse_day(field.get("q")) else ""


def copy_in_952(field: Field) -> Holding | None:
    """Return the copy that a Koha item describes, even if it `is_withdrawn`.

    Other systems use the tag too, so a field with neither a barcode ($p) nor a call number ($o) gives None.
    """
    if not (field.get("p") or field.get("o")):
        return None
    return Holding(
        registration_number=field.get("p").strip(),
        call_number=field.get("o").strip(),
        branch=(field.get("a") or field.get("b")).strip(),
        location=field.get("c").strip(),
        volume=field.get("h").strip(),
        accessioned=parse_day(field.get("d")),
        status=_koha_status(field),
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
            status=_joined(field, "j"),
        )
        for field in record.get_fields("876")
    ]
    return (items or [first]) + others
