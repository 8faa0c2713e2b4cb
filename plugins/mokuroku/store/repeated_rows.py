"""Stores the unchanged rows of a list of copies as references to the changes that they repeat.

A list is loaded whole after every edit. An unchanged row is still a statement of its own delivery, but nearly always a
superseded one, so it has no row in `changes`. The functions here select it as if it had. It is given such a row only
when the update rules give it another outcome, or when the change that it repeats is about to be deleted.
"""

import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

import sqlalchemy as sa
from msgspec import msgpack

from mokuroku.formats.copy_list.copy import KIND as LIST_KIND
from mokuroku.formats.ids import is_holdings_record
from mokuroku.store.bulk import Row, among, fetch_tuples, insert
from mokuroku.store.schema import changes, deliveries, repeated_rows
from mokuroku.updates.records import SUPERSEDED
from mokuroku.updates.timeline import ChangeKey

_Reference = tuple[int, int, int]
"""A repeated row's position, and the delivery and position of the change that it repeats, which is its original."""

_Column = sa.ColumnElement[Any]

_LOADED = sa.select(deliveries.c.id).where(deliveries.c.state == "loaded")
_COLUMN_NAMES = changes.c.keys()
_OWNER_INDEX = _COLUMN_NAMES.index("owner")
_KIND_INDEX = _COLUMN_NAMES.index("kind")
_COMPARED = slice(_COLUMN_NAMES.index("piece"), _COLUMN_NAMES.index("digest") + 1)
"""A repeated row has the same values as its original in these columns."""

_VERDICT: dict[str | None, _Column] = {
    name: sa.literal(value, changes.c[name].type)
    for name, value in zip(("outcome", "layer", "target"), SUPERSEDED, strict=True)
}


def _pack(references: Sequence[_Reference]) -> bytes:
    """Compress references. Each number is stored as its difference from the one above, which seldom varies."""
    differences = [
        [number - previous for previous, number in pairwise((0, *column))] for column in zip(*references, strict=True)
    ]
    return zlib.compress(msgpack.encode(differences))


def _unpack(packed: bytes) -> Iterator[_Reference]:
    positions, original_deliveries, original_positions = map(accumulate, msgpack.decode(zlib.decompress(packed)))
    return zip(positions, original_deliveries, original_positions, strict=True)


def _insert(connection: sa.Connection, delivery_id: int, references: Sequence[_Reference]) -> None:
    if references:
        first_position, _, _ = references[0]
        insert(connection, repeated_rows, [(delivery_id, first_position, len(references), _pack(references))])


def _select_originals(
    connection: sa.Connection, columns: Sequence[_Column], *conditions: sa.ColumnElement[bool]
) -> dict[tuple[int, int], tuple[Any, ...]]:
    """Return the values that a repeat of each of these rows has in `columns`, by the row's delivery and position."""
    values = [_VERDICT.get(column.key, column) for column in columns]
    query = sa.select(changes.c.delivery, changes.c.position, *values).where(changes.c.kind == LIST_KIND, *conditions)
    return {(row[0], row[1]): row[2:] for row in fetch_tuples(connection, query)}


def _repeats_of(
    connection: sa.Connection, originals: dict[tuple[int, int], tuple[Any, ...]], *conditions: sa.ColumnElement[bool]
) -> Iterator[tuple[Any, ...]]:
    """Yield the delivery and position of each row that repeats one of these, followed by its original's values."""
    if not originals:
        return
    query = sa.select(repeated_rows.c.delivery, repeated_rows.c.originals).where(*conditions)
    for delivery_id, packed in fetch_tuples(connection, query):
        for position, original_delivery, original_position in _unpack(packed):
            if (values := originals.get((original_delivery, original_position))) is not None:
                yield delivery_id, position, *values


def _follow(
    connection: sa.Connection, references: Iterable[_Reference], columns: Sequence[_Column]
) -> Iterator[tuple[Any, ...]]:
    """Yield the position of each of these repeated rows, followed by its values in `columns`."""
    by_delivery: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for position, original_delivery, original_position in references:
        by_delivery[original_delivery].append((position, original_position))
    for delivery_id, pairs in by_delivery.items():
        is_wanted = changes.c.position.in_([original_position for _, original_position in pairs])
        originals = _select_originals(connection, columns, changes.c.delivery == delivery_id, is_wanted)
        for position, original_position in pairs:
            yield position, *originals[delivery_id, original_position]


def set_aside(connection: sa.Connection, rows: list[Row]) -> list[Row]:
    """Store references for the rows that repeat a loaded list's, and return the rest, which belong in `changes`.

    The rows must be of one delivery.
    """
    owners = [str(row[_OWNER_INDEX]) for row in rows if row[_KIND_INDEX] == LIST_KIND]
    if not owners:
        return rows
    # Adding 0 makes the database search by owner, and not scan each delivery by its primary key.
    conditions = among(connection, changes.c.owner, owners), (changes.c.delivery + 0).in_(_LOADED)
    originals = _select_originals(connection, list(changes.c)[_COMPARED], *conditions)
    earliest = {values: key for key, values in sorted(originals.items(), reverse=True)}
    references: list[Any] = [(row[1], *earliest[row[_COMPARED]]) for row in rows if row[_COMPARED] in earliest]
    delivery_id: Any = rows[0][0]
    _insert(connection, delivery_id, references)
    return [row for row in rows if row[_COMPARED] not in earliest]


def of_records(
    connection: sa.Connection, ids: Iterable[str], columns: Sequence[_Column], *, only_in_force: bool
) -> list[tuple[Any, ...]]:
    """Return the key and these columns of each repeated row of these records. Its original need not be in force."""
    row_ids = list(filter(is_holdings_record, ids))
    if not row_ids:
        return []
    originals = _select_originals(connection, [changes.c.piece, *columns], among(connection, changes.c.owner, row_ids))
    conditions = [repeated_rows.c.delivery.in_(_LOADED)] if only_in_force else []
    return list(_repeats_of(connection, originals, *conditions))


def record_ids(connection: sa.Connection, delivery_id: int) -> Iterator[list[str]]:
    """Yield, in batches, the ids of a delivery's repeated rows."""
    query = sa.select(repeated_rows.c.originals).where(repeated_rows.c.delivery == delivery_id)
    for packed in connection.scalars(query.order_by(repeated_rows.c.first_position)).all():
        yield [record_id for _, record_id in _follow(connection, _unpack(packed), [changes.c.owner])]


def count(connection: sa.Connection, delivery_ids: Collection[int]) -> int:
    """Return the number of repeated rows in these deliveries."""
    query = sa.select(sa.func.sum(repeated_rows.c.row_count)).where(repeated_rows.c.delivery.in_(delivery_ids))
    return connection.scalar(query) or 0


def restore(connection: sa.Connection, keys: Collection[ChangeKey]) -> None:
    """Give a row in `changes` to each of these changes that is only a reference. It shares its original's content."""
    query = repeated_rows.select().where(repeated_rows.c.delivery.in_({delivery_id for delivery_id, _, _ in keys}))
    columns = list(changes.c)[_COMPARED.start : _COLUMN_NAMES.index("content")]
    for delivery_id, first_position, _, packed in fetch_tuples(connection, query.with_for_update()):
        references = {(delivery_id, reference[0], 0): reference for reference in _unpack(packed)}
        if restored := [references.pop(key) for key in list(references) if key in keys]:
            insert(connection, changes, [(delivery_id, *row, b"") for row in _follow(connection, restored, columns)])
            connection.execute(repeated_rows.delete().filter_by(delivery=delivery_id, first_position=first_position))
            _insert(connection, delivery_id, list(references.values()))


def detach(connection: sa.Connection, delivery_id: int) -> None:
    """Delete a delivery's references, and restore the rows that repeat its changes, so that those can be deleted."""
    connection.execute(repeated_rows.delete().where(repeated_rows.c.delivery == delivery_id))
    originals = _select_originals(connection, [changes.c.piece], changes.c.delivery == delivery_id)
    restore(connection, set(_repeats_of(connection, originals)))
