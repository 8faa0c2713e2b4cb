"""Selects records' histories: their changes in force, and the merge claims that connect them."""

from collections.abc import Collection, Iterable
from typing import Any

import sqlalchemy as sa

from mokuroku.store import ledger, repeated_rows
from mokuroku.store.bulk import among, fetch_tuples
from mokuroku.store.contents import CONTENT
from mokuroku.store.schema import changes, claims
from mokuroku.updates.merges import MergeClaim
from mokuroku.updates.records import with_oai_deletes
from mokuroku.updates.timeline import StoredChange

KEY_COLUMNS = changes.c["delivery", "position", "piece"]
CHANGE_COLUMNS = changes.c["owner", "part", "kind", "action", "rank", "level", "date", "agency", "cut", "digest"]
"""These follow the key among the fields of `StoredChange`, in the same order."""


def select_changes(
    connection: sa.Connection, ids: Collection[str], *columns: sa.ColumnElement[Any], only_in_force: bool = True
) -> list[tuple[Any, ...]]:
    """Return the key and these columns of each change of these ids, including the repeated rows of lists."""
    query = sa.select(*KEY_COLUMNS, *columns).where(among(connection, changes.c.owner, ids))
    if only_in_force:
        query = query.where(ledger.is_in_force(changes.c.delivery))
    # The repeats come first, so that one which another process restores meanwhile is not missed.
    repeats = repeated_rows.of_records(connection, ids, columns, only_in_force=only_in_force)
    return fetch_tuples(connection, query) + repeats


def follow_claims(connection: sa.Connection, ids: Iterable[str]) -> tuple[set[str], set[tuple[Any, ...]]]:
    """Return these ids with all that merge claims connect them to, and the rows of those claims.

    The claims of withdrawn deliveries are followed too, because the ids that they name must be resolved again.
    """
    connected_ids = set(ids)
    claim_rows: set[tuple[Any, ...]] = set()
    if not connection.scalar(sa.select(sa.exists().select_from(claims))):
        return connected_ids, claim_rows
    frontier = set(connected_ids)
    while frontier:
        touches_frontier = among(connection, claims.c.deleted, frontier) | among(
            connection, claims.c.survivor, frontier
        )
        rows = fetch_tuples(connection, claims.select().where(touches_frontier))
        claim_rows.update(rows)
        frontier = {record_id for _, _, _, deleted, survivor in rows for record_id in (deleted, survivor)}
        frontier -= connected_ids
        connected_ids |= frontier
    return connected_ids, claim_rows


def claims_in_force(claim_rows: set[tuple[Any, ...]], changes_by_id: dict[str, list[StoredChange]]) -> list[MergeClaim]:
    """Return the claims that were made by one of these changes, and so by a loaded delivery."""
    if not claim_rows:
        return []
    changes_by_key = {change.key: change for history in changes_by_id.values() for change in history}
    return [
        MergeClaim(basis, deleted, survivor, changes_by_key[delivery_id, position, 0])
        for delivery_id, position, basis, deleted, survivor in sorted(claim_rows)
        if (delivery_id, position, 0) in changes_by_key
    ]


def with_contents(connection: sa.Connection, ids: Collection[str]) -> dict[str, list[StoredChange]]:
    """Return the changes in force, with their content, of these ids and of all that merges connect them to."""
    connected_ids, claim_rows = follow_claims(connection, ids)
    rows = select_changes(connection, connected_ids, *CHANGE_COLUMNS, CONTENT)
    origins = ledger.origins(connection, {row[0] for row in rows})
    changes_by_id: dict[str, list[StoredChange]] = {record_id: [] for record_id in sorted(connected_ids)}
    for row in rows:
        change = StoredChange(origins[row[0]], *row)
        changes_by_id[change.owner].append(change)
    return with_oai_deletes(changes_by_id, claims_in_force(claim_rows, changes_by_id))
