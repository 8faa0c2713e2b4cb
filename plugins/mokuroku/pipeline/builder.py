"""Builds the current documents of record ids from the store, with their linked authorities, series and code tables."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

import sqlalchemy as sa
from sqlalchemy.exc import SQLAlchemyError

from mokuroku.documents import build
from mokuroku.documents.authority_linking import LinkedRecords, linked_ids
from mokuroku.documents.model import Authority, Document
from mokuroku.documents.staff_data import remove_staff_data
from mokuroku.errors import MokurokuError
from mokuroku.formats.ids import is_authority, is_code_table, is_holdings_record
from mokuroku.index.entry import KINDS, Kind
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import aliases, record_queries

T = TypeVar("T")

BATCH_SIZE = 500

_LINK_BATCH_SIZE = 125
"""This many documents are drafted together, and share one look-up of their linked records."""


def kind_of(record_id: str) -> Kind | None:
    """Return the index that an id belongs in, or None for a code table or a holdings record."""
    if is_authority(record_id):
        return "authority"
    return None if is_code_table(record_id) or is_holdings_record(record_id) else "bib"


def _is_fault_of_record(error: Exception) -> bool:
    """Return whether an error in building may come from a record, and not from the store or the installation."""
    return not isinstance(error, (MokurokuError, SQLAlchemyError, OSError, MemoryError, ImportError))


def expected_counts(connection: sa.Connection, rejected_ids: Collection[str] = ()) -> dict[Kind, int]:
    """Return the number of documents that each index should have, if it is left without the rejected ones."""
    by_prefix = record_queries.live_counts(connection).items()
    rejected_kinds = [kind_of(record_id) for record_id in rejected_ids]
    return {
        kind: sum(count for prefix, count in by_prefix if kind_of(f"{prefix}:") == kind) - rejected_kinds.count(kind)
        for kind in KINDS
    }


def build_documents(
    workspace: Workspace, connection: sa.Connection, ids: Collection[str]
) -> Iterator[Document | Authority]:
    """Yield the documents of those ids that are live, in id order."""
    conventions = workspace.conventions
    records = record_queries.current_records(connection, [record_id for record_id in ids if kind_of(record_id)])
    linked = LinkedRecords({}, {}, {})
    seen_links: set[str] = set()
    for start in range(0, len(records), _LINK_BATCH_SIZE):
        drafts = [build.draft(record, conventions) for record in records[start : start + _LINK_BATCH_SIZE]]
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
        yield from drafts


def build_visible_documents(
    workspace: Workspace, connection: sa.Connection, ids: Collection[str]
) -> Iterator[Document | Authority]:
    """Yield the documents as `export` has them: with staff data, but without the books and copies that are hidden."""
    return build_documents(workspace, connection, ids)


def build_public_documents(
    workspace: Workspace, connection: sa.Connection, ids: list[str], convert: Callable[[Document | Authority], T]
) -> tuple[dict[str, T], dict[str, str]]:
    """Build the documents as the index has them, without staff data, and pass each through `convert`.

    Return the results by id, and the cause for each id that failed. A batch that fails is built again in halves.
    """
    results: dict[str, T] = {}
    try:
        for document in build_documents(workspace, connection, ids):
            remove_staff_data(document, workspace.settings.public_details)
            results[document.id] = convert(document)
        return results, {}
    except Exception as error:
        if not ids or not _is_fault_of_record(error):
            raise
        if len(ids) == 1:
            return {}, {ids[0]: f"its document cannot be built: {type(error).__name__}: {error}"}
    middle = len(ids) // 2
    first_results, first_faults = build_public_documents(workspace, connection, ids[:middle], convert)
    last_results, last_faults = build_public_documents(workspace, connection, ids[middle:], convert)
    return first_results | last_results, first_faults | last_faults


def live_id_batches(connection: sa.Connection) -> Iterator[list[str]]:
    """Yield the id of every live record, in sorted batches."""
    return record_queries.id_batches(connection, BATCH_SIZE)
