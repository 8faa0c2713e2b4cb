"""Keeps the copies up to date: gathers each one's statements, runs the rules, and stores its state and its book.

A store without copies pays nothing for this. Books' ISBNs become aliases only once a row has given an ISBN.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import sqlalchemy as sa
from msgspec import msgpack

from mokuroku.documents.book_history import describe_book
from mokuroku.documents.brief_records import brief_id
from mokuroku.documents.holdings_records import CARRYING_KINDS, STATING_KINDS, carries_copies, read_items
from mokuroku.formats.ids import is_book
from mokuroku.store import aliases, brief_records, findings, histories, ledger, record_queries
from mokuroku.store.bulk import among, fetch_tuples, insert
from mokuroku.store.contents import CONTENT
from mokuroku.store.effects import Effects
from mokuroku.store.schema import changes, copies, copy_mentions
from mokuroku.updates.copies import CopyHistory
from mokuroku.updates.copy_books import Books, isbns_of
from mokuroku.updates.copy_statements import Statement, StatementReader
from mokuroku.updates.findings import Finding, FindingKind
from mokuroku.updates.records import Snapshot
from mokuroku.updates.timeline import StoredChange

_BATCH_SIZE = 2000


class _CopyRow(NamedTuple):
    """Represents a row of `copies`."""

    id: str
    book: str
    source: str
    wanted_isbn: str
    state: bytes


def wanted_isbns(connection: sa.Connection) -> list[str]:
    """Return the ISBNs of the copies that have no book, or only a brief record."""
    query = sa.select(copies.c.wanted_isbn).where(copies.c.wanted_isbn > "").distinct()
    return sorted(connection.scalars(query))


def _mentions_an_isbn(connection: sa.Connection) -> bool:
    # A range can use the index, as LIKE cannot. The colon is the character after the digits.
    is_isbn = (copy_mentions.c.key > aliases.ISBN_PREFIX) & (copy_mentions.c.key < f"{aliases.ISBN_PREFIX}:")
    return bool(connection.scalar(sa.select(sa.exists().where(is_isbn))))


def _keys(statement: Statement) -> Iterator[str]:
    """Yield the id of the record that makes a statement, and the ids and ISBNs by which it names a book."""
    yield statement.record_id
    if statement.item:
        yield statement.item.book_id
    if statement.row:
        if statement.row.record_id:
            yield statement.row.record_id
        yield from (aliases.ISBN_PREFIX + isbn for isbn in isbns_of(statement.row))


def _copy_row(copy_id: str, history: CopyHistory, book_id: str) -> _CopyRow:
    history.copy.title_disagrees = history.title_disagrees
    source = history.source.record_id if history.source else ""
    wanted_isbn = "" if history.book else next(iter(isbns_of(history.copy.description)), "")
    return _CopyRow(copy_id, book_id, source, wanted_isbn, msgpack.encode(history.copy))


class CopyLinker:
    """Notes which copies each batch of resolved records bears on, and at the end works those copies out again."""

    def __init__(
        self, connection: sa.Connection, snapshots: Sequence[Snapshot], delivery_id: int | None, effects: Effects
    ) -> None:
        self._connection = connection
        self._delivery_id = delivery_id
        self._effects = effects
        self._reader = StatementReader(read_items, snapshots, ledger.filled_columns(connection))
        self._has_mentions = bool(connection.scalar(sa.select(sa.exists().select_from(copy_mentions))))
        self._has_isbn_aliases = self._has_mentions and _mentions_an_isbn(connection)
        self._affected_ids: set[str] = set()
        self._changed_book_ids: set[str] = set()
        self._briefs = brief_records.BriefRecords(connection)

    def note(self, changes_by_id: Mapping[str, list[StoredChange]], kinds: set[str]) -> None:
        """Note the copies that these records speak of, or may be the book of. `kinds` are those of their changes."""
        if source_ids := self._sources_among(changes_by_id, kinds):
            self._add_mentions(source_ids)
        if not self._has_mentions:
            return
        keys = set(changes_by_id)
        if self._has_isbn_aliases:
            keys |= aliases.refresh_isbns(self._connection, list(filter(is_book, changes_by_id)))
        query = sa.select(copy_mentions.c.copy).where(among(self._connection, copy_mentions.c.key, keys))
        self._affected_ids.update(self._connection.scalars(query))

    def _sources_among(self, changes_by_id: Mapping[str, list[StoredChange]], kinds: set[str]) -> set[str]:
        """Return the ids of the records that speak of copies. No book is parsed to find that out."""
        if kinds.isdisjoint(STATING_KINDS | CARRYING_KINDS):
            return set()
        all_changes = [change for history in changes_by_id.values() for change in history]
        source_ids = {change.owner for change in all_changes if change.kind in STATING_KINDS}
        if book_ids := {change.owner for change in all_changes if change.kind in CARRYING_KINDS}:
            query = sa.select(changes.c.owner, CONTENT).where(among(self._connection, changes.c.owner, book_ids))
            source_ids.update(
                owner for owner, content in fetch_tuples(self._connection, query) if carries_copies(content)
            )
        return source_ids

    def _add_mentions(self, source_ids: set[str]) -> None:
        connection = self._connection
        changes_by_id = histories.with_contents(connection, source_ids)
        mentions = {
            (statement.copy_id, key)
            for record_id in source_ids
            for statement in self._reader.statements(record_id, changes_by_id[record_id])
            for key in _keys(statement)
        }
        copy_ids = {copy_id for copy_id, _ in mentions}
        stored = fetch_tuples(
            connection, copy_mentions.select().where(among(connection, copy_mentions.c.copy, copy_ids))
        )
        insert(connection, copy_mentions, sorted(mentions.difference(stored)))
        self._has_mentions |= bool(mentions)

    def finish(self, old_head: int, head: int) -> int:
        """Work out the noted copies, and return the new head. Records above `old_head` have just changed."""
        if not self._affected_ids:
            return head
        if not self._has_isbn_aliases and _mentions_an_isbn(self._connection):
            aliases.rebuild_for_books(self._connection)
        copy_ids = sorted(self._affected_ids)
        for start in range(0, len(copy_ids), _BATCH_SIZE):
            self._write(self._work_out(copy_ids[start : start + _BATCH_SIZE]))
        self._changed_book_ids |= self._briefs.update_states(self._effects)
        return record_queries.mark_changed(self._connection, self._changed_book_ids, old_head, head)

    def _work_out(self, copy_ids: list[str]) -> dict[str, CopyHistory]:
        """Gather all that bears on these copies, and return the history of each."""
        connection = self._connection
        query = sa.select(copy_mentions.c.key).where(among(connection, copy_mentions.c.copy, copy_ids))
        keys = set(connection.scalars(query))
        changes_by_id = histories.with_contents(connection, keys | aliases.records_with(connection, keys))
        statements: dict[str, list[Statement]] = {copy_id: [] for copy_id in copy_ids}
        for record_id in keys:
            for statement in self._reader.statements(record_id, changes_by_id[record_id]):
                if statement.copy_id in statements:
                    statements[statement.copy_id].append(statement)
        for copy_statements in statements.values():
            self._effects.stated_copies += self._is_stated_by_delivery(copy_statements)
        books = self._books(changes_by_id)
        return {copy_id: CopyHistory(copy_statements, books) for copy_id, copy_statements in statements.items()}

    def _is_stated_by_delivery(self, statements: Iterable[Statement]) -> bool:
        return any(statement.change.delivery == self._delivery_id for statement in statements)

    def _books(self, changes_by_id: Mapping[str, list[StoredChange]]) -> Books:
        book_ids = [record_id for record_id, history in changes_by_id.items() if history and is_book(record_id)]
        survivors = record_queries.survivors(self._connection, changes_by_id)
        live_ids = record_queries.live_among(self._connection, book_ids)
        merged: dict[str, list[list[StoredChange]]] = defaultdict(list)
        for merged_id, survivor in sorted(survivors.items()):
            merged[survivor].append(changes_by_id[merged_id])
        books = [
            describe_book(changes_by_id[book_id], merged[book_id], is_live=book_id in live_ids)
            for book_id in book_ids
            if book_id not in survivors
        ]
        return Books(filter(None, books), survivors)

    def _write(self, history_by_id: Mapping[str, CopyHistory]) -> None:
        """Store these copies, their findings and the brief records that they have had."""
        book_ids = {
            copy_id: history.book.id if history.book else brief_id(history.copy.description)
            for copy_id, history in history_by_id.items()
        }
        rows = {
            _copy_row(copy_id, history, book_ids[copy_id])
            for copy_id, history in history_by_id.items()
            if history.is_owned
        }
        reassigned_ids = {
            copy_id for copy_id, history in history_by_id.items() if self._delivery_id in history.reassigned_by
        }
        self._effects.reassigned_copies += len(reassigned_ids)
        for old_row in self._replace_rows(history_by_id.keys(), rows):
            self._count_removal(old_row, history_by_id[old_row.id])
        self._briefs.replace_successors(history_by_id, book_ids)

        findings_by_copy: dict[str, list[tuple[str, Finding]]] = {}
        for copy_id, history in history_by_id.items():
            findings_by_copy[copy_id] = list(history.findings(book_ids[copy_id]))
            for record_id, finding in findings_by_copy[copy_id]:
                if copy_id in reassigned_ids and finding.kind is FindingKind.CHANGED_BOOK:
                    self._effects.warn(record_id, f"copy {finding.part}", finding.detail)
        findings.replace_for_copies(self._connection, findings_by_copy)

    def _replace_rows(self, copy_ids: Collection[str], rows: set[_CopyRow]) -> list[_CopyRow]:
        """Write the rows of `copies` that differ, note the books that change with them, and return the old rows."""
        connection = self._connection
        query = copies.select().where(among(connection, copies.c.id, copy_ids))
        old_rows = {_CopyRow(*row) for row in fetch_tuples(connection, query)}
        outdated = old_rows - rows
        connection.execute(copies.delete().where(among(connection, copies.c.id, [row.id for row in outdated])))
        insert(connection, copies, sorted(rows - old_rows))
        self._changed_book_ids.update(row.book for row in rows ^ old_rows if row.book)
        return sorted(outdated)

    def _count_removal(self, old_row: _CopyRow, history: CopyHistory) -> None:
        """Count what the delivery removes without deleting a record: a copy that was never listed, or its book."""
        withdrawal = history.withdrawal
        if self._delivery_id in history.reassigned_by:
            self._briefs.abandoned_ids.add(old_row.book)
        elif withdrawal and withdrawal.row and not history.descriptions:
            self._effects.count("removed", withdrawal.record_id)
