"""Finds the records that an id, an ISBN or a registration number means, live or not, from the store alone."""

import re
from collections.abc import Collection, Iterator

import sqlalchemy as sa

from mokuroku.documents.book_history import all_isbns
from mokuroku.formats.copy_list import copy as list_row
from mokuroku.formats.ids import entity_id, is_book, is_holdings_record
from mokuroku.keys.identifiers import isbn13, isbn_with_codes, number_key
from mokuroku.pipeline.history.evidence import statements_about
from mokuroku.pipeline.history.prefix import book_of
from mokuroku.store import aliases, history_queries, record_queries
from mokuroku.updates.copies import CopyHistory
from mokuroku.updates.copy_books import isbns_of
from mokuroku.updates.copy_statements import copy_id

_ISBN = re.compile("97[89][0-9]{10}|[0-9]{9}[0-9X]")


def _records_of_copies(connection: sa.Connection, copy_ids: Collection[str]) -> Iterator[str]:
    """Yield the book that each copy has or had last. For one without a book, yield the record that stated it."""
    statements, books = statements_about(connection, copy_ids)
    for wanted_id in copy_ids:
        own = [statement for statement in statements if statement.copy_id == wanted_id]
        history = CopyHistory(own, books)
        if book_id := book_of(history):
            yield book_id
        elif history.source:
            yield history.source.record_id
        else:  # all that was said of it is waiting or withdrawn
            yield from filter(is_holdings_record, history_queries.mentions_of(connection, [wanted_id]))
            yield from (statement.record_id for statement in own)


def _by_registration_number(connection: sa.Connection, text: str) -> set[str]:
    number = copy_id("", text).partition(":")[2]
    ids = set(_records_of_copies(connection, list(history_queries.copies_numbered(connection, number))))
    # A number that has come only in a held or quarantined record is not yet a copy's.
    return ids or {f"{prefix}-copy:{number}" for prefix in {"list", *history_queries.id_prefixes(connection)}}


def _has_had_isbn(connection: sa.Connection, record_id: str, isbn: str) -> bool:
    changes = history_queries.changes_of(connection, [record_id])
    rows = [list_row.decode(change.content) for change in changes if change.kind == list_row.KIND]
    return any(isbn in isbns_of(row) for row in rows) or (is_book(record_id) and isbn in all_isbns(changes))


def _by_isbn(connection: sa.Connection, isbn: str) -> set[str]:
    candidates = history_queries.isbn_candidates(connection, isbn)
    copy_ids = history_queries.copies_mentioning(connection, [aliases.ISBN_PREFIX + isbn])
    shown_with_copies = set(filter(is_holdings_record, history_queries.mentions_of(connection, copy_ids)))
    ids = {record_id for record_id in candidates - shown_with_copies if _has_had_isbn(connection, record_id, isbn)}
    of_copies = set(_records_of_copies(connection, copy_ids))
    # A row that waits for a deleted book is in that book's history.
    ids |= set(filter(is_book, of_copies)) if any(map(is_book, ids)) else of_copies
    return ids | history_queries.damaged_with_isbn(connection, isbn)


def _as_isbn(text: str) -> str:
    """Return the ISBN-13 that a text is, however it is labelled or hyphenated, or else an empty string."""
    if _ISBN.fullmatch(number_key(text)):
        return isbn13(number_key(text))
    return next(iter(isbn_with_codes(text)), "")


def candidate_ids(connection: sa.Connection, text: str) -> list[str]:
    """Return the ids that a text may mean. One that was merged into another of them is left to that one's history."""
    text = text.strip()
    if not text or not text.replace("\u3000", " ").isprintable():
        return []
    ids = _by_registration_number(connection, text)
    if ":" in text and not text.upper().startswith("ISBN"):
        ids.add(entity_id(text))
    elif isbn := _as_isbn(text):
        ids |= _by_isbn(connection, isbn)
    survivors = record_queries.survivors(connection, ids)
    return sorted(record_id for record_id in ids if survivors.get(record_id) not in ids)
