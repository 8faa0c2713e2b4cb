"""Builds a record's document in two steps, between which the caller fetches the records that it links to.

1. `draft` maps the record by its format's rules, adds its copies, cleans it up, and applies its corrections.
2. `complete` applies the linked records, which `add_linked_record` has collected, and generates missing readings.
"""

from collections.abc import Callable

from mokuroku.documents.authority_linking import (
    NAME_KINDS,
    LinkedRecords,
    as_linked_record,
    link_code_labels,
    link_headings,
)
from mokuroku.documents.brief_records import brief_record
from mokuroku.documents.cleanup import clean_up
from mokuroku.documents.corrections import apply_corrections, split_corrections
from mokuroku.documents.dcndl import bibliographic as dcndl
from mokuroku.documents.holdings_records import add_holdings
from mokuroku.documents.local_fields import local_fields
from mokuroku.documents.marc21 import authority as marc21_authority
from mokuroku.documents.marc21 import bibliographic as marc21
from mokuroku.documents.model import REPLACED, Authority, Conventions, Document, Fact, Form
from mokuroku.documents.nacsis import authority as nacsis_authority
from mokuroku.documents.nacsis import bibliographic as nacsis
from mokuroku.documents.trc import authority as trc_authority
from mokuroku.documents.trc import book as trc
from mokuroku.documents.trc.code_tables import delivered_labels
from mokuroku.documents.trc.patches import patched_records
from mokuroku.documents.vocabularies import genres
from mokuroku.formats.change import MAIN
from mokuroku.formats.ids import is_code_table, prefix_of, with_prefix
from mokuroku.formats.trc.record import TrcRecord
from mokuroku.keys.hepburn import hepburn
from mokuroku.keys.readings import generate_reading, is_japanese, likely_readings
from mokuroku.keys.sorting import volume_key
from mokuroku.updates.current import CurrentRecord

Mapper = Callable[[CurrentRecord, Conventions], Document | Authority]


def _from_trc_records(mapper: Callable[[CurrentRecord, dict[str, TrcRecord]], Document | Authority]) -> Mapper:
    """Adapt a mapper that takes the record's parts as TRC records, with their patches applied."""
    return lambda current, conventions: mapper(current, patched_records(current, conventions))


def _from_content(mapper: Callable[[str, bytes], Document | Authority]) -> Mapper:
    """Adapt a mapper that takes the record's id and its stored bytes."""
    return lambda current, _: mapper(current.id, current.parts[MAIN].contents[0])


MAPPERS: dict[str, Mapper] = {
    "trc": _from_trc_records(trc.document),
    "trc-auth": _from_trc_records(trc_authority.authority),
    "jpmarc": _from_content(marc21.document),
    "jpmarc-auth": _from_content(marc21_authority.authority),
    "marc": _from_content(marc21.document),
    "marc-auth": _from_content(marc21_authority.authority),
    "nacsis": _from_content(nacsis.document),
    "nacsis-auth": _from_content(nacsis_authority.authority),
    "jpmarc/dcndl": lambda current, _: dcndl.document(current),
    "dcndl": lambda current, _: dcndl.document(current),
}
"""The mapper for a record's kind, or else for what stands before the colon in its id."""


def _change_prefix(record: Document | Authority, prefix: str) -> None:
    """Move a record and its links from the format's default id prefix to a source's own.

    The records of a source with its own prefix link to each other, and not to the format's default ids.
    """
    default_prefix = prefix_of(record.id)

    def moved(record_id: str) -> str:
        return with_prefix(record_id, prefix) if prefix_of(record_id) == default_prefix else record_id

    record.id = moved(record.id)
    record.source = prefix
    for code in record.codes:
        code.table = moved(code.table)
    related = record.related if isinstance(record, Document) else record.see_also
    for link in related:
        link.id = moved(link.id)
    if isinstance(record, Document):
        for heading in record.headings():
            heading.authority_id = moved(heading.authority_id)
            heading.other_authority_ids = [moved(other_id) for other_id in heading.other_authority_ids]
        for series in record.series:
            series.parent_id = moved(series.parent_id)


def map_record(current: CurrentRecord, conventions: Conventions) -> Document | Authority:
    """Map a record by its format's rules alone, without its copies and without cleaning up."""
    first_part = current.parts[min(current.parts)]
    prefix = prefix_of(current.id)
    has_own_prefix = prefix != first_part.source
    if has_own_prefix:
        current = CurrentRecord(with_prefix(current.id, first_part.source), current.parts, [])
    mapper = MAPPERS.get(first_part.kind) or MAPPERS[current.id.partition(":")[0]]
    record = mapper(current, conventions)
    if has_own_prefix:
        _change_prefix(record, prefix)
    return record


def draft(current: CurrentRecord, conventions: Conventions) -> Document | Authority:
    """Return the document that a record, its copies and its corrections make, before any linked record is applied."""
    current, corrections = split_corrections(current)
    record: Document | Authority
    if current.parts:
        record = map_record(current, conventions)
    else:
        record = brief_record(current.id, [copy.description for copy in current.copies])
    if isinstance(record, Document):
        record.replaces = current.replaced
        if current.copies or record.holdings:
            add_holdings(record, current.copies, conventions)
        if conventions.local_fields:
            record.local_fields = local_fields(current, conventions)
        clean_up(record)
    else:
        record.identifiers += [Fact(REPLACED, replaced_id) for replaced_id in current.replaced]
    if corrections:
        apply_corrections(record, corrections)
    return record


def add_linked_record(current: CurrentRecord, linked: LinkedRecords, conventions: Conventions) -> None:
    """Add an authority, a series record or a code table to the records that drafts can link to."""
    if is_code_table(current.id):
        linked.labels[current.id] = delivered_labels(patched_records(current, conventions)[MAIN])
        return
    record = as_linked_record(draft(current, conventions))
    for form in record.forms:
        _add_readings(form, conventions, is_name=record.kind in NAME_KINDS)
    linked.records[current.id] = record


def _add_readings(form: Form, conventions: Conventions, *, is_name: bool = False) -> None:
    """Generate the likely readings of a form that has none, from its first Japanese spelling."""
    if form.reading:
        return
    spellings = [spelling for spelling in (form.text, *form.other_spellings) if is_japanese(spelling)]
    if not spellings:
        return
    readings = likely_readings(spellings[0], conventions.readings, is_name=is_name)
    form.reading = readings[0]
    form.generated = True
    # Make a new list: a linked record's form shares the old one with its authority.
    form.other_readings = form.other_readings + readings[1:]
    if spellings[0] != form.text:
        # The text is romanised, so it is the cataloguer's own reading of the Japanese spelling.
        form.other_readings.append(form.text)


def _add_minor_readings(document: Document) -> None:
    """Generate one reading for each series subtitle, and for each title and creator in the contents.

    A book may have hundreds of these, so they get only pykakasi's reading, at a quarter of the cost.
    """
    forms = [subtitle for series in document.series for subtitle in series.subtitles]
    for work in document.contents:
        forms += [work, *work.subtitles, *work.creators]
    for form in forms:
        if not form.reading and is_japanese(form.text):
            form.reading = generate_reading(form.text, "pykakasi")
            form.generated = True


def complete(record: Document | Authority, linked: LinkedRecords, conventions: Conventions) -> None:
    """Finish a draft in place: apply its linked records, and add its genres, generated readings and romaji."""
    link_code_labels(record, linked)
    if isinstance(record, Authority):
        is_name = record.kind in NAME_KINDS
        for form in record.forms:
            _add_readings(form, conventions, is_name=is_name)
            form.romaji = hepburn(form.reading, is_name=is_name)
        return

    record.genres = genres(record)
    link_headings(record, linked)
    for title in record.titles:
        _add_readings(title, conventions)
        title.romaji = hepburn(title.reading)
    for creator in record.creators:
        _add_readings(creator, conventions, is_name=True)
        creator.romaji = hepburn(creator.reading, is_name=True)
    for publisher in record.publishers:
        _add_readings(publisher, conventions)
    for series in record.series:
        _add_readings(series, conventions)
    for subject in record.subjects:
        _add_readings(subject, conventions, is_name=subject.kind == "person")
    _add_minor_readings(record)
    if record.volume and not record.volume_sort:
        record.volume_sort = volume_key(record.volume)
