"""Maintains the aliases by which a record can be looked up: an authority's numbers elsewhere, and a book's ISBNs."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.documents import build
from mokuroku.documents.marc21 import authority_ids
from mokuroku.documents.model import Conventions, Document
from mokuroku.formats.change import MAIN
from mokuroku.formats.ids import BRIEF, is_authority, is_book, prefix_of, with_prefix
from mokuroku.formats.marc21.record import MarcRecord
from mokuroku.keys.identifiers import isbn13
from mokuroku.store import record_queries
from mokuroku.store.bulk import among, insert
from mokuroku.store.schema import aliases
from mokuroku.updates.current import CurrentRecord

ISBN_PREFIX = "isbn:"

_BATCH_SIZE = 2000
_DEFAULT_CONVENTIONS = Conventions("pykakasi", {})
"""Books are mapped here only for their ISBNs, which no setting affects."""
_JAPANESE_SOURCES = ("trc", "jpmarc", "nacsis")
"""The source with the fullest records comes first."""

# Each penalty outweighs all of those below it, and the rank of a source.
_MISPRINT_PENALTY = 1000
_UNPUBLISHED_PENALTY = 100
_MULTI_VOLUME_PENALTY = 10


class _AliasRow(NamedTuple):
    alias: str
    record: str
    preference: int


def may_have_aliases(record_id: str) -> bool:
    """Return whether this is an authority that other agencies' numbers may refer to.

    The authorities of the three Japanese sources are only ever linked by their own numbers.
    """
    return is_authority(record_id) and prefix_of(record_id) not in _JAPANESE_SOURCES


def _preference(book: Document) -> int:
    """Rank a book among those that share an ISBN. The lowest number wins.

    A copy should join a published record, that describes its own volume only, from the fullest source.
    """
    is_japanese = book.source in _JAPANESE_SOURCES
    preference = _JAPANESE_SOURCES.index(book.source) if is_japanese else len(_JAPANESE_SOURCES)
    if book.status != "published":
        preference += _UNPUBLISHED_PENALTY
    if sum(identifier.kind == "volume_isbn" for identifier in book.identifiers) > 1:
        preference += _MULTI_VOLUME_PENALTY
    return preference


def _isbn_aliases(book: Document) -> list[_AliasRow]:
    """Return an alias for each ISBN. Misprinted ones count too, because that is what a library reads off its copy."""
    preference = _preference(book)
    misprints = {isbn13(identifier.value) for identifier in book.identifiers if identifier.kind == "misprinted_isbn"}
    misprints -= {"", *book.isbn}
    rows = [_AliasRow(ISBN_PREFIX + isbn, book.id, preference) for isbn in book.isbn]
    return rows + [_AliasRow(ISBN_PREFIX + isbn, book.id, preference + _MISPRINT_PENALTY) for isbn in misprints]


def _aliases_of(record: CurrentRecord) -> list[_AliasRow]:
    if is_book(record.id):
        book = build.map_record(record, _DEFAULT_CONVENTIONS)
        if isinstance(book, Document):
            return _isbn_aliases(book)
    main_part = record.parts.get(MAIN)
    if main_part and main_part.kind == "marc/authority":
        numbers = authority_ids.aliases(MarcRecord(main_part.contents[0]))
        return [_AliasRow(with_prefix(number, prefix_of(record.id)), record.id, 0) for number in numbers]
    return []


def refresh(connection: sa.Connection, ids: Collection[str]) -> None:
    """Replace the stored aliases of these records with their current ones. Brief records have none."""
    ids = [record_id for record_id in ids if prefix_of(record_id) != BRIEF]
    if ids:
        connection.execute(aliases.delete().where(among(connection, aliases.c.record, ids)))
        rows = [row for record in record_queries.current_records(connection, ids) for row in _aliases_of(record)]
        insert(connection, aliases, rows)


def rebuild_for_books(connection: sa.Connection) -> None:
    connection.execute(aliases.delete().where(aliases.c.alias.startswith(ISBN_PREFIX)))
    for batch in record_queries.id_batches(connection, _BATCH_SIZE):
        refresh(connection, list(filter(is_book, batch)))


def rebuild_for_authorities(connection: sa.Connection) -> None:
    connection.execute(aliases.delete().where(~aliases.c.alias.startswith(ISBN_PREFIX)))
    for batch in record_queries.id_batches(connection, _BATCH_SIZE):
        refresh(connection, list(filter(may_have_aliases, batch)))


def of_records(connection: sa.Connection, ids: Iterable[str]) -> list[str]:
    """Return the stored aliases of these records."""
    return list(connection.scalars(sa.select(aliases.c.alias).where(among(connection, aliases.c.record, ids))))


def look_up(connection: sa.Connection, wanted: Collection[str]) -> dict[str, str]:
    """Map each wanted alias to the id of its preferred record. Unknown aliases are left out."""
    if not wanted:
        return {}
    query = sa.select(aliases.c.alias, aliases.c.record).where(among(connection, aliases.c.alias, wanted))
    preferred_last = query.order_by(aliases.c.preference.desc(), aliases.c.record.desc())
    return dict(connection.execute(preferred_last).all())
