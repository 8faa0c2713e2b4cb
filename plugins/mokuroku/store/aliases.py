"""Maintains the aliases by which a record can be looked up: an authority's numbers elsewhere, and a book's ISBNs."""

from collections.abc import Collection, Iterable

import sqlalchemy as sa

from mokuroku.documents.book_history import JAPANESE_SOURCES, all_isbns
from mokuroku.documents.marc21 import authority_ids
from mokuroku.documents.marc21.subfields import read_record
from mokuroku.formats.change import MAIN, Action
from mokuroku.formats.ids import is_authority, is_book, prefix_of, with_prefix
from mokuroku.store import histories, record_queries
from mokuroku.store.bulk import Row, among, fetch_tuples, insert
from mokuroku.store.contents import CONTENT
from mokuroku.store.schema import aliases, changes
from mokuroku.updates.current import CurrentRecord

ISBN_PREFIX = "isbn:"

_BATCH_SIZE = 2000
_MAX_ALIAS_LENGTH = 200
"""No real number is longer. The index cuts a link at this length, and PostgreSQL cannot index a very long value."""


def may_have_aliases(record_id: str) -> bool:
    """Return whether this is an authority that other agencies' numbers may refer to.

    The authorities of the three Japanese sources are only ever linked by their own numbers.
    """
    return is_authority(record_id) and prefix_of(record_id) not in JAPANESE_SOURCES


def _authority_aliases(record: CurrentRecord) -> list[Row]:
    main_part = record.parts.get(MAIN)
    if main_part and main_part.kind == "marc/authority":
        numbers = authority_ids.aliases(read_record(main_part.contents[0]))
        prefixed = [with_prefix(number, prefix_of(record.id)) for number in numbers]
        return [(alias, record.id) for alias in prefixed if len(alias) <= _MAX_ALIAS_LENGTH]
    return []


def refresh(connection: sa.Connection, ids: Collection[str]) -> None:
    """Replace the stored aliases of these authorities with their current ones."""
    if ids:
        connection.execute(aliases.delete().where(among(connection, aliases.c.record, ids)))
        rows = [row for record in record_queries.current_records(connection, ids) for row in _authority_aliases(record)]
        insert(connection, aliases, rows)


def refresh_isbns(connection: sa.Connection, book_ids: Collection[str]) -> set[str]:
    """Give these books an alias for every ISBN that they have ever had. Return their old aliases and the new."""
    if not book_ids:
        return set()
    old_aliases = of_records(connection, book_ids)
    changes_by_id = histories.with_contents(connection, book_ids)
    rows = [(ISBN_PREFIX + isbn, book_id) for book_id in book_ids for isbn in all_isbns(changes_by_id[book_id])]
    connection.execute(aliases.delete().where(among(connection, aliases.c.record, book_ids)))
    insert(connection, aliases, rows)
    return {*old_aliases, *(alias for alias, _ in rows)}


def rebuild_for_books(connection: sa.Connection) -> None:
    for batch in record_queries.id_batches(connection, _BATCH_SIZE, live=False):
        refresh_isbns(connection, list(filter(is_book, batch)))


def rebuild_for_authorities(connection: sa.Connection) -> None:
    connection.execute(aliases.delete().where(~aliases.c.alias.startswith(ISBN_PREFIX)))
    for batch in record_queries.id_batches(connection, _BATCH_SIZE):
        refresh(connection, list(filter(may_have_aliases, batch)))


def of_records(connection: sa.Connection, ids: Iterable[str]) -> list[str]:
    """Return the stored aliases of these records."""
    return list(connection.scalars(sa.select(aliases.c.alias).where(among(connection, aliases.c.record, ids))))


def lost(connection: sa.Connection, ids: Collection[str]) -> set[str]:
    """Return the aliases that any version of these records had, in force or not, and that its record has no longer."""
    authorities = list(filter(may_have_aliases, ids))
    versions = sa.select(changes.c.owner, CONTENT).where(
        among(connection, changes.c.owner, authorities),
        changes.c.kind == "marc/authority",
        changes.c.action == Action.WHOLE,
    )
    ever = {
        (with_prefix(number, prefix_of(owner)), owner)
        for owner, content in fetch_tuples(connection, versions)
        for number in authority_ids.aliases(read_record(content))
    }
    current = fetch_tuples(connection, aliases.select().where(among(connection, aliases.c.record, authorities)))
    return {alias for alias, _ in ever.difference(current)}


def records_with(connection: sa.Connection, wanted: Collection[str]) -> set[str]:
    """Return the ids of all the records that have any of these aliases."""
    return set(connection.scalars(sa.select(aliases.c.record).where(among(connection, aliases.c.alias, wanted))))


def look_up(connection: sa.Connection, wanted: Collection[str]) -> dict[str, str]:
    """Map each wanted alias to the lowest id that has it. Unknown aliases are left out."""
    if not wanted:
        return {}
    query = sa.select(aliases.c.alias, aliases.c.record).where(among(connection, aliases.c.alias, wanted))
    return dict(connection.execute(query.order_by(aliases.c.record.desc())).all())
