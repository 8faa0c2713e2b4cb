"""Converts the copies of a store of format 0006 or earlier, in which each source had its own idea of a copy."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path

import sqlalchemy as sa
from msgspec import structs
from xxhash import xxh3_64_hexdigest

from mokuroku.documents import build
from mokuroku.documents.holdings_records import CARRYING_KINDS, STATING_KINDS, holdings_in, holdings_of
from mokuroku.documents.model import Conventions, Document, Holding
from mokuroku.formats.copy_list import copy as list_row
from mokuroku.formats.copy_list.copy import ListedCopy
from mokuroku.formats.copy_list.rows import identity
from mokuroku.formats.ids import BRIEF, is_book
from mokuroku.formats.trc.record import holding_part
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import isbn13
from mokuroku.store import ledger, record_queries
from mokuroku.store.bulk import among, fetch_tuples, insert
from mokuroku.store.contents import CONTENT
from mokuroku.store.ledger import DeliveryState
from mokuroku.store.resolver import resolve_records
from mokuroku.store.schema import brief_successors, changes, copies, copy_mentions, deliveries, records
from mokuroku.updates.copies import SHELF_COLUMNS
from mokuroku.updates.copy_statements import copy_id
from mokuroku.updates.current import Copy, CurrentRecord, Part
from mokuroku.updates.parts import is_holding

_COPIES_DIFFER = "its copies differ"
_REPORT_NAME = "upgrade-0007.tsv"
_MAX_EXAMPLES = 10
_BATCH_SIZE = 2000
_OLD_LINKS = sa.table("copies_0006", sa.column("id"), sa.column("book"))


def _batches(ids: Sequence[str]) -> Iterator[list[str]]:
    return (list(ids[start : start + _BATCH_SIZE]) for start in range(0, len(ids), _BATCH_SIZE))


def _old_brief_id(row: ListedCopy) -> str:
    """Return the id that a row's brief record had, when neither year nor edition told two books apart."""
    description = " ".join(fold(cell) or cell for cell in (row.title, row.volume, row.author, row.publisher))
    return f"{BRIEF}:{isbn13(row.isbn) or xxh3_64_hexdigest(description.encode())}"


def _rename_unnumbered_rows(connection: sa.Connection) -> dict[str, str]:
    """Give rows without a registration number the ids that they get today, which include the year.

    Their copies would otherwise be doubled when the list is next loaded. Return the new id for each old one.
    """
    query = sa.select(changes.c.delivery, changes.c.position, changes.c.owner, CONTENT).where(
        changes.c.kind == list_row.KIND, changes.c.owner.contains(":~")
    )
    rows_seen: Counter[tuple[int, str]] = Counter()
    new_ids = {}
    for delivery_id, position, old_id, content in sorted(fetch_tuples(connection, query)):
        row = list_row.decode(content)
        if not row.registration_number:
            stem = f"{old_id.partition(':')[0]}:{identity(row)}"
            rows_seen[delivery_id, stem] += 1
            new_ids[old_id] = f"{stem}.{rows_seen[delivery_id, stem]}"
            is_this_row = (changes.c.delivery == delivery_id) & (changes.c.position == position)
            connection.execute(changes.update().where(is_this_row).values(owner=new_ids[old_id]))
    return new_ids


def _convert_lists(connection: sa.Connection) -> None:
    """Record each list's columns, and the brief ids that its rows have had.

    The old rows do not say which columns their list had, so those count in which some row has a value.
    """
    is_brief = records.c.id.startswith(f"{BRIEF}:")
    brief_ids = set(connection.scalars(sa.select(records.c.id).where(is_brief)))
    old_briefs = set()
    for delivery in ledger.latest(connection, None):
        if delivery.format != "list":
            continue
        columns: set[str] = set()
        query = sa.select(changes.c.owner, CONTENT).where(changes.c.delivery == delivery.id)
        for owner, content in fetch_tuples(connection, query):
            row = list_row.decode(content)
            columns.update(name for name, value in structs.asdict(row).items() if value)
            if row.title and delivery.state is DeliveryState.LOADED and (brief := _old_brief_id(row)) in brief_ids:
                number = row.registration_number
                old_briefs.add((copy_id(delivery.id_prefix, number) if number else owner, brief, "", True))
        connection.execute(
            deliveries.update().where(deliveries.c.id == delivery.id).values(filled_columns=sorted(columns))
        )
    insert(connection, brief_successors, sorted(old_briefs))


def _old_holdings(record: CurrentRecord, book: Document, linked: list[Part], conventions: Conventions) -> list[Holding]:
    """Return the copies that a book had: those of its linked records, and its own that have other numbers."""
    added = []
    for part in linked:
        if part.kind == list_row.KIND:
            row = list_row.decode(part.contents[0])
            values = {name: getattr(row, name) for name in SHELF_COLUMNS}
            added += holdings_of(Copy(row.registration_number, values=values, description=row), book, conventions)
        else:
            added += holdings_in(part.kind, part.contents[0])
    own = list(book.holdings)
    for name in filter(is_holding, record.parts):
        own += holdings_of(Copy(name.removeprefix(holding_part("")), record.parts[name].contents), book, conventions)
    numbers = {copy.registration_number.lstrip("0") for copy in added} - {""}
    return added + [copy for copy in own if copy.registration_number.lstrip("0") not in numbers]


def _shelf_list(holdings: list[Holding]) -> list[list[str]]:
    return sorted([copy.registration_number, *(getattr(copy, name) for name in SHELF_COLUMNS)] for copy in holdings)


def _compare(
    connection: sa.Connection, book_ids: list[str], old_links: dict[str, list[str]], conventions: Conventions
) -> Iterator[tuple[str, str]]:
    """Yield the id of each of these books whose document has changed, and how."""
    linked_ids = [linked_id for book_id in book_ids for linked_id in old_links.get(book_id, [])]
    linked = {record.id: record.parts for record in record_queries.current_records(connection, linked_ids)}
    survivors = record_queries.survivors(connection, book_ids)
    for book_id in (old_links.keys() & book_ids) - record_queries.live_among(connection, book_ids):
        yield book_id, f"it redirects to {survivors[book_id]}" if book_id in survivors else "it has no copy left"
    for record in record_queries.current_records(connection, book_ids):
        new = build.draft(record, conventions)
        bare = build.map_record(record, conventions) if record.parts else Document(record.id, BRIEF, "published", "")
        if not (isinstance(new, Document) and isinstance(bare, Document)):
            continue
        parts = [part for linked_id in old_links.get(record.id, []) for part in linked.get(linked_id, {}).values()]
        if _shelf_list(_old_holdings(record, bare, parts, conventions)) != _shelf_list(new.holdings):
            yield record.id, _COPIES_DIFFER
        elif briefs := [replaced_id for replaced_id in record.replaced if replaced_id.startswith(f"{BRIEF}:")]:
            yield record.id, f"it replaces {' '.join(briefs)}"


def is_pending(connection: sa.Connection) -> bool:
    """Return whether a migration has set links aside for `join_copies`."""
    return sa.inspect(connection).has_table(_OLD_LINKS.name)


def join_copies(
    connection: sa.Connection, conventions: Conventions, progress: Callable[[str, int, int], None]
) -> dict[str, str]:
    """Work out every copy from all its sources. Return how each document that this changes has changed, by id."""
    new_row_ids = _rename_unnumbered_rows(connection)
    _convert_lists(connection)
    may_state_copies = among(connection, changes.c.kind, STATING_KINDS | CARRYING_KINDS)
    source_ids = set(connection.scalars(sa.select(changes.c.owner).where(may_state_copies).distinct()))
    resolve_records(connection, _batches(sorted(source_ids.union(new_row_ids))))

    old_links: dict[str, list[str]] = defaultdict(list)
    for linked_id, book_id in connection.execute(sa.select(_OLD_LINKS).where(_OLD_LINKS.c.book != "")):
        old_links[book_id].append(new_row_ids.get(linked_id, linked_id))
    connection.execute(sa.text(f"DROP TABLE {_OLD_LINKS.name}"))
    named_ids = set(filter(is_book, connection.scalars(sa.select(copy_mentions.c.key))))
    named_ids = set(record_queries.live_ids_for(connection, named_ids).values())
    book_ids = sorted(set(chain(named_ids, old_links, connection.scalars(sa.select(copies.c.book)))) - {""})
    changed: dict[str, str] = {}
    for number, batch in enumerate(_batches(book_ids)):
        changed.update(_compare(connection, batch, old_links, conventions))
        progress("Upgrading the copies", number * _BATCH_SIZE + len(batch), len(book_ids))

    if changed:
        head = record_queries.revision(connection).head
        record_queries.add_revision(connection, record_queries.mark_changed(connection, changed, head, head))
    return dict(sorted(changed.items()))


def write_report(changed: dict[str, str], home: Path) -> str:
    """List the changed documents in a file in the home folder, and return a message that says so."""
    home.mkdir(parents=True, exist_ok=True)
    path = home / _REPORT_NAME
    path.write_text("".join(f"{book_id}\t{change}\n" for book_id, change in changed.items()), encoding="utf-8")
    with_other_copies = [book_id for book_id, change in changed.items() if change == _COPIES_DIFFER]
    examples = ", ".join((with_other_copies or list(changed))[:_MAX_EXAMPLES])
    return (
        f"the upgrade gave each copy one history, which changed {len(changed):,} of the documents, "
        f"among them {examples}. {path} lists them all"
    )
