"""The other numbers that lead to a record: an authority's in other agencies' files, and a book's ISBNs."""

from collections.abc import Collection, Iterable

import sqlalchemy as sa

from mokuroku.documents import build
from mokuroku.documents.conventions import Conventions
from mokuroku.documents.marc21 import links
from mokuroku.documents.model import Document
from mokuroku.formats.change import MAIN
from mokuroku.formats.ids import BRIEF, is_authority, is_book, prefix_of, with_prefix
from mokuroku.formats.marc21.fields import MarcRecord
from mokuroku.keys.identifiers import isbn13
from mokuroku.store import reading
from mokuroku.store.bulk import among, insert
from mokuroku.store.schema import aliases
from mokuroku.updates.current import Current

_BATCH = 2000
_AS_DELIVERED = Conventions("pykakasi", {})
"""No setting bears on an ISBN."""
_FULLEST_FIRST = ("trc", "jpmarc", "nacsis")


def of_isbn(isbn: str) -> str:
    return f"isbn:{isbn}"


def may_have_aliases(record_id: str) -> bool:
    """Of authorities. Those of the three Japanese sources are only ever linked by their own numbers."""
    return is_authority(record_id) and prefix_of(record_id) not in _FULLEST_FIRST


def _preference(book: Document) -> int:
    """Of several records with one ISBN, a copy joins a published one, of its own volume, from the fullest source."""
    source = _FULLEST_FIRST.index(book.source) if book.source in _FULLEST_FIRST else len(_FULLEST_FIRST)
    is_of_several = sum(each.kind == "volume_isbn" for each in book.identifiers) > 1
    return 100 * (book.status != "published") + 10 * is_of_several + source


def _rows(current: Current) -> list[tuple[object, ...]]:
    if is_book(current.id) and isinstance(book := build.as_mapped(current, _AS_DELIVERED), Document):
        # A misprinted ISBN is what a library reads off its copy.
        others = {isbn13(each.value) for each in book.identifiers if each.kind == "misprinted_isbn"} - {"", *book.isbn}
        own = [(of_isbn(isbn), book.id, _preference(book)) for isbn in book.isbn]
        return [*own, *[(of_isbn(isbn), book.id, 1000 + _preference(book)) for isbn in others]]
    if (part := current.parts.get(MAIN)) and part.kind == "marc/authority":
        found = links.aliases(MarcRecord(part.contents[0]))
        return [(with_prefix(alias, prefix_of(current.id)), current.id, 0) for alias in found]
    return []


def refresh(connection: sa.Connection, ids: Collection[str]) -> None:
    if ids := [each for each in ids if prefix_of(each) != BRIEF]:
        connection.execute(aliases.delete().where(among(connection, aliases.c.record, ids)))
        insert(connection, aliases, [row for each in reading.currents(connection, ids) for row in _rows(each)])


def refill(connection: sa.Connection, *, books: bool) -> None:
    """Those of every book, or else of every authority."""
    is_isbn = aliases.c.alias.startswith(of_isbn(""))
    connection.execute(aliases.delete().where(is_isbn if books else ~is_isbn))
    for batch in reading.every_id(connection, _BATCH):
        refresh(connection, list(filter(is_book if books else may_have_aliases, batch)))


def leading_to(connection: sa.Connection, ids: Iterable[str]) -> list[str]:
    return list(connection.scalars(sa.select(aliases.c.alias).where(among(connection, aliases.c.record, ids))))


def follow(connection: sa.Connection, wanted: Collection[str]) -> dict[str, str]:
    """The record that each of these leads to, if it leads to any."""
    if not wanted:
        return {}
    query = sa.select(aliases.c.alias, aliases.c.record).where(among(connection, aliases.c.alias, wanted))
    return dict(connection.execute(query.order_by(aliases.c.preference.desc(), aliases.c.record.desc())).all())
