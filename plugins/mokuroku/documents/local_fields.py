"""Extracts the values of the library's own fields from a record and its copies."""

from functools import cached_property, lru_cache
from string import ascii_lowercase

from mokuroku.choices import ReadingEngine
from mokuroku.documents.holdings_records import trc_copy_record
from mokuroku.documents.marc21.subfields import joined, parse_forms, read_record, repeated
from mokuroku.documents.model import Conventions, Fact, Form
from mokuroku.documents.trc.patches import patched_record
from mokuroku.formats.change import MAIN
from mokuroku.formats.copy_list.copy import heading_key
from mokuroku.formats.marc21.record import MarcRecord
from mokuroku.formats.trc.record import TrcRecord
from mokuroku.keys.readings import generate_reading, is_japanese
from mokuroku.updates.current import CurrentRecord

_MARC21_BOOKS = frozenset(["marc/monograph", "marc/serial", "jpmarc/monograph", "jpmarc/serial"])
_MAX_TERM_LENGTH = 50
"""A longer value is a note rather than a term. Its reading would match too many queries by chance."""


class _SourceData:
    """Looks up an origin's values in a book's source data. Each record is parsed when it is first needed."""

    def __init__(self, current: CurrentRecord, conventions: Conventions) -> None:
        self._book = current.parts.get(MAIN)
        self._copies = current.copies
        self._conventions = conventions

    @cached_property
    def _marc_record(self) -> MarcRecord | None:
        return read_record(self._book.contents[0]) if self._book and self._book.kind in _MARC21_BOOKS else None

    @cached_property
    def _trc_records(self) -> list[TrcRecord]:
        records = [trc_copy_record(copy, self._conventions) for copy in self._copies if copy.trc_contents]
        if self._book and self._book.source == "trc":
            records.insert(0, patched_record(self._book, self._conventions))
        return records

    def _marc_forms(self, tag: str, codes: str) -> list[Form]:
        """Return each repeat of a single subfield, or else each field's subfields joined, with readings from 880."""
        if not (record := self._marc_record):
            return []
        extract = repeated(codes) if len(codes) == 1 else joined(codes or ascii_lowercase)
        return [form for field in record.get_fields(tag) for form in parse_forms(Form, record, field, extract)]

    def forms(self, origin: str) -> list[Form]:
        """Return the values at an origin, such as `marc:690a`, `trc:920A` or `list:キーワード`."""
        source, _, place = origin.partition(":")
        if source == "marc":
            return self._marc_forms(place[:3], place[3:])
        if source == "trc":
            return [Form(value.strip()) for record in self._trc_records for value in record.values(place)]
        return [Form(cell) for copy in self._copies for cell in copy.cells.get(heading_key(place), [])]


@lru_cache(maxsize=4096)
def _generated_reading(value: str, engine: ReadingEngine) -> str:
    return generate_reading(value, engine) if len(value) <= _MAX_TERM_LENGTH and is_japanese(value) else ""


def local_fields(current: CurrentRecord, conventions: Conventions) -> list[Fact]:
    """Return each distinct value of each field, with the field's name as its kind and its reading as its detail."""
    data = _SourceData(current, conventions)
    facts: dict[tuple[str, str], Fact] = {}
    for name, origins in sorted(conventions.local_fields.items()):
        for form in (form for origin in origins for form in data.forms(origin)):
            if form.text and (name, form.text) not in facts:
                reading = form.reading or _generated_reading(form.text, conventions.readings)
                facts[name, form.text] = Fact(name, form.text, reading)
    return list(facts.values())
