"""Copies in MARC 21: 852, Koha's 952, and the items (876) of a holdings record."""

from msgspec.structs import replace

from mokuroku.documents.model import Holding
from mokuroku.formats.days import written_day
from mokuroku.formats.marc21.fields import Field, MarcRecord

ACCESSIONED = "accessioned "
"""852 has no subfield for the day, so `export` writes it in a note, $x, after this word."""


def _joined(field: Field, codes: str) -> str:
    return " ".join(filter(None, [value.strip() for value in field.values(codes)]))


def location(field: Field) -> Holding:
    """852."""
    days = [each.removeprefix(ACCESSIONED) for each in field.values("x") if each.startswith(ACCESSIONED)]
    return Holding(
        field.get("p").strip(),
        _joined(field, "khijlm"),
        branch=_joined(field, "b") or field.get("a").strip(),
        location=_joined(field, "c"),
        volume=field.get("3").strip(),
        accessioned=written_day(days[0]) if days else "",
    )


def koha_item(field: Field) -> list[Holding]:
    """952, unless $0 says that it is withdrawn. Other systems use the tag too, but give no barcode or call number."""
    if field.get("0").strip() not in ("", "0") or not (field.get("p") or field.get("o")):
        return []
    item = Holding(
        field.get("p").strip(),
        field.get("o").strip(),
        branch=(field.get("a") or field.get("b")).strip(),
        location=field.get("c").strip(),
        volume=field.get("h").strip(),
        accessioned=written_day(field.get("d")),
    )
    return [item]


def holdings(record: MarcRecord) -> list[Holding]:
    """Those of a holdings record. Its items, if it lists any, stand where its first 852 says."""
    places = [location(field) for field in record.each("852")] or [Holding("")]
    places[0].volume = places[0].volume or " ; ".join([field.get("a") for field in record.each("866")])
    items = [
        replace(
            places[0],
            registration_number=field.get("p").strip(),
            location=field.get("l").strip() or places[0].location,
            volume=field.get("3").strip() or places[0].volume,
            accessioned=written_day(field.get("d")),
        )
        for field in record.each("876")
    ]
    return items + places[1:] if items else places
