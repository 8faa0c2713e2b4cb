"""Links a document to its authorities, series records and code tables, and copies in what they say.

A linked heading gains every form of its authority's name, so that each of them finds the document. It also gains the
authority's current name, if that has changed. A code gains the label in its delivered code table.
"""

import re
import unicodedata
from typing import Final, NamedTuple

from mokuroku.documents.isbd import title_parts
from mokuroku.documents.model import Authority, Creator, Document, Form, Heading, Series, Subject

NAME_KINDS: Final = ("person", "body", "name")
"""The kinds of authority whose forms are names."""

SUBDIVIDER: Final = re.compile(" ?-- ?| - |　?－　?")
"""Matches the dash before a subdivision of a subject, as each format writes it."""

_SUBDIVIDED_TRC_ID: Final = re.compile("(.+-auth:5[1-3][0-9]{5})(?!0000)[0-9]{4}")
"""Matches the id of a TRC subject whose last four digits number a subdivision (細目). The heading itself has 0000."""


class LinkedRecord(NamedTuple):
    """Gives what headings take from an authority, or from the record of a series."""

    kind: str
    name: str
    """The preferred name. It is empty until the authority's preferred form has arrived."""
    forms: list[Form]
    printed_names: list[str]
    """The names as books print them (記述形). A heading that has one of these is not out of date."""


class LinkedRecords(NamedTuple):
    """Collects the records that a batch of documents links to. Each mapping is keyed by id."""

    records: dict[str, LinkedRecord]
    labels: dict[str, dict[str, str]]
    """The labels of each code table, by code."""
    survivors: dict[str, str]
    """The live record that an id leads to: itself, the record that replaced it, or the one that it is an alias of."""


def _main_heading_id(subject: Subject) -> str:
    """Return the id of the heading that a TRC subject subdivides, or "" if there is none."""
    subdivided = _SUBDIVIDED_TRC_ID.fullmatch(subject.authority_id) if subject.scheme == "trc" else None
    return f"{subdivided[1]}0000" if subdivided else ""


def linked_ids(record: Document | Authority) -> set[str]:
    """Return the ids that a record links to, whether or not their records have arrived."""
    ids = {code.table for code in record.codes if code.table}
    if isinstance(record, Document):
        for heading in record.headings():
            if heading.authority_id:
                ids.add(heading.authority_id)
                ids.update(heading.other_authority_ids)
        ids.update([series.parent_id for series in record.series if series.parent_id])
        ids.update([main_id for subject in record.subjects if (main_id := _main_heading_id(subject))])
    return ids


def _as_forms(headings: list[Heading]) -> list[Form]:
    return [Form(form.text, form.reading, form.other_readings, form.other_spellings) for form in headings]


def as_linked_record(record: Document | Authority) -> LinkedRecord:
    """Reduce an authority, or the document of a series, to what headings take from it."""
    if isinstance(record, Document):
        titles = [title for title in record.titles if title.kind != "volume"]
        return LinkedRecord("series", record.title, _as_forms(titles), [])
    name = record.name if record.forms and record.forms[0].kind == "preferred" else ""
    printed_names = [form.text for form in record.forms if form.kind == "printed"]
    return LinkedRecord(record.kind, name, _as_forms(record.forms), printed_names)


def _comparison_key(text: str) -> str:
    """Return the text without differences of punctuation, case or width. A different kanji stays different."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def _split_linked_part(subject: str, authority_name: str) -> tuple[str, str]:
    """Split a subject into as many parts as its authority's name has, and the subdivisions after them."""
    dashes = [dash.start() for dash in SUBDIVIDER.finditer(subject)]
    linked_dashes = len(SUBDIVIDER.findall(authority_name))
    end = dashes[linked_dashes] if linked_dashes < len(dashes) else len(subject)
    return subject[:end], subject[end:]


def _current_name(heading: Heading, record: LinkedRecord) -> str:
    """Return the heading as its linked record now names it, or nothing if it is up to date.

    A subject may be linked by its first parts only, and then keeps its other subdivisions.
    """
    if not record.name or (isinstance(heading, Creator) and record.kind not in NAME_KINDS):
        return ""
    text, subdivisions = heading.text, ""
    if isinstance(heading, Subject):
        text, subdivisions = _split_linked_part(text, record.name)
        if heading.kind == "person" and text.startswith(f"{record.name} "):  # the name, then the title of a work
            return ""
    without_subtitle = [title for _, title in title_parts(text, "")[:1]]
    spellings = [text, *heading.other_spellings, *without_subtitle]
    accepted = {_comparison_key(name) for name in (record.name, *record.printed_names)}
    if any(_comparison_key(spelling) in accepted for spelling in spellings):
        return ""
    return record.name + subdivisions


def _copy_forms(heading: Heading, record: LinkedRecord) -> None:
    """Give a heading the other forms of its linked record.

    TRC files the departments of a body under one entity, each as a printed form. Those become `related_forms`.
    """
    forms = [form for form in record.forms if (form.text, form.reading) != (heading.text, heading.reading)]
    if record.kind == "body" and record.printed_names and isinstance(heading, Creator | Subject):
        departments = [name for name in record.printed_names if _comparison_key(name) != _comparison_key(heading.text)]
        heading.related_forms = [form for form in forms if form.text in departments]
        forms = [form for form in forms if form.text not in departments]
    heading.other_forms = forms


def _link_authority(heading: Heading, linked: LinkedRecords) -> LinkedRecord | None:
    """Point a heading at the first of its ids that leads to an authority, and return that authority."""
    given_ids = [heading.authority_id, *heading.other_authority_ids]
    live_ids = [linked.survivors.get(given_id, given_id) for given_id in given_ids]
    is_alias = "(" in heading.authority_id  # such as marc-auth:(DLC)n79021164
    heading.authority_id = next((live_id for live_id in live_ids if live_id in linked.records), live_ids[0])
    if heading.other_authority_ids or is_alias:
        heading.other_authority_ids = [given_id for given_id in given_ids if given_id != heading.authority_id]
    return linked.records.get(heading.authority_id)


def _subdivided_references(subject: Subject, main_heading: LinkedRecord) -> list[Form]:
    """Return the main heading's see-from forms, each with the subject's subdivisions: 公害行政－東京都.

    Without the subdivisions, the subject would rank as if it were the main heading itself.
    """
    if not main_heading.name:
        return main_heading.forms
    preferred, *references = main_heading.forms
    _, _, subdivisions = subject.shown.partition(preferred.text)
    _, _, their_reading = subject.shown_reading.partition(preferred.reading or preferred.text)
    return [Form(form.text + subdivisions, form.reading + their_reading if form.reading else "") for form in references]


def link_headings(document: Document, linked: LinkedRecords) -> None:
    """Give each heading the forms and the current name of its authority or series record.

    A subdivided subject also gains the see-from forms of its main heading.
    """
    main_heading_ids = [_main_heading_id(subject) for subject in document.subjects]
    for heading in document.headings():
        record = _link_authority(heading, linked) if heading.authority_id else None
        if isinstance(heading, Series) and heading.parent_id:
            heading.parent_id = linked.survivors.get(heading.parent_id, heading.parent_id)
            record = linked.records.get(heading.parent_id)
        if record is None:
            continue
        _copy_forms(heading, record)
        # TRC links the title proper of a set to an authority, but a title proper stays as the book prints it.
        if heading.kind != "proper":
            heading.current = _current_name(heading, record)
        if isinstance(heading, Subject) and heading.kind == "topic" and record.kind in ("body", "place", "work"):
            heading.kind = record.kind
    for subject, main_id in zip(document.subjects, main_heading_ids, strict=True):
        # A subject that was merged into one under another heading no longer subdivides this one.
        if main_id in linked.records and main_id == _main_heading_id(subject):
            subject.other_forms = subject.other_forms + _subdivided_references(subject, linked.records[main_id])


def link_code_labels(record: Document | Authority, linked: LinkedRecords) -> None:
    """Replace the built-in label of each code that a delivered code table has."""
    for code in record.codes:
        if code.table in linked.labels:
            code.label = linked.labels[code.table].get(code.code, code.label)
