"""A MARC 21 authority record → its authority document."""

from mokuroku.documents.codes import by_edition
from mokuroku.documents.dates import iso_day
from mokuroku.documents.isbd import trim
from mokuroku.documents.marc21.bibliographic import text_of
from mokuroku.documents.marc21.headings import joined, named, qualifier, with_title
from mokuroku.documents.marc21.links import ids
from mokuroku.documents.marc21.tags import SCHEMES
from mokuroku.documents.model import Authority, Classification, Fact, Heading, Related
from mokuroku.formats.marc21.fields import MarcRecord

# The last two digits of a 1XX, 4XX or 5XX tag say what is named.
KINDS = {
    "00": "person",
    "10": "body",
    "11": "body",
    "30": "work",
    "50": "topic",
    "51": "place",
    "55": "genre",
}
FORMS = {"1": "preferred", "4": "see_from"}
NOTES = {
    "360": "see_also",
    "372": "field_of_activity",
    "374": "occupation",
    "665": "history",
    "667": "general",
    "670": "source",
    "678": "biography",
    "680": "scope",
}
# $w/0 of a 5XX.
RELATIONS = {"a": "earlier", "b": "later", "g": "broader", "h": "narrower"}

_NAME = joined("abtnp", "vxyz")
_BODIES = {"10": with_title("ab", "vxyz"), "11": with_title("abe", "vxyz")}


def authority(record_id: str, content: bytes) -> Authority:
    record = MarcRecord(content)
    source = record_id.partition("-")[0]
    found = Authority(record_id, source, "unknown", "", updated=iso_day(record.control("005")))
    for field in record.fields:
        block, kind = field.tag[0], KINDS.get(field.tag[1:])
        divide = _BODIES.get(field.tag[1:], _NAME)
        if kind and block in FORMS:
            for form in named(Heading, record, field, divide):
                form.kind, form.qualifier = FORMS[block], qualifier(field, "qnc")
                if block == "1" and not found.name:
                    found.name, found.dates = form.text, qualifier(field, "d")
                    found.kind = "work" if field.get("t") else kind
                    found.forms.insert(0, form)
                else:
                    found.forms.append(form)
        elif kind and block == "5":
            relation = RELATIONS.get(field.get("w")[:1], "see_also")
            link = ids(record, field.get("0"), source)[0]
            found.see_also += [Related(relation, link, text) for _, text in divide(field)]
        elif field.tag in NOTES:
            found.notes.append(Fact(NOTES[field.tag], text_of(field)))
        elif field.tag in ("065", "084"):
            scheme = SCHEMES.get(field.get("2")) or field.get("2") or "other"
            found.classes += by_edition([Classification(scheme, number) for number in field.values("a")])
        elif field.tag in ("010", "024", "035"):
            found.identifiers += [Fact(field.get("2") or "other", trim(number)) for number in field.values("a")]
    return found
