"""Links each holdings record (one copy) to its book, whichever of the two was loaded first.

Books' ISBNs are stored as aliases only while some copy has an ISBN, so a catalogue without a list of copies pays
nothing for them.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.documents.holdings_records import book_reference
from mokuroku.formats.change import MAIN
from mokuroku.formats.ids import BRIEF, is_book, is_holdings_record, prefix_of
from mokuroku.store import aliases, findings, record_queries
from mokuroku.store.bulk import among, insert
from mokuroku.store.schema import copies, records
from mokuroku.updates.findings import Finding, FindingKind
from mokuroku.updates.records import RecordState

_BATCH_SIZE = 2000


class CopyLink(NamedTuple):
    """Represents a row of `copies`: how a holdings record identifies its book, and which book that is now."""

    id: str
    record: str
    """The id that the holdings record gives for its book, if any."""
    isbn: str
    brief: str
    """The id of the brief record that stands in while the catalogue lacks the book, if one can be made."""
    book: str
    """The id of the book that the copy is linked to. It is empty while the copy waits for one."""


def any_exist(connection: sa.Connection) -> bool:
    """Return whether the store has any live holdings record."""
    return bool(connection.scalar(sa.select(sa.exists().select_from(copies))))


def _any_has_isbn(connection: sa.Connection) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(copies.c.isbn > ""))))


def wanted_isbns(connection: sa.Connection) -> list[str]:
    """Return the ISBNs of the copies that have no book, or only a brief record."""
    lacks_book = (copies.c.book == "") | (copies.c.book == copies.c.brief)
    query = sa.select(copies.c.isbn).where(copies.c.isbn > "", lacks_book).distinct().order_by(copies.c.isbn)
    return list(connection.scalars(query))


def _select(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[CopyLink]:
    return [CopyLink(*row) for row in connection.execute(copies.select().where(condition))]


def _with_books(connection: sa.Connection, links: Collection[CopyLink]) -> Iterator[CopyLink]:
    """Yield each link with its book filled in: by record id, or else by ISBN, or else its brief record."""
    stated_ids = {link.record for link in links if is_book(link.record)}
    survivors = record_queries.survivors(connection, stated_ids)
    live_ids = record_queries.live_among(connection, stated_ids | set(survivors.values()))
    by_isbn = aliases.look_up(connection, {aliases.ISBN_PREFIX + link.isbn for link in links})
    for link in links:
        book_id = survivors.get(link.record, link.record)
        if book_id not in live_ids:
            book_id = by_isbn.get(aliases.ISBN_PREFIX + link.isbn, link.brief)
        yield link._replace(book=book_id)


def _missing_book_findings(link: CopyLink) -> list[Finding]:
    if link.book:
        return []
    identifiers = [link.record] if link.record else []
    if link.isbn:
        identifiers.append(f"ISBN {link.isbn}")
    return [Finding(FindingKind.NO_BOOK, MAIN, f"its book, {' or '.join(identifiers)}, is not in the catalogue")]


class CopyLinker:
    """Updates the links after records have changed, and marks each book whose copies differ as changed too."""

    def __init__(self, connection: sa.Connection, after: int, head: int) -> None:
        """Take the records with a sequence number above `after`, up to `head`, as those that changed."""
        self._connection = connection
        self._after = after
        self._last_changed = head
        self._head = head

    def run(self) -> int:
        """Update the links, and return the new head of the sequence."""
        if _any_has_isbn(self._connection):
            for batch in self._changed_ids():
                aliases.refresh(self._connection, list(filter(is_book, batch)))
        for batch in self._changed_ids():
            if book_ids := list(filter(is_book, batch)):
                self._relink_books(book_ids)
        for batch in self._changed_ids():
            if copy_ids := list(filter(is_holdings_record, batch)):
                self._relink_copies(copy_ids)
        return self._head

    def _changed_ids(self) -> Iterator[list[str]]:
        after = self._after
        while rows := record_queries.changed_between(self._connection, after, self._last_changed, _BATCH_SIZE):
            after, _ = rows[-1]
            yield [record_id for _, record_id in rows]

    def _relink_books(self, book_ids: list[str]) -> None:
        """Link again each copy that is with one of these changed books, or that gives its id or ISBN."""
        connection = self._connection
        own_and_merged_ids = book_ids + record_queries.redirected_to(connection, book_ids)
        isbns = [alias.removeprefix(aliases.ISBN_PREFIX) for alias in aliases.of_records(connection, book_ids)]
        is_affected = sa.or_(
            among(connection, copies.c.book, book_ids),
            among(connection, copies.c.record, own_and_merged_ids),
            among(connection, copies.c.isbn, isbns),
        )
        old_links = set(_select(connection, is_affected))
        new_links = set(_with_books(connection, old_links))
        if new_links != old_links:
            self._replace_links(old_links - new_links, new_links - old_links)

    def _relink_copies(self, copy_ids: list[str]) -> None:
        """Link these changed holdings records afresh. Those that were deleted lose their links."""
        connection = self._connection
        unlinked = [
            CopyLink(record.id, *book_reference(record.id, record.parts[MAIN]), "")
            for record in record_queries.current_records(connection, copy_ids)
        ]
        if any(link.isbn for link in unlinked) and not _any_has_isbn(connection):
            aliases.rebuild_for_books(connection)
        old_links = _select(connection, among(connection, copies.c.id, copy_ids))
        self._replace_links(old_links, list(_with_books(connection, unlinked)))

    def _replace_links(self, old_links: Collection[CopyLink], new_links: Collection[CopyLink]) -> None:
        connection = self._connection
        copy_ids = {link.id for link in (*old_links, *new_links)}
        connection.execute(copies.delete().where(among(connection, copies.c.id, copy_ids)))
        insert(connection, copies, list(new_links))
        missing_books = {link.id: _missing_book_findings(link) for link in new_links}
        findings.replace(connection, copy_ids, missing_books, of_copy_links=True)
        self._mark_changed({link.book for link in (*old_links, *new_links) if link.book})

    def _mark_changed(self, book_ids: set[str]) -> None:
        """Give these books new sequence numbers, unless they have just had one.

        A brief record is live for as long as it has a copy, so its state is set here too.
        """
        connection = self._connection
        unmarked = records.select().where(among(connection, records.c.id, book_ids), records.c.sequence <= self._after)
        rows = {row.id: (row.state, row.survivor, row.fingerprint) for row in connection.execute(unmarked)}
        with_copies = set(
            connection.scalars(sa.select(copies.c.book).where(among(connection, copies.c.book, book_ids)))
        )
        for book_id in book_ids:
            if prefix_of(book_id) == BRIEF:
                state = RecordState.LIVE if book_id in with_copies else RecordState.ABSENT
                rows[book_id] = (str(state), None, b"")
        connection.execute(records.delete().where(among(connection, records.c.id, rows)))
        numbered = enumerate(sorted(rows), start=self._head + 1)
        insert(connection, records, [(book_id, *rows[book_id], sequence) for sequence, book_id in numbered])
        self._head += len(rows)
