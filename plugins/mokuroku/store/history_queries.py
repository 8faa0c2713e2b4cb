"""Selects what `history` shows beside the changes in force, and finds records by ISBN and by registration number."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.formats.change import MAIN
from mokuroku.store import aliases, ledger
from mokuroku.store.bulk import among
from mokuroku.store.contents import CONTENT
from mokuroku.store.histories import CHANGE_COLUMNS, select_changes
from mokuroku.store.ledger import DeliveryState
from mokuroku.store.schema import aliases as alias_table
from mokuroku.store.schema import brief_successors, changes, copies, copy_mentions, deliveries, quarantine
from mokuroku.updates.timeline import Origin, StoredChange


class LedgerEntry(NamedTuple):
    """Gives the columns of a delivery that a history shows."""

    origin: Origin
    state: str
    note: str
    changed_by: str
    token: str


class DamagedRecord(NamedTuple):
    """Locates a quarantined record, and says what is wrong with it."""

    delivery: int
    position: int
    owner: str
    place: str
    cause: str


def ledger_entries(connection: sa.Connection, delivery_ids: Collection[int]) -> dict[int, LedgerEntry]:
    origins = ledger.origins(connection, delivery_ids)
    query = sa.select(*deliveries.c["id", "state", "note", "changed_by", "token"]).where(
        deliveries.c.id.in_(delivery_ids)
    )
    return {row.id: LedgerEntry(origins[row.id], *row[1:]) for row in connection.execute(query)}


def changes_of(connection: sa.Connection, ids: Collection[str]) -> list[StoredChange]:
    """Return every change of these ids with its content, whatever the state of its delivery."""
    rows = select_changes(connection, ids, *CHANGE_COLUMNS, CONTENT, only_in_force=False)
    origins = ledger.origins(connection, {row[0] for row in rows})
    return [StoredChange(origins[row[0]], *row) for row in rows]


def damaged_records(connection: sa.Connection, ids: Collection[str]) -> list[DamagedRecord]:
    query = sa.select(*quarantine.c[DamagedRecord._fields]).where(among(connection, quarantine.c.owner, ids))
    return [DamagedRecord(*row) for row in connection.execute(query)]


def copies_mentioning(connection: sa.Connection, keys: Collection[str]) -> set[str]:
    """Return the ids of the copies that have, or ever had, to do with any of these record ids and ISBN aliases."""
    query = sa.union(
        sa.select(copy_mentions.c.copy).where(among(connection, copy_mentions.c.key, keys)),
        sa.select(copies.c.id).where(among(connection, copies.c.book, keys)),
        sa.select(brief_successors.c.copy).where(among(connection, brief_successors.c.brief, keys)),
    )
    return set(connection.scalars(query))


def mentions_of(connection: sa.Connection, copy_ids: Collection[str]) -> set[str]:
    """Return the ids of the records that have spoken of these copies, and the ids and ISBNs given for their books."""
    query = sa.select(copy_mentions.c.key).where(among(connection, copy_mentions.c.copy, copy_ids))
    return set(connection.scalars(query))


def copies_numbered(connection: sa.Connection, number: str) -> Iterator[str]:
    """Yield the id of each copy that has had this number, with one look-up for each id prefix and library."""
    copy_id = copy_mentions.c.copy
    range_end = ""
    while first_id := connection.scalar(sa.select(sa.func.min(copy_id)).where(copy_id > range_end)):
        scope = first_id.partition(":")[0]
        range_end = f"{scope};"  # The semicolon is the character after the colon.
        if connection.scalar(sa.select(sa.exists().where(copy_id == f"{scope}:{number}"))):
            yield f"{scope}:{number}"


def id_prefixes(connection: sa.Connection) -> set[str]:
    """Return the id prefixes that deliveries have been loaded under."""
    return set(connection.scalars(sa.select(deliveries.c.id_prefix).distinct())) - {""}


def _contains(connection: sa.Connection, column: sa.Column[bytes], digits: str) -> sa.ColumnElement[bool]:
    """Return a condition for the rows in which a column has these digits, with or without hyphens among them."""
    is_sqlite = connection.dialect.name == "sqlite"
    text = sa.cast(column, sa.Text) if is_sqlite else sa.func.encode(column, "escape")
    return sa.func.replace(text, "-", "", type_=sa.Text).contains(digits)


def _isbn_stem(isbn: str) -> str:
    """Return the nine digits that an ISBN-13 shares with its ISBN-10."""
    return isbn[3:12]


def isbn_candidates(connection: sa.Connection, isbn: str) -> set[str]:
    """Return the ids of the records that may have had an ISBN-13.

    Books have ISBN aliases only in a store with a list of copies. In any other, the database searches every change.
    """
    is_isbn = (alias_table.c.alias > aliases.ISBN_PREFIX) & (alias_table.c.alias < f"{aliases.ISBN_PREFIX}:")
    query = sa.select(changes.c.owner).where(
        changes.c.part == MAIN, _contains(connection, changes.c.content, _isbn_stem(isbn))
    )
    if connection.scalar(sa.select(sa.exists().where(is_isbn))):
        not_loaded = sa.select(deliveries.c.id).where(deliveries.c.state != DeliveryState.LOADED)
        query = query.where(changes.c.delivery.in_(not_loaded))
    return aliases.records_with(connection, [aliases.ISBN_PREFIX + isbn]).union(connection.scalars(query))


def damaged_with_isbn(connection: sa.Connection, isbn: str) -> set[str]:
    """Return the ids of the quarantined records in whose bytes an ISBN-13 stands, in either form."""
    has_isbn = _contains(connection, quarantine.c.raw, _isbn_stem(isbn))
    return set(connection.scalars(sa.select(quarantine.c.owner).where(quarantine.c.owner != "", has_isbn)))
