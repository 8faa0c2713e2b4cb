"""Chooses the mapping for a record, then completes the document in the same way for every source."""

from collections.abc import Callable

from mokuroku.documents import copies
from mokuroku.documents.conventions import Conventions
from mokuroku.documents.dcndl import bibliographic as dcndl
from mokuroku.documents.lending import NAMED, Linked, as_lender, borrow
from mokuroku.documents.marc21 import authority as marc21_authority
from mokuroku.documents.marc21 import bibliographic as marc21
from mokuroku.documents.model import REPLACED, Authority, Document, Fact, Form
from mokuroku.documents.nacsis import authority as nacsis_authority
from mokuroku.documents.nacsis import bibliographic as nacsis
from mokuroku.documents.tidying import tidy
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
    "jpmarc/dcndl": lambda current, _: dcndl.document(current),
    "dcndl": lambda current, _: dcndl.document(current),
}
"""By a record's kind, or else by what stands before the colon in its id."""


def _mapped(current: Current, conventions: Conventions) -> Document | Authority:
    mapping = MAPPINGS.get(current.parts[min(current.parts)].kind) or MAPPINGS[current.id.partition(":")[0]]
    return mapping(current, conventions)


def _move_to(prefix: str, record: Document | Authority) -> None:
    """Records under an id prefix of their own link to each other, and not to the format's usual ids."""
    usual = prefix_of(record.id)

    def moved(record_id: str) -> str:
        return with_prefix(record_id, prefix) if prefix_of(record_id) == usual else record_id

    record.id, record.source = moved(record.id), prefix
    for code in record.codes:
        code.table = moved(code.table)
    for link in record.related if isinstance(record, Document) else record.see_also:
        link.id = moved(link.id)
    if isinstance(record, Document):
        for heading in record.headings():
            heading.authority_id = moved(heading.authority_id)
            heading.other_authority_ids = [moved(each) for each in heading.other_authority_ids]
        for series in record.series:
            series.parent_id = moved(series.parent_id)


def as_mapped(current: Current, conventions: Conventions) -> Document | Authority:
    usual = current.parts[min(current.parts)].source
    if (prefix := prefix_of(current.id)) == usual:
        return _mapped(current, conventions)
    record = _mapped(Current(with_prefix(current.id, usual), current.parts, []), conventions)
    _move_to(prefix, record)
    return record


def draft(current: Current, conventions: Conventions) -> Document | Authority:
    """All that a record and its copies say by themselves."""
    record = as_mapped(current, conventions) if current.parts else copies.brief_record(current)
    if isinstance(record, Document):
        record.replaces = current.replaced
        if current.copies:
            copies.add_holdings(record, current.copies)
        tidy(record)
    else:
        record.identifiers += [Fact(REPLACED, each) for each in current.replaced]
    return record


def lend(current: Current, linked: Linked, conventions: Conventions) -> None:
    """Adds what this authority, series or code table has to lend."""
    if is_code_table(current.id):
        linked.labels[current.id] = codes.delivered_labels(trc_parts.records(current, conventions)[MAIN])
        return
    lender = linked.lenders[current.id] = as_lender(draft(current, conventions))
    for form in lender.forms:
        _read(form, conventions, lender.kind in NAMED)


def _read(form: Form, conventions: Conventions, is_name: bool) -> Form:
    """A romanised text is its cataloguer's reading of the Japanese spelling beside it."""
    if form.reading:
        return form
    if spellings := [each for each in (form.text, *form.other_spellings) if is_japanese(each)]:
        readings = likely_readings(spellings[0], conventions.readings, is_name=is_name)
        form.reading, form.generated = readings[0], True
        # A new list, as a lent form has its authority's.
        form.other_readings = form.other_readings + readings[1:] + [form.text] * (spellings[0] != form.text)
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
    """Adds generated readings, romaji, and what it borrows."""
    for code in record.codes:
        if code.table in linked.labels:
            code.label = linked.labels[code.table].get(code.code, code.label)
    if isinstance(record, Authority):
        is_name = record.kind in NAMED
        for form in record.forms:
            form.romaji = hepburn(_read(form, conventions, is_name).reading, is_name=is_name)
        return
    borrow(record, linked)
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
