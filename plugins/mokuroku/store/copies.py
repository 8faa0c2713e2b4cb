"""Joins each holdings record to its book, whichever of the two came first.

ISBNs are kept as aliases only while some copy has one, so a catalogue without a list of copies pays nothing for them.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.documents.copies import wanted
from mokuroku.formats.change import MAIN
from mokuroku.formats.ids import BRIEF, is_book, is_holdings_record, prefix_of
from mokuroku.store import aliases, findings, reading
from mokuroku.store.bulk import among, insert
from mokuroku.store.schema import copies, records
from mokuroku.updates.findings import About, Finding
from mokuroku.updates.records import State

_BATCH = 2000


class Copy(NamedTuple):
    id: str
    record: str
    isbn: str
    brief: str
    book: str
    """Where it stands now. Empty while it waits."""


def are_kept(connection: sa.Connection) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().select_from(copies))))


def _go_by_isbn(connection: sa.Connection) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(copies.c.isbn > ""))))


def wanted_isbns(connection: sa.Connection) -> list[str]:
    """Those of the copies that wait, or have only a brief record."""
    lacking = (copies.c.book == "") | (copies.c.book == copies.c.brief)
    query = sa.select(copies.c.isbn).where(copies.c.isbn > "", lacking).distinct().order_by(copies.c.isbn)
    return list(connection.scalars(query))


def _select(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[Copy]:
    return [Copy(*row) for row in connection.execute(copies.select().where(condition))]


def _books(connection: sa.Connection, listed: Collection[Copy]) -> Iterator[Copy]:
    named = {each.record for each in listed if is_book(each.record)}
    survivors = reading.survivors(connection, named)
    live = reading.live_among(connection, named | set(survivors.values()))
    by_isbn = aliases.follow(connection, {aliases.of_isbn(each.isbn) for each in listed})
    for each in listed:
        book = survivors.get(each.record, each.record)
        yield each._replace(book=book if book in live else by_isbn.get(aliases.of_isbn(each.isbn), each.brief))


def _waiting(copy: Copy) -> list[Finding]:
    book = " or ".join(filter(None, [copy.record, copy.isbn and f"ISBN {copy.isbn}"]))
    return [] if copy.book else [Finding(About.NO_BOOK, MAIN, f"its book, {book}, is not in the catalogue")]


class Shelving:
    """Follows a settlement, and moves on the sequence of each book whose copies it changes."""

    def __init__(self, connection: sa.Connection, after: int, head: int) -> None:
        """The settlement took the sequence from `after` to `head`."""
        self._connection, self._after, self._settled, self.head = connection, after, head, head

    def _touch(self, books: set[str]) -> None:
        """A brief record lives for as long as it has a copy."""
        connection, books = self._connection, books - {""}
        its = records.select().where(among(connection, records.c.id, books), records.c.sequence <= self._after)
        rows = {row.id: tuple(row)[:-1] for row in connection.execute(its)}
        held = set(connection.scalars(sa.select(copies.c.book).where(among(connection, copies.c.book, books))))
        for brief in (each for each in books if prefix_of(each) == BRIEF):
            rows[brief] = brief, str(State.LIVE if brief in held else State.ABSENT), None, b""
        connection.execute(records.delete().where(among(connection, records.c.id, rows)))
        insert(connection, records, [(*row, self.head + at) for at, (_, row) in enumerate(sorted(rows.items()), 1)])
        self.head += len(rows)

    def _put(self, before: Collection[Copy], after: Collection[Copy]) -> None:
        connection, ids = self._connection, {each.id for each in (*before, *after)}
        connection.execute(copies.delete().where(among(connection, copies.c.id, ids)))
        insert(connection, copies, list(after))
        findings.replace(connection, ids, {each.id: _waiting(each) for each in after}, of_joining=True)
        self._touch({each.book for each in (*before, *after)})

    def _follow_books(self, ids: list[str]) -> None:
        connection = self._connection
        numbers = ids + reading.replaced_by(connection, ids)
        isbns = [each.partition(":")[2] for each in aliases.leading_to(connection, ids)]
        concerned = [among(connection, copies.c.record, numbers), among(connection, copies.c.isbn, isbns)]
        before = set(_select(connection, sa.or_(among(connection, copies.c.book, ids), *concerned)))
        if (after := set(_books(connection, before))) != before:
            self._put(before - after, after - before)

    def _read(self, ids: list[str]) -> None:
        connection = self._connection
        read = [Copy(each.id, *wanted(each.id, each.parts[MAIN]), "") for each in reading.currents(connection, ids)]
        if any(each.isbn for each in read) and not _go_by_isbn(connection):
            aliases.refill(connection, books=True)
        self._put(_select(connection, among(connection, copies.c.id, ids)), list(_books(connection, read)))

    def _changed(self) -> Iterator[list[str]]:
        after = self._after
        while rows := reading.changed(self._connection, after, self._settled, _BATCH):
            after = rows[-1][0]
            yield [record_id for _, record_id in rows]

    def follow(self) -> None:
        for batch in self._changed() if _go_by_isbn(self._connection) else ():
            aliases.refresh(self._connection, list(filter(is_book, batch)))
        for batch in self._changed():
            if books := list(filter(is_book, batch)):
                self._follow_books(books)
        for batch in self._changed():
            if listed := list(filter(is_holdings_record, batch)):
                self._read(listed)
