"""Maps a MARC 21 authority record to its authority document."""

from mokuroku.dates import iso_day
from mokuroku.documents.isbd import trim
from mokuroku.documents.marc21.authority_ids import candidate_ids
from mokuroku.documents.marc21.subfields import field_text, joined, name_and_title, parse_forms, qualifier, read_record
from mokuroku.documents.marc21.tags import SCHEMES
from mokuroku.documents.model import Authority, Classification, Fact, Heading, Related
from mokuroku.documents.vocabularies import split_ndc_editions
from mokuroku.formats.marc21.record import Field, MarcRecord

# The last two digits of a 1XX, 4XX or 5XX tag give the kind of entity.
KINDS = {
    "00": "person",
    "10": "body",
    "11": "body",
    "30": "work",
    "50": "topic",
    "51": "place",
    "55": "genre",
}
# The first digit gives the kind of form.
FORMS = {"1": "preferred", "4": "see_from"}
NOTES = {
    "360": "see_also",
    "372": "field_of_activity",
    "374": "occupation",
    "665": "history",
    "667": "private",
    "670": "source",
    "678": "biography",
    "680": "scope",
}
# The relation of a see-also reference (5XX), by the first character of its $w.
RELATIONS = {"a": "earlier", "b": "later", "g": "broader", "h": "narrower"}

_HEADING = joined("abtnp", "vxyz")
_BODY_HEADINGS = {"10": name_and_title("ab", "vxyz"), "11": name_and_title("abe", "vxyz")}


def _add_forms(entity: Authority, record: MarcRecord, field: Field) -> None:
    """Add a heading (1XX) or a see-from reference (4XX). The first heading names the entity."""
    block, kind_digits = field.tag[0], field.tag[1:]
    for form in parse_forms(Heading, record, field, _BODY_HEADINGS.get(kind_digits, _HEADING)):
        form.kind = FORMS[block]
        form.qualifier = qualifier(field, "qnc")
        if form.kind == "preferred" and not entity.name:
            entity.name = form.text
            entity.dates = qualifier(field, "d")
            entity.kind = "work" if field.get("t") else KINDS[kind_digits]
            entity.forms.insert(0, form)
        else:
            entity.forms.append(form)


def _see_also(record: MarcRecord, field: Field, source: str) -> list[Related]:
    relation = RELATIONS.get(field.get("w")[:1], "see_also")
    target_id = candidate_ids(record, field.get("0"), source)[0]
    extract = _BODY_HEADINGS.get(field.tag[1:], _HEADING)
    return [Related(relation, target_id, text) for text in extract(field)]


def authority(record_id: str, content: bytes) -> Authority:
    """Map a stored authority record to its document."""
    record = read_record(content)
    source = record_id.partition("-")[0]
    entity = Authority(record_id, source, kind="unknown", name="", updated=iso_day(record.control("005")))
    for field in record.fields:
        block, is_heading = field.tag[0], field.tag[1:] in KINDS
        if is_heading and block in FORMS:
            _add_forms(entity, record, field)
        elif is_heading and block == "5":
            entity.see_also += _see_also(record, field, source)
        elif field.tag in NOTES:
            entity.notes.append(Fact(NOTES[field.tag], field_text(field)))
        elif field.tag in ("065", "084"):
            scheme = SCHEMES.get(field.get("2")) or field.get("2") or "other"
            entity.classes += split_ndc_editions([Classification(scheme, number) for number in field.values("a")])
        elif field.tag in ("010", "024", "035"):
            entity.identifiers += [Fact(field.get("2") or "other", trim(number)) for number in field.values("a")]
    return entity
