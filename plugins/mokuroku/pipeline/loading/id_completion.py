"""Asks the catalogue which records the incomplete ids in a list of deleted ids mean.

These are bare numbers, and TRC authorities without their forms. The reader quarantines them, and they are taken from
there. The answers are stored with the delivery, so that a replay deletes the same records whatever it has loaded.
"""

from collections.abc import Sequence

import sqlalchemy as sa

from mokuroku.formats import deleted_ids
from mokuroku.formats.change import Change
from mokuroku.formats.ids import BRIEF, is_book
from mokuroku.store import deleted_id_lists, quarantine, record_queries, staging
from mokuroku.store.quarantine import Quarantined

_BATCH_SIZE = 2000


def _book_prefixes(connection: sa.Connection) -> list[str]:
    return [prefix for prefix in record_queries.live_counts(connection) if prefix != BRIEF and is_book(prefix)]


def _books_by_number(connection: sa.Connection, numbers: Sequence[str]) -> dict[str, list[str]]:
    """Return the books that each number may mean. If all books are from one source, it means that source's."""
    prefixes = _book_prefixes(connection)
    candidates = {number: [f"{prefix}:{number}" for prefix in prefixes] for number in numbers}
    if len(prefixes) == 1:
        return candidates
    all_ids = [book_id for book_ids in candidates.values() for book_id in book_ids]
    delivered: set[str] = set()
    for start in range(0, len(all_ids), _BATCH_SIZE):
        # A book that is already deleted counts too, or a list that is sent again would delete its namesake.
        delivered.update(deleted_id_lists.delivered_parts(connection, all_ids[start : start + _BATCH_SIZE]))
    return {number: [book_id for book_id in ids if book_id in delivered] for number, ids in candidates.items()}


def _why_incomplete(candidates: Sequence[str]) -> str:
    cause = f"it may mean {' or '.join(candidates)}" if candidates else "no record has this number"
    return f"{cause}; write the full id, or load the list with --id-prefix"


def complete(connection: sa.Connection, delivery_id: int, items: Sequence[Quarantined]) -> list[Change]:
    """Stage a delete for each of a list's quarantined ids that means one record. Return those deletes."""
    incomplete = [item for item in items if item.record]
    numbers = [item.record for item in incomplete if deleted_ids.is_bare_number(item.record)]
    books = _books_by_number(connection, numbers) if numbers else {}
    completions = {}
    deletes = []
    for item in incomplete:
        if item.record in books:
            full_ids = books[item.record]
            if len(full_ids) != 1:
                quarantine.set_cause(connection, item.id, _why_incomplete(full_ids))
                continue
        else:
            forms = deleted_id_lists.delivered_parts(connection, [item.record]).get(item.record, [])
            full_ids = [item.record + form for form in forms]
            if not full_ids:
                quarantine.set_cause(connection, item.id, "no authority has this id, so its forms are not known")
                continue
        completions[item.record] = "\n".join(full_ids)
        deletes.append((item.position, deleted_ids.to_change(full_ids)))
        quarantine.remove(connection, item.id)
    if deletes:
        staging.stage(connection, staging.to_rows(delivery_id, deletes))
        deleted_id_lists.add_completions(connection, delivery_id, completions)
    return [delete for _, delete in deletes]
