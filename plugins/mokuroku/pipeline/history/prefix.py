"""Runs the update rules and the mappers over the first so many events of a history, to see what each changed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec import to_builtins

from mokuroku.documents import build
from mokuroku.documents.brief_records import brief_id
from mokuroku.documents.holdings_records import holdings_of
from mokuroku.documents.model import Conventions, Document
from mokuroku.formats.change import CONFIRMED, Action
from mokuroku.formats.corrections import KIND as CORRECTION_KIND
from mokuroku.pipeline.builder import kind_of
from mokuroku.pipeline.history.evidence import Evidence
from mokuroku.pipeline.history.model import FieldChange, Step
from mokuroku.updates import corrections
from mokuroku.updates.copies import CopyHistory
from mokuroku.updates.copy_statements import Statement
from mokuroku.updates.current import Copy, CurrentRecord, Part
from mokuroku.updates.harvests import follow_identifiers
from mokuroku.updates.merges import Merges, resolve_merges
from mokuroku.updates.parts import ReplacedRecord, group_by_agency, group_by_part, is_attachment, is_holding
from mokuroku.updates.records import Snapshot
from mokuroku.updates.timeline import ChangeKey, StoredChange, chronological
from mokuroku.updates.versions import resolve

Fields = dict[str, object]
"""A document or a copy in its JSON form. It is empty if there is none."""

_IGNORED_FIELDS = frozenset(["id", "source", "updated", "work", "volume_sort", "registration_number"])
"""These never change, change every time, or only follow from others."""
_LISTED_FIELDS = ("title", "reading", "subtitle", "author", "publisher", "date", "isbn", "ndc", "series", "edition")
_NO_BOOK = Document("", "", "published", "")


class Event(NamedTuple):
    """Represents a change or a snapshot, with what it says of copies."""

    record_id: str
    delivery: int
    change: StoredChange | None
    """None for a snapshot."""
    statements: Sequence[Statement] = ()


class _Records(NamedTuple):
    """Gives the documents and the redirects of a family of ids."""

    documents: dict[str, Fields]
    survivors: dict[str, str]


def book_of(history: CopyHistory) -> str:
    """Return the id of the record or brief record that a copy is with, or an empty string."""
    return history.book.id if history.book else brief_id(history.copy.description)


def whole_copies(evidence: Evidence) -> list[CopyHistory]:
    """Return each copy as all its statements leave it."""
    by_copy: dict[str, list[Statement]] = defaultdict(list)
    for statement in evidence.statements:
        by_copy[statement.copy_id].append(statement)
    return [CopyHistory(statements, evidence.books) for statements in by_copy.values()]


def corrections_in_force(
    changes_by_id: Mapping[str, list[StoredChange]], survivors: Mapping[str, str]
) -> dict[tuple[str, str], list[StoredChange]]:
    """Return the corrections that count, by field and by the record that their ids lead to."""
    by_field: dict[tuple[str, str], list[StoredChange]] = defaultdict(list)
    for record_id, changes in changes_by_id.items():
        for change in changes:
            if change.kind == CORRECTION_KIND:
                by_field[survivors.get(record_id, record_id), change.part].append(change)
    return {key: corrections.in_force(changes) for key, changes in by_field.items()}


def _differences(old: Fields, new: Fields, copy: str | None = None) -> Iterator[FieldChange]:
    for name in new | old:
        before, after = old.get(name), new.get(name)
        if before != after and (before or after) and name not in _IGNORED_FIELDS:
            yield FieldChange(name, before, after, copy)


class Prefix:
    """Takes a history's events one by one, and works out the documents and copies only when they are compared."""

    def __init__(self, evidence: Evidence, conventions: Conventions) -> None:
        self._evidence = evidence
        self._conventions = conventions
        self._changes_by_id: dict[str, list[StoredChange]] = {record_id: [] for record_id in sorted(evidence.family)}
        self._keys: set[ChangeKey] = set()
        self._snapshots: list[Snapshot] = []
        self._statements: dict[str, list[Statement]] = defaultdict(list)
        self._records: _Records | None = None
        self._copies: dict[str, Fields] = {}
        self._row_by_brief = {
            brief_id(row): row for copy in whole_copies(evidence) for row in copy.descriptions if brief_id(row)
        }
        """A row for each brief record, so that its corrections have a document to change."""

    def add(self, event: Event) -> None:
        """Add an event without seeing what it changes."""
        if event.record_id in self._evidence.family:
            self._records = None
            if event.change:
                self._changes_by_id[event.record_id].append(event.change)
                self._keys.add(event.change.key)
            else:
                self._snapshots.append(self._evidence.snapshots[event.delivery])
        for statement in event.statements:
            self._statements[statement.copy_id].append(statement)
            self._copies.pop(statement.copy_id, None)

    def add_and_compare(self, event: Event, step: Step) -> None:
        """Add an event, and give its step the fields that it changed, its effect and its merges."""
        old = self._resolve()
        old_had_copies = any(self._statements.values())
        old_copies = {statement.copy_id: self._copy(statement.copy_id) for statement in event.statements}
        self.add(event)
        new = self._resolve()

        step.merged = dict(sorted(new.survivors.items() - old.survivors.items()))
        step.fields = []
        changed_ids = [record_id for record_id in new.documents if old.documents[record_id] != new.documents[record_id]]
        if changed_ids:
            own_id = new.survivors.get(event.record_id, event.record_id)
            record_id = own_id if own_id in changed_ids else changed_ids[0]
            before, after = old.documents[record_id], new.documents[record_id]
            step.effect = "changed" if before and after else "added" if after else "removed"
            step.fields += _differences(before, after)
            if step.effect == "added" and old_had_copies:
                step.merged |= {
                    brief: book for brief, book in self._evidence.brief_survivors.items() if book == record_id
                }
        for copy_id, before in sorted(old_copies.items()):
            after = self._copy(copy_id)
            step.fields += _differences(before, after, str((before | after).get("registration_number", "")))

    def _resolve(self) -> _Records:
        """Run the rules. `BatchResolver` would also look for findings, which takes seconds in a long history."""
        if self._records is None:
            claims = [claim for claim in self._evidence.claims if claim.carrier.key in self._keys]
            changes_by_id, redirects = follow_identifiers(self._changes_by_id, claims)
            merges = resolve_merges([*claims, *redirects], changes_by_id)
            documents = {
                record_id: self._document(record_id, changes_by_id, merges) for record_id in self._changes_by_id
            }
            self._records = _Records(documents, merges.survivors)
        return self._records

    def _document(self, record_id: str, changes_by_id: Mapping[str, list[StoredChange]], merges: Merges) -> Fields:
        """Return a record's document, without its copies and without what it takes from the records it links to."""
        survivors = merges.survivors
        if record_id in survivors or not kind_of(record_id):
            return {}
        replaced = [number for number, survivor in sorted(survivors.items()) if survivor == record_id]
        donors = [ReplacedRecord(changes_by_id[number], merges.claims[number].carrier) for number in replaced]
        current = CurrentRecord(record_id, {}, replaced)
        for name, changes in group_by_part(changes_by_id[record_id], donors).items():
            if not is_holding(name) and (layers := _layers(changes, self._snapshots)):
                current.parts[name] = Part(layers[0].kind, layers[0].rank, [layer.content for layer in layers])
        if row := self._row_by_brief.get(record_id):
            current.copies = [Copy(description=row)]
        elif all(map(is_attachment, current.parts)):
            return {}
        corrected = corrections_in_force(self._changes_by_id, survivors | self._evidence.brief_survivors)
        own_id = self._evidence.brief_survivors.get(record_id, record_id)
        for (corrected_id, field), counted in corrected.items():
            if corrected_id == own_id and counted[0].action != Action.DELETE:
                current.parts[field] = Part(CORRECTION_KIND, CONFIRMED, [change.content for change in counted])
        try:
            fields: Fields = to_builtins(build.draft(current, self._conventions))
        except Exception as error:  # the history of a record that cannot be built is wanted the most
            return {"fault": f"{type(error).__name__}: {error}"}
        return fields

    def _copy(self, copy_id: str) -> Fields:
        """Return a copy's fields, its book, and what rows have said of that book."""
        if copy_id not in self._copies:
            history = CopyHistory(self._statements[copy_id], self._evidence.books)
            fields: Fields = {}
            if history.source:
                fields = {"withdrawn": not history.is_owned, "book": book_of(history)}
                fields |= {f"listed_{name}": getattr(history.copy.description, name) for name in _LISTED_FIELDS}
                holdings = holdings_of(history.copy, _NO_BOOK, self._conventions)
                fields |= to_builtins(holdings[0]) if holdings else {}
                if not history.copy.registration_number:
                    fields["count"] = len(holdings)
            self._copies[copy_id] = fields
        return self._copies[copy_id]


def _layers(changes: list[StoredChange], snapshots: Sequence[Snapshot]) -> list[StoredChange]:
    """Return the supplier's whole record and patches that make up one part."""
    for snapshot in snapshots:
        changes = snapshot.surviving_changes(changes)
    live = [resolve(versions).current for _, versions in sorted(group_by_agency(changes).items())]
    by_base = {layers[0].key: layers for layers in live if layers}
    bases = chronological(layers[0] for layers in by_base.values())
    return by_base[bases[-1].key] if bases else []
