"""Turns one record's changes into statements about copies. Repeats and outdated versions make none."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from mokuroku.formats.change import MAIN, Action
from mokuroku.formats.copy_list import copy as list_row
from mokuroku.formats.copy_list.copy import ListedCopy
from mokuroku.formats.ids import BRIEF, prefix_of
from mokuroku.formats.trc.record import holding_part
from mokuroku.updates.parts import group_by_agency, group_own_changes, is_holding
from mokuroku.updates.records import Snapshot
from mokuroku.updates.timeline import StoredChange, delivery_order
from mokuroku.updates.versions import is_replay, resolve

_ALL_COLUMNS = list(ListedCopy.__struct_fields__)
_END_OF_DAY = "2400000"
"""The time of day in a snapshot's version. It is later than any that 005 can give."""


class Item(NamedTuple):
    """Describes a copy as a MARC 21 or NACSIS-CAT record gives it."""

    book_id: str
    values: dict[str, str]
    """The fields of `Holding` that its format can give, by name."""
    details: list[tuple[str, str]]
    is_withdrawn: bool = False


class Statement(NamedTuple):
    """Says something of one copy. One with neither a row nor an item is TRC's, or only withdraws the copy."""

    copy_id: str
    record_id: str
    """The record that makes it: a row, a holdings record, or a book that carries the copy."""
    change: StoredChange
    row: ListedCopy | None = None
    item: Item | None = None
    is_omission: bool = False
    """Whether it only says that its record no longer has the copy."""


ItemReader = Callable[[StoredChange], dict[str, Item]]
"""Returns the copies in a whole MARC 21 or NACSIS-CAT record, by their ids."""


def copy_id(id_prefix: str, registration_number: str, library: str = "") -> str:
    """Return a copy's id, which is the same however its number is padded and whatever source speaks of it."""
    number = unicodedata.normalize("NFKC", registration_number).upper().lstrip("0") or "0"
    return f"{id_prefix}/{library}:{number}"


def _snapshot_deletes(changes: list[StoredChange], snapshots: Sequence[Snapshot]) -> Iterator[StoredChange]:
    """Yield a delete for each snapshot that lacks this record, placed just after the snapshot's last delivery."""
    last = max(changes, key=delivery_order)
    for number, snapshot in enumerate(snapshots, start=1):
        if len(snapshot.surviving_changes(changes)) < len(changes):
            origin = last.origin._replace(name="a snapshot", order_key=f"{snapshot.order_key}\x00")
            delete = replace(last, origin=origin, action=Action.DELETE, piece=-number, digest=b"")
            if last.kind != list_row.KIND:
                delete = replace(delete, date=snapshot.date, level=int(snapshot.date + _END_OF_DAY))
            yield delete


def _row_statements(
    record_id: str, changes: list[StoredChange], filled_columns: Mapping[int, list[str]]
) -> Iterator[Statement]:
    """Yield a statement for each row. A row without a registration number is known by its own id."""
    rows: dict[bytes, ListedCopy] = {}
    for change in changes:
        if change.content not in rows:
            rows[change.content] = list_row.decode(change.content)
        row = rows[change.content]
        if not row.columns:
            row = replace(row, columns=filled_columns.get(change.delivery, _ALL_COLUMNS))
        if prefix_of(row.record_id) == BRIEF:  # an exported list has these, but the row itself makes that record
            row = replace(row, record_id="")
        number = row.registration_number
        yield Statement(copy_id(change.origin.id_prefix, number) if number else record_id, record_id, change, row)


def _is_repeat(change: StoredChange, earlier: list[StoredChange], book_changes: list[StoredChange]) -> bool:
    """Return whether a TRC copy only comes again in a version of its record that has already been delivered.

    `earlier` has the copy's changes that were delivered before this one.
    """
    if change.piece and any(other.action == Action.WHOLE and change.is_dated_before(other) for other in earlier):
        return True
    if all(other.digest != change.digest for other in earlier):
        return False
    if not change.piece:
        return change.has_version and change.action != Action.DELETE
    for position, book_change in enumerate(book_changes):
        if (book_change.delivery, book_change.position) == (change.delivery, change.position):
            return is_replay(book_change, book_changes[:position])
    return False


def _trc_statements(record_id: str, changes: list[StoredChange]) -> Iterator[Statement]:
    """Yield a statement for each ML record of a book, and for each copy that the book carries."""
    parts = group_own_changes(changes)
    book_changes = sorted(parts.get(MAIN, []), key=delivery_order)
    for part in filter(is_holding, parts):
        number = part.removeprefix(holding_part(""))
        if not number:
            continue
        stated: list[StoredChange] = []
        for change in sorted(parts[part], key=delivery_order):
            if not _is_repeat(change, stated, book_changes):
                stated.append(change)
                # A patch may have named the copy only by its SEQ.
                named = change if change.part == part else replace(change, part=part, piece=0)
                yield Statement(copy_id(change.origin.id_prefix, number), record_id, named)


def _item_statements(record_id: str, changes: list[StoredChange], read_items: ItemReader) -> Iterator[Statement]:
    """Yield, for each new version of a record, the copies that it has and those that it no longer has."""
    delivered: list[StoredChange] = []
    digest_in_force = b""
    items: dict[str, Item] = {}
    for change in sorted(changes, key=delivery_order):
        if change.action == Action.WHOLE and change.digest == digest_in_force:
            if change.has_version:
                continue
            new_items = items
        else:
            delivered.append(change)
            current = resolve(delivered).current
            if current and current[0].digest != change.digest:
                continue
            digest_in_force = change.digest if current else b""
            new_items = read_items(change) if current else {}
        for omitted_id in items.keys() - new_items.keys():
            if not items[omitted_id].is_withdrawn:  # tidying away a withdrawn item says nothing new
                yield Statement(omitted_id, record_id, change, is_omission=True)
        for item_id, item in new_items.items():
            yield Statement(item_id, record_id, change, item=item)
        items = new_items


class StatementReader(NamedTuple):
    """Reads the statements in records' changes."""

    read_items: ItemReader
    snapshots: Sequence[Snapshot]
    filled_columns: Mapping[int, list[str]]
    """The columns of each list that was loaded before rows named their own, by delivery."""

    def statements(self, record_id: str, changes: list[StoredChange]) -> Iterator[Statement]:
        """Yield all that one record has said of copies. Its changes must have their content."""
        if any(change.is_trc for change in changes):
            yield from _trc_statements(record_id, changes)
        if rows := [change for change in changes if change.kind == list_row.KIND]:
            rows += list(_snapshot_deletes(rows, self.snapshots))
            yield from _row_statements(record_id, rows, self.filled_columns)
        if others := [change for change in changes if not change.is_trc and change.kind != list_row.KIND]:
            for versions in group_by_agency(others).values():
                versions += list(_snapshot_deletes(versions, self.snapshots))
                yield from _item_statements(record_id, versions, self.read_items)
