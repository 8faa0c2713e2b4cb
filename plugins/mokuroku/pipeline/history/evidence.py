"""Gathers from the store all that bears on one record: its changes, those it was merged with, and its copies'."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.documents.book_history import describe_book
from mokuroku.documents.holdings_records import read_items
from mokuroku.formats.ids import BRIEF, is_book, is_holdings_record, prefix_of
from mokuroku.store import aliases, histories, history_queries, ledger, record_queries
from mokuroku.store.history_queries import DamagedRecord, LedgerEntry
from mokuroku.store.ledger import DeliveryState
from mokuroku.updates.copy_books import Books
from mokuroku.updates.copy_statements import Statement, StatementReader
from mokuroku.updates.merges import MergeClaim
from mokuroku.updates.records import Snapshot
from mokuroku.updates.timeline import StoredChange


class Evidence(NamedTuple):
    """Contains all that the store has about one record."""

    family: set[str]
    """Its id, all that merge claims connect it to, and the brief records that lead to it."""
    brief_survivors: dict[str, str]
    """The record that each brief record of the family redirects to, if it does."""
    changes_by_id: dict[str, list[StoredChange]]
    """The changes in force of the family, and of each record that has spoken of one of its copies."""
    claims: list[MergeClaim]
    snapshots: dict[int, Snapshot]
    statements: list[Statement]
    books: Books
    """The books that the copies may join."""
    not_in_force: list[StoredChange]
    damaged: list[DamagedRecord]
    deliveries: dict[int, LedgerEntry]


def is_brief(record_id: str) -> bool:
    return prefix_of(record_id) == BRIEF


def _books(connection: sa.Connection, changes_by_id: Mapping[str, list[StoredChange]]) -> Books:
    survivors = record_queries.survivors(connection, changes_by_id)
    live_ids = record_queries.live_among(connection, changes_by_id)
    merged: dict[str, list[list[StoredChange]]] = defaultdict(list)
    for merged_id, survivor in sorted(survivors.items()):
        merged[survivor].append(changes_by_id[merged_id])
    books = [
        describe_book(changes, merged[book_id], is_live=book_id in live_ids)
        for book_id, changes in changes_by_id.items()
        if is_book(book_id) and book_id not in survivors
    ]
    return Books(filter(None, books), survivors)


def statements_about(connection: sa.Connection, copy_ids: Collection[str]) -> tuple[list[Statement], Books]:
    """Return all that has been said of these copies, and the books that they may join."""
    keys = history_queries.mentions_of(connection, copy_ids)
    changes_by_id = histories.with_contents(connection, keys | aliases.records_with(connection, keys))
    reader = StatementReader(read_items, list(ledger.snapshots(connection).values()), ledger.filled_columns(connection))
    statements = [
        statement
        for record_id in sorted(keys)
        for statement in reader.statements(record_id, changes_by_id[record_id])
        if statement.copy_id in copy_ids
    ]
    return statements, _books(connection, changes_by_id)


def gather(connection: sa.Connection, record_id: str) -> Evidence:
    """Return the evidence about a record. It has no changes at all if the id was never seen."""
    survivor = record_queries.follow_redirect(connection, record_id)
    family, _ = histories.follow_claims(connection, [survivor, *record_queries.redirected_to(connection, [survivor])])
    brief_survivors = record_queries.survivors(connection, list(filter(is_brief, family)))
    copy_ids = history_queries.copies_mentioning(connection, family.union(aliases.of_records(connection, family)))
    statements, books = statements_about(connection, copy_ids)
    speaker_ids = {statement.record_id for statement in statements}
    own_ids = family.union(filter(is_holdings_record, speaker_ids))
    ids, claim_rows = histories.follow_claims(connection, family | speaker_ids)

    changes = history_queries.changes_of(connection, ids)
    damaged = history_queries.damaged_records(connection, own_ids)
    snapshots = ledger.snapshots(connection)
    delivery_ids = {change.delivery for change in changes} | {record.delivery for record in damaged} | snapshots.keys()
    deliveries = history_queries.ledger_entries(connection, delivery_ids)

    changes_by_id: dict[str, list[StoredChange]] = {owner: [] for owner in sorted(ids)}
    not_in_force = []
    for change in changes:
        if deliveries[change.delivery].state == DeliveryState.LOADED:
            changes_by_id[change.owner].append(change)
        elif change.owner in own_ids:
            not_in_force.append(change)
    claims = histories.claims_in_force(claim_rows, changes_by_id)
    return Evidence(
        family, brief_survivors, changes_by_id, claims, snapshots, statements, books, not_in_force, damaged, deliveries
    )
