"""A NACSIS-CAT holdings record (所蔵) → its copies. BHOLD lists them in HOLD groups; SHOLD is one run of a serial."""

from mokuroku.documents.model import Fact, Holding
from mokuroku.formats.nacsis.record import NacsisRecord, first

DETAILS = {"CPYR": "edition_year", "CPYNT": "remarks", "HLYR": "years"}


def holdings(record: NacsisRecord) -> list[Holding]:
    """A LOC of `@` is none, and `||` divides the lines of a call number."""
    return [
        Holding(
            first(group, "RGTN"),
            " ".join(first(group, "CLN").replace("||", " ").split()),
            [Fact(kind, first(group, key)) for key, kind in DETAILS.items() if key in group],
            branch=first(record.fields, "LIBABL") or first(record.fields, "FANO"),
            location=first(record.fields, "LOC").strip("@"),
            volume=first(group, "VOL") or first(group, "HLV") + first(group, "CONT"),
        )
        for group in record.each("HOLD") or [record.fields]
    ]
