"""Maps a NACSIS-CAT name or title authority to its authority document."""

from mokuroku.documents.model import Authority, Heading, Related
from mokuroku.documents.nacsis.bibliographic import facts, updated
from mokuroku.documents.nacsis.headings import linked_id, make_form, split_dates
from mokuroku.formats.nacsis.record import NacsisRecord, decode, first

FORMS = {"HDNG": "preferred", "SF": "see_from"}
# The key is TYPE: a person, a family, a corporate body or a meeting.
KINDS = {"p": "person", "f": "person", "c": "body", "m": "body"}
NOTES = {"NOTE": "general", "PLACE": "place"}


def _forms(record: NacsisRecord) -> list[Heading]:
    """Return the heading and then its see-from references, with their dates still in their text."""
    forms = []
    for field, kind in FORMS.items():
        for group in record.get_groups(field):
            form = make_form(Heading, group, f"{field}D", f"{field}R", f"{field}VR")
            form.kind = kind
            forms.append(form)
    return forms


def _see_also(record: NacsisRecord) -> list[Related]:
    """Return the see-also references, and the record that replaces this one."""
    related = [
        Related("see_also", linked_id("nacsis-auth", first(group, "SAFID")), first(group, "SAFD"))
        for group in record.get_groups("SAF")
    ]
    if successor := record.successor():
        related.append(Related("replaced_by", linked_id("nacsis-auth", successor)))
    return related


def authority(record_id: str, content: bytes) -> Authority:
    """Map a stored authority to its document. The id of a uniform title begins with E."""
    record = decode(content)
    forms = _forms(record)
    _, heading_dates, _ = split_dates(forms[0].text)
    for form in forms:
        form.text, _, form.qualifier = split_dates(form.text.lstrip("*"))
    is_title = record_id.startswith("nacsis-auth:E")
    return Authority(
        id=record_id,
        source="nacsis",
        kind="work" if is_title else KINDS.get(first(record.fields, "TYPE"), "name"),
        name=forms[0].text,
        forms=forms,
        dates=first(record.fields, "DATE") or heading_dates,
        see_also=_see_also(record),
        notes=facts(record, NOTES),
        updated=updated(record),
    )
