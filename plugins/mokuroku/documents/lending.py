"""What a document borrows from other records: the forms and current name of each heading, and the labels of codes."""

import re
import unicodedata
from typing import Final, NamedTuple

from mokuroku.documents.isbd import title_parts
from mokuroku.documents.model import Authority, Creator, Document, Form, Heading, Series, Subject

NAMED: Final = ("person", "body", "name")
"""The kinds of authority whose forms are names."""

SUBDIVIDER: Final = re.compile(" ?-- ?| - |　?－　?")


class Lender(NamedTuple):
    """An authority, or the record of a series."""

    kind: str
    name: str
    """Empty until its preferred form has come."""
    forms: list[Form]
    printed: list[str]
    """The texts of those forms that a book may rightly have."""


class Linked(NamedTuple):
    """By id."""

    lenders: dict[str, Lender]
    labels: dict[str, dict[str, str]]
    survivors: dict[str, str]
    """The live record that each of these is, has been replaced by, or is an alias of."""


def links(record: Document | Authority) -> set[str]:
    """The ids that a record borrows from, or would if they came."""
    ids = {code.table for code in record.codes if code.table}
    if isinstance(record, Document):
        for heading in record.headings():
            if heading.authority_id:
                ids.add(heading.authority_id)
                ids.update(heading.other_authority_ids)
        ids.update([series.parent_id for series in record.series if series.parent_id])
    return ids


def as_lender(record: Document | Authority) -> Lender:
    own = record.forms if isinstance(record, Authority) else [each for each in record.titles if each.kind != "volume"]
    forms = [Form(each.text, each.reading, each.other_readings, each.other_spellings) for each in own]
    if isinstance(record, Document):
        return Lender("series", record.title, forms, [])
    name = record.name if own and own[0].kind == "preferred" else ""
    return Lender(record.kind, name, forms, [each.text for each in own if each.kind == "printed"])


def _plain(text: str) -> str:
    """Punctuation and width are no correction, but another kanji is."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def _current(heading: Heading, lender: Lender) -> str:
    """A subject may be linked by its first parts only, and then keeps the rest."""
    text, rest = heading.text, ""
    if isinstance(heading, Subject):
        cuts = [found.start() for found in SUBDIVIDER.finditer(text)][len(SUBDIVIDER.findall(lender.name)) :]
        text, rest = (text[: cuts[0]], text[cuts[0] :]) if cuts else (text, "")
        if heading.kind == "person" and text.startswith(f"{lender.name} "):  # and the title of a work
            return ""
    elif isinstance(heading, Creator) and lender.kind not in NAMED:
        return ""
    own = [text, *heading.other_spellings] + [part for _, part in title_parts(text, "")[:1]]
    right = {_plain(each) for each in (lender.name, *lender.printed)}
    return "" if not lender.name or any(_plain(each) in right for each in own) else lender.name + rest


def _borrow_forms(heading: Heading, lender: Lender) -> None:
    """TRC files the departments of a body under one entity, each as a printed form."""
    forms = [form for form in lender.forms if (form.text, form.reading) != (heading.text, heading.reading)]
    if lender.kind == "body" and lender.printed and isinstance(heading, Creator | Subject):
        others = [text for text in lender.printed if _plain(text) != _plain(heading.text)]
        heading.related_forms = [form for form in forms if form.text in others]
        forms = [form for form in forms if form.text not in others]
    heading.other_forms = forms


def _link(heading: Heading, linked: Linked) -> Lender | None:
    """By the first of its ids that an authority has."""
    given = [heading.authority_id, *heading.other_authority_ids]
    leads_to = [linked.survivors.get(each, each) for each in given]
    heading.authority_id = next((each for each in leads_to if each in linked.lenders), leads_to[0])
    if len(given) > 1 or "(" in given[0]:
        heading.other_authority_ids = [each for each in given if each != heading.authority_id]
    return linked.lenders.get(heading.authority_id)


def borrow(document: Document, linked: Linked) -> None:
    for heading in document.headings():
        lender = _link(heading, linked) if heading.authority_id else None
        if isinstance(heading, Series) and heading.parent_id:
            heading.parent_id = linked.survivors.get(heading.parent_id, heading.parent_id)
            lender = linked.lenders.get(heading.parent_id)
        if not lender:
            continue
        _borrow_forms(heading, lender)
        if heading.kind != "proper":  # TRC links the title proper of a set, which is what the book says
            heading.current = _current(heading, lender)
        if isinstance(heading, Subject) and heading.kind == "topic" and lender.kind in ("body", "place", "work"):
            heading.kind = lender.kind
