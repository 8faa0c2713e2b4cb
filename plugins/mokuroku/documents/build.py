"""Chooses the mapping for a record, then completes the document in the same way for every source."""

from typing import NamedTuple

from mokuroku.choices import PatchUnit, ReadingEngine
from mokuroku.documents.marc21 import authority as marc21_authority
from mokuroku.documents.marc21 import bibliographic as marc21
from mokuroku.documents.model import REPLACED, Authority, Document, Fact, Form
from mokuroku.documents.nacsis import authority as nacsis_authority
from mokuroku.documents.nacsis import bibliographic as nacsis
from mokuroku.documents.trc import authority as trc_authority
from mokuroku.documents.trc import book as trc
from mokuroku.documents.trc import codes, patching
from mokuroku.formats.change import MAIN
from mokuroku.formats.ids import is_authority, is_code_table, prefix_of, with_prefix
from mokuroku.formats.trc.record import PRIVATE_CHARACTER, TrcRecord
from mokuroku.keys.hepburn import hepburn
from mokuroku.keys.readings import generate_reading, is_japanese
from mokuroku.keys.sorting import volume_key
from mokuroku.updates.current import Current, Part

GETA = "〓"


class Conventions(NamedTuple):
    """The settings that change what a record becomes."""

    readings: ReadingEngine
    private_characters: dict[str, str]
    patch_unit: PatchUnit = "item"


class Linked(NamedTuple):
    """What documents borrow from other records, by id."""

    forms: dict[str, list[Form]]
    labels: dict[str, dict[str, str]]
    survivors: dict[str, str]
    """The authority that has replaced each of these."""


def _trc_record(part: Part, conventions: Conventions) -> TrcRecord:
    if len(part.contents) == 1:
        text = part.contents[0].decode()
    else:
        text = "\n".join(
            sorted(patching.shown(part.kind.removeprefix("trc/"), part.contents, conventions.patch_unit).values())
        )
    return TrcRecord(PRIVATE_CHARACTER.sub(lambda match: conventions.private_characters.get(match[0], GETA), text))


def _trc_records(current: Current, conventions: Conventions) -> dict[str, TrcRecord]:
    return {name: _trc_record(part, conventions) for name, part in sorted(current.parts.items())}


def _mapped(current: Current, conventions: Conventions) -> Document | Authority:
    source = current.id.partition(":")[0]
    if source == "trc":
        return trc.document(current, _trc_records(current, conventions))
    if source == "trc-auth":
        return trc_authority.authority(current, _trc_records(current, conventions))
    content = current.parts[MAIN].contents[0]
    if source.startswith("nacsis"):
        return (nacsis_authority.authority if is_authority(current.id) else nacsis.document)(current.id, content)
    return (marc21_authority.authority if is_authority(current.id) else marc21.document)(current.id, content)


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
    usual = current.parts[min(current.parts)].kind.partition("/")[0]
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
        linked.labels[current.id] = codes.delivered_labels(_trc_records(current, conventions)[MAIN])
    elif isinstance(authority := draft(current, conventions), Authority):
        linked.forms[current.id] = [
            _read(Form(form.text, form.reading, form.other_readings, form.other_spellings), conventions)
            for form in authority.forms
        ]


def _read(form: Form, conventions: Conventions) -> Form:
    if not form.reading and is_japanese(form.text):
        form.reading, form.generated = generate_reading(form.text, conventions.readings), True
    return form


def _minor_forms(document: Document) -> list[Form]:
    forms = [subtitle for series in document.series for subtitle in series.subtitles]
    for work in document.contents:
        forms += [work, *work.subtitles]
    return forms


def complete(record: Document | Authority, linked: Linked, conventions: Conventions) -> None:
    """Adds generated readings, romaji, delivered labels, and the other forms of each heading."""
    for code in record.codes:
        if code.table in linked.labels:
            code.label = linked.labels[code.table].get(code.code, code.label)
    if isinstance(record, Authority):
        for form in record.forms:
            form.romaji = hepburn(_read(form, conventions).reading)
        return
    for heading in record.headings():
        heading.authority_id = linked.survivors.get(heading.authority_id, heading.authority_id)
        if forms := linked.forms.get(heading.authority_id):
            heading.other_forms = [
                form for form in forms if (form.text, form.reading) != (heading.text, heading.reading)
            ]
        _read(heading, conventions)
    for minor in _minor_forms(record):
        _read(minor, conventions)
    for heading in (*record.titles, *record.creators):
        heading.romaji = hepburn(heading.reading)
    if record.volume and not record.volume_sort:
        record.volume_sort = volume_key(record.volume)
