"""Finds the documents that may have changed only through an authority, a series or a code table.

The store has no table of links. The index narrows the search if it can, and otherwise every document is built.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

import sqlalchemy as sa

from mokuroku.documents.authority_linking import linked_ids
from mokuroku.errors import EngineError
from mokuroku.index.entry import Kind
from mokuroku.pipeline.builder import BATCH_SIZE, build_documents, isolate_faults, kind_of
from mokuroku.pipeline.publishing.publish import links_to, may_have_dependents
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import aliases, omissions, record_queries


def changed_batches(connection: sa.Connection, after: int, head: int) -> Iterator[dict[str, int]]:
    """Yield the position of each record that last changed after `after` and up to `head`, by id, in batches."""
    while rows := record_queries.changed_between(connection, after, head, BATCH_SIZE):
        after, _ = rows[-1]
        yield {record_id: position for position, record_id in rows}


def _changed_link_targets(connection: sa.Connection, after: int) -> Iterator[list[str]]:
    """Yield, in batches that are never empty, the records that changed after a position and can be linked to."""
    for batch in changed_batches(connection, after, record_queries.revision(connection).head):
        if ids := list(filter(may_have_dependents, batch)):
            yield ids


def _indexed_candidates(
    workspace: Workspace, connection: sa.Connection, kind: Kind, after: int, lost: set[str]
) -> Iterator[Iterable[str]]:
    """Yield the records that the index links to one that changed after a position, and those that it is without."""
    index = workspace.engine.open()
    for ids in _changed_link_targets(connection, after):
        yield from index.dependents(kind, links_to(connection, ids))
    for links in _in_batches(sorted(lost)):
        yield from index.dependents(kind, links)
    yield from _in_batches(omissions.omitted_ids(connection, workspace.settings.index))


def _in_batches(ids: list[str]) -> Iterator[list[str]]:
    return (ids[start : start + BATCH_SIZE] for start in range(0, len(ids), BATCH_SIZE))


def _candidates(
    workspace: Workspace, connection: sa.Connection, kind: Kind, since: int, lost: set[str]
) -> Iterator[Iterable[str]]:
    """Yield batches of records that have not changed after `since`, among which are all the dependents."""
    covered = 0
    with suppress(EngineError):
        checkpoint = workspace.engine.open().checkpoint()
        is_ours = record_queries.has_revision(connection, checkpoint.token)
        if checkpoint.position and is_ours and not workspace.outdated_reason(checkpoint):
            # An index that is behind has its links as they were, so the records that it has not had count as changed.
            position = min(checkpoint.position, since)
            for batch in _indexed_candidates(workspace, connection, kind, position, lost):
                ids = set(batch)
                yield ids - record_queries.changed_since(connection, position, ids)
            covered = position
    yield from changed_batches(connection, covered, since)


def dependent_batches(workspace: Workspace, connection: sa.Connection, kind: Kind, since: int) -> Iterator[list[str]]:
    """Yield the ids of the live records that have not changed after `since`, but link to a record that has.

    One that links to several such records may come more than once. One that cannot be built is included, as its
    links are unknown.
    """
    if not any(_changed_link_targets(connection, since)):
        return

    def find_links(ids: list[str]) -> dict[str, set[str]]:
        return {document.id: linked_ids(document) for document in build_documents(workspace, connection, ids)}

    lost = {alias for ids in _changed_link_targets(connection, since) for alias in aliases.lost(connection, ids)}
    for batch in _candidates(workspace, connection, kind, since, lost):
        ids = [record_id for record_id in batch if kind_of(record_id) == kind]
        links_by_id, faults = isolate_faults(ids, find_links)
        all_links = set(chain.from_iterable(links_by_id.values()))
        survivors = record_queries.survivors(connection, all_links)
        changed = record_queries.changed_since(connection, since, all_links.union(survivors.values()))
        changed |= {link for link in all_links if link in lost or survivors.get(link) in changed}
        yield [record_id for record_id, links in links_by_id.items() if links & changed] + list(faults)
