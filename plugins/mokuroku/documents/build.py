"""Chooses the mapping for a record, then completes the document in the same way for every source."""

from collections.abc import Callable
from typing import NamedTuple

from mokuroku.documents.conventions import Conventions
from mokuroku.documents.marc21 import authority as marc21_authority
from mokuroku.documents.marc21 import bibliographic as marc21
from mokuroku.documents.model import REPLACED, Authority, Document, Fact, Form
from mokuroku.documents.nacsis import authority as nacsis_authority
from mokuroku.documents.nacsis import bibliographic as nacsis
from mokuroku.documents.trc import authority as trc_authority
from mokuroku.documents.trc import book as trc
from mokuroku.documents.trc import codes
from mokuroku.documents.trc import parts as trc_parts
from mokuroku.formats.change import MAIN
from mokuroku.formats.ids import is_code_table, prefix_of, with_prefix
from mokuroku.formats.trc.record import TrcRecord
from mokuroku.keys.hepburn import hepburn
from mokuroku.keys.readings import generate_reading, is_japanese, likely_readings
from mokuroku.keys.sorting import volume_key
from mokuroku.updates.current import Current

Mapping = Callable[[Current, Conventions], Document | Authority]

_NAMED = {"person", "body", "name"}
"""The kinds of authority whose forms are names."""


class Linked(NamedTuple):
    """What documents borrow from other records, by id."""

    forms: dict[str, list[Form]]
    labels: dict[str, dict[str, str]]
    survivors: dict[str, str]
    """The authority that has replaced each of these."""


def _from_parts(mapping: Callable[[Current, dict[str, TrcRecord]], Document | Authority]) -> Mapping:
    return lambda current, conventions: mapping(current, trc_parts.records(current, conventions))


def _from_content(mapping: Callable[[str, bytes], Document | Authority]) -> Mapping:
    return lambda current, _: mapping(current.id, current.parts[MAIN].contents[0])


MAPPINGS: dict[str, Mapping] = {
    "trc": _from_parts(trc.document),
    "trc-auth": _from_parts(trc_authority.authority),
    "jpmarc": _from_content(marc21.document),
    "jpmarc-auth": _from_content(marc21_authority.authority),
    "marc": _from_content(marc21.document),
    "marc-auth": _from_content(marc21_authority.authority),
    "nacsis": _from_content(nacsis.document),
    "nacsis-auth": _from_content(nacsis_authority.authority),
}
"""By a record's kind, or else by what stands before the colon in its id."""


def _mapped(current: Current, conventions: Conventions) -> Document | Authority:
    mapping = MAPPINGS.get(current.parts[min(current.parts)].kind) or MAPPINGS[current.id.partition(":")[0]]
    return mapping(current, conventions)


def _move_to(prefix: str, record: Document | Authority) -> None:
    """Records under an id prefix of their own link to each other, and not to the format's usual ids."""
    record.id, record.source = with_prefix(record.id, prefix), prefix
    for code in record.codes:
        code.table = with_prefix(code.table, prefix)
    for link in record.related if isinstance(record, Document) else record.see_also:
        link.id = with_prefix(link.id, prefix)
    if isinstance(record, Document):
        for heading in record.headings():
            heading.authority_id = with_prefix(heading.authority_id, prefix)


def draft(current: Current, conventions: Conventions) -> Document | Authority:
    """All that a record says by itself."""
    usual = current.parts[min(current.parts)].source
    if (prefix := prefix_of(current.id)) == usual:
        record = _mapped(current, conventions)
    else:
        record = _mapped(Current(with_prefix(current.id, usual), current.parts, []), conventions)
        _move_to(prefix, record)
    if isinstance(record, Document):
        record.replaces = current.replaced
    else:
        record.identifiers += [Fact(REPLACED, each) for each in current.replaced]
    return record


def links(record: Document | Authority) -> set[str]:
    """The ids of the authorities and code tables that a document borrows from."""
    ids = {code.table for code in record.codes if code.table}
    if isinstance(record, Document):
        ids |= {heading.authority_id for heading in record.headings() if heading.authority_id}
    return ids


def lend(current: Current, linked: Linked, conventions: Conventions) -> None:
    """Adds what this authority or code table has to lend."""
    if is_code_table(current.id):
        linked.labels[current.id] = codes.delivered_labels(trc_parts.records(current, conventions)[MAIN])
    elif isinstance(authority := draft(current, conventions), Authority):
        is_name = authority.kind in _NAMED
        linked.forms[current.id] = [
            _read(Form(form.text, form.reading, form.other_readings, form.other_spellings), conventions, is_name)
            for form in authority.forms
        ]


def _read(form: Form, conventions: Conventions, is_name: bool) -> Form:
    if not form.reading and is_japanese(form.text):
        readings = likely_readings(form.text, conventions.readings, is_name=is_name)
        form.reading, form.generated = readings[0], True
        # A new list, as a lent form has its authority's.
        form.other_readings = form.other_readings + readings[1:]
    return form


def _read_once(form: Form) -> None:
    """A book may have hundreds of minor forms, so each gets only pykakasi's reading, at a quarter of the cost."""
    if not form.reading and is_japanese(form.text):
        form.reading, form.generated = generate_reading(form.text, "pykakasi"), True


def _minor_forms(document: Document) -> list[Form]:
    forms = [subtitle for series in document.series for subtitle in series.subtitles]
    for work in document.contents:
        forms += [work, *work.subtitles, *work.creators]
    return forms


def complete(record: Document | Authority, linked: Linked, conventions: Conventions) -> None:
    """Adds generated readings, romaji, delivered labels, and the other forms of each heading."""
    for code in record.codes:
        if code.table in linked.labels:
            code.label = linked.labels[code.table].get(code.code, code.label)
    if isinstance(record, Authority):
        is_name = record.kind in _NAMED
        for form in record.forms:
            form.romaji = hepburn(_read(form, conventions, is_name).reading, is_name=is_name)
        return
    for heading in record.headings():
        heading.authority_id = linked.survivors.get(heading.authority_id, heading.authority_id)
        if forms := linked.forms.get(heading.authority_id):
            heading.other_forms = [
                form for form in forms if (form.text, form.reading) != (heading.text, heading.reading)
            ]
    for title in record.titles:
        title.romaji = hepburn(_read(title, conventions, False).reading)
    for creator in record.creators:
        creator.romaji = hepburn(_read(creator, conventions, True).reading, is_name=True)
    for publisher in record.publishers:
        _read(publisher, conventions, False)
    for series in record.series:
        _read(series, conventions, False)
    for subject in record.subjects:
        _read(subject, conventions, subject.kind == "person")
    for minor in _minor_forms(record):
        _read_once(minor)
    if record.volume and not record.volume_sort:
        record.volume_sort = volume_key(record.volume)
