"""Builds the current documents of record ids from the store, with their linked authorities, series and code tables."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, TypeVar

import sqlalchemy as sa
from msgspec import structs
from sqlalchemy.exc import SQLAlchemyError

from mokuroku.documents import build
from mokuroku.documents.authority_linking import LinkedRecords, linked_ids
from mokuroku.documents.corrections import split_corrections
from mokuroku.documents.holdings_records import holdings_of
from mokuroku.documents.model import Authority, Document
from mokuroku.documents.staff_data import remove_staff_data
from mokuroku.errors import MokurokuError
from mokuroku.formats.ids import BRIEF, is_authority, is_code_table, is_holdings_record
from mokuroku.index.entry import KINDS, Kind
from mokuroku.index.hiding import BY_COPIES, BY_CORRECTION, BY_RECORD, Reason
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import aliases, omissions, record_queries
from mokuroku.updates.current import CurrentRecord

T = TypeVar("T")

BATCH_SIZE = 500

_LINK_BATCH_SIZE = 125
"""This many documents are drafted together, and share one look-up of their linked records."""


class BuiltRecord(NamedTuple):
    """Gives a record's document as the staff see it, and what readers may see of it."""

    document: Document | Authority
    """The document with all its copies."""
    visible: Document | Authority
    """The document without its hidden copies. It is the same object if it has none."""
    hidden_reason: Reason | None


def kind_of(record_id: str) -> Kind | None:
    """Return the index that an id belongs in, or None for a code table or a holdings record."""
    if is_authority(record_id):
        return "authority"
    return None if is_code_table(record_id) or is_holdings_record(record_id) else "bib"


def _is_fault_of_record(error: Exception) -> bool:
    """Return whether an error in building may come from a record, and not from the store or the installation."""
    return not isinstance(error, (MokurokuError, SQLAlchemyError, OSError, MemoryError, ImportError))


def expected_counts(connection: sa.Connection, list_name: str = "") -> dict[Kind, int]:
    """Return the number of documents that each index should have, if it is without those in a list of omissions."""
    by_prefix = record_queries.live_counts(connection).items()
    rejected_kinds = [kind_of(record_id) for record_id in omissions.rejected(connection, list_name)]
    counts = {
        kind: sum(count for prefix, count in by_prefix if kind_of(f"{prefix}:") == kind) - rejected_kinds.count(kind)
        for kind in KINDS
    }
    counts["bib"] -= omissions.count_hidden(connection, list_name)
    return counts


def _without_hidden_copies(
    workspace: Workspace, record: CurrentRecord, book: Document, linked: LinkedRecords
) -> Document:
    """Build a book again from its other copies, since a copy may also give it a title or a local field's value."""
    conventions, hides_copy = workspace.conventions, workspace.hide_rules.hides_copy
    copies = [copy for copy in record.copies if not any(map(hides_copy, holdings_of(copy, book, conventions)))]
    if book.source == BRIEF and not copies:  # a brief record has no description but that of its copies
        return structs.replace(book, holdings=[], local_fields=[])
    rebuilt = build.draft(structs.replace(record, copies=copies), conventions)
    assert isinstance(rebuilt, Document)
    build.complete(rebuilt, linked, conventions)
    # A copy without a number is a part of the record's own description.
    rebuilt.holdings = [holding for holding in rebuilt.holdings if not hides_copy(holding)]
    return rebuilt


def _hidden_reason(workspace: Workspace, record: CurrentRecord, visible: Document) -> Reason | None:
    """Return why a book is hidden, or None. What a correction or its record says prevails over the rules."""
    if visible.hidden is False:
        return None
    if visible.hidden is True:
        _, corrections = split_corrections(record)
        return BY_CORRECTION if "hidden" in corrections else BY_RECORD
    if visible.source == BRIEF and record.copies and not visible.holdings:
        return BY_COPIES
    return workspace.hide_rules.find_reason(visible)


def _apply_hiding(
    workspace: Workspace, record: CurrentRecord, document: Document | Authority, linked: LinkedRecords
) -> BuiltRecord:
    """Find what readers may see of a finished document, and set its `hidden` if that is nothing."""
    if not isinstance(document, Document):
        return BuiltRecord(document, document, None)
    visible = document
    if any(map(workspace.hide_rules.hides_copy, document.holdings)):
        visible = _without_hidden_copies(workspace, record, document, linked)
    reason = _hidden_reason(workspace, record, visible)
    if reason:
        document.hidden = True
    return BuiltRecord(document, visible, reason)


def build_records(workspace: Workspace, connection: sa.Connection, ids: Collection[str]) -> Iterator[BuiltRecord]:
    """Build those of these ids that are live, in id order."""
    conventions = workspace.conventions
    records = record_queries.current_records(connection, [record_id for record_id in ids if kind_of(record_id)])
    linked = LinkedRecords({}, {}, {})
    seen_links: set[str] = set()
    for start in range(0, len(records), _LINK_BATCH_SIZE):
        batch = records[start : start + _LINK_BATCH_SIZE]
        drafts = [build.draft(record, conventions) for record in batch]
        new_links = {link for draft in drafts for link in linked_ids(draft) if link not in seen_links}
        seen_links |= new_links
        targets = record_queries.live_ids_for(connection, new_links)
        # An alias has its issuing agency in parentheses.
        targets |= aliases.look_up(connection, [link for link in new_links if "(" in link])
        linked.survivors.update(targets)
        for linked_record in record_queries.current_records(connection, set(targets.values())):
            try:
                build.add_linked_record(linked_record, linked, conventions)
            except Exception as error:
                # The documents go without it. Its own document fails in the same way, and is reported.
                if not (_is_fault_of_record(error) and kind_of(linked_record.id)):
                    raise
        for draft in drafts:
            build.complete(draft, linked, conventions)
        for record, draft in zip(batch, drafts, strict=True):
            yield _apply_hiding(workspace, record, draft, linked)


def build_documents(
    workspace: Workspace, connection: sa.Connection, ids: Collection[str]
) -> Iterator[Document | Authority]:
    """Yield the documents of those ids that are live, in id order, with their hidden books and copies."""
    for built in build_records(workspace, connection, ids):
        yield built.document


def build_visible_documents(
    workspace: Workspace, connection: sa.Connection, ids: Collection[str]
) -> Iterator[Document | Authority]:
    """Yield the documents as `export` has them: with staff data, but without the books and copies that are hidden."""
    for built in build_records(workspace, connection, ids):
        if not built.hidden_reason:
            yield built.visible


def why_hidden(workspace: Workspace, connection: sa.Connection, record_id: str) -> str:
    """Return the words that complete "it is hidden because", or an empty string if the id is no hidden book."""
    for built in build_records(workspace, connection, [record_id]):
        if built.hidden_reason:
            return built.hidden_reason.text
    return ""


def isolate_faults(
    ids: list[str], build_batch: Callable[[list[str]], dict[str, T]]
) -> tuple[dict[str, T], dict[str, str]]:
    """Return what `build_batch` makes of these ids, and the cause for each id that it fails on.

    A batch that fails is built again in halves.
    """
    try:
        return build_batch(ids), {}
    except Exception as error:
        if not ids or not _is_fault_of_record(error):
            raise
        if len(ids) == 1:
            return {}, {ids[0]: f"its document cannot be built: {type(error).__name__}: {error}"}
    middle = len(ids) // 2
    first_results, first_faults = isolate_faults(ids[:middle], build_batch)
    last_results, last_faults = isolate_faults(ids[middle:], build_batch)
    return first_results | last_results, first_faults | last_faults


def build_public_documents(
    workspace: Workspace, connection: sa.Connection, ids: list[str], convert: Callable[[Document | Authority], T]
) -> tuple[dict[str, T | Reason], dict[str, str]]:
    """Build the documents as the index has them, without staff data or hidden copies, and pass each through `convert`.

    Return the results by id, and the cause for each id that failed. The result for a hidden book is its reason.
    """

    def build_batch(batch: list[str]) -> dict[str, T | Reason]:
        results: dict[str, T | Reason] = {}
        for built in build_records(workspace, connection, batch):
            remove_staff_data(built.visible, workspace.settings.public_details)
            results[built.visible.id] = built.hidden_reason or convert(built.visible)
        return results

    return isolate_faults(ids, build_batch)


def live_id_batches(connection: sa.Connection) -> Iterator[list[str]]:
    """Yield the id of every live record, in sorted batches."""
    return record_queries.id_batches(connection, BATCH_SIZE)
