"""A NACSIS-CAT name or title authority → its authority document."""

from mokuroku.documents.model import Authority, Heading, Related
from mokuroku.documents.nacsis.bibliographic import facts, split_dates, updated
from mokuroku.documents.nacsis.titles import form
from mokuroku.formats.nacsis.record import decode, first

FORMS = {"HDNG": "preferred", "SF": "see_from"}
KINDS = {"p": "person", "f": "person", "c": "body", "m": "body"}
NOTES = {"NOTE": "general", "PLACE": "place"}


def authority(record_id: str, content: bytes) -> Authority:
    record = decode(content)
    forms = []
    for name, kind in FORMS.items():
        for group in record.each(name):
            forms.append(form(Heading, group, f"{name}D {name}R {name}VR"))
            forms[-1].kind = kind
    dates = split_dates(forms[0].text)[1]
    for each in forms:
        each.text, _, each.qualifier = split_dates(each.text.lstrip("*"))
    return Authority(
        id=record_id,
        source="nacsis",
        kind="work" if record_id.startswith("nacsis-auth:E") else KINDS.get(first(record.fields, "TYPE"), "name"),
        name=forms[0].text,
        forms=forms,
        dates=first(record.fields, "DATE") or dates,
        see_also=[
            Related(
                "see_also",
                f"nacsis-auth:{number}" if (number := first(group, "SAFID")) else "",
                first(group, "SAFD"),
            )
            for group in record.each("SAF")
        ]
        + [Related("replaced_by", f"nacsis-auth:{number}") for number in filter(None, [record.successor()])],
        notes=facts(record, NOTES),
        updated=updated(record),
    )
