"""Retries quarantined records, with another encoding or after an upgrade, and lists and discards them."""

from collections.abc import Sequence
from itertools import count

import sqlalchemy as sa
from msgspec.structs import replace

from mokuroku.choices import FORMATS
from mokuroku.errors import FormatError, MokurokuError
from mokuroku.formats import readers
from mokuroku.formats.change import Action, Change, Notices
from mokuroku.formats.copy_list import copy as listed_copy
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.loading import id_completion
from mokuroku.pipeline.loading.admission import admit_recovered
from mokuroku.pipeline.loading.files import from_bytes
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import journal_entries, ledger, quarantine, staging
from mokuroku.store.journal_entries import QuarantineAction
from mokuroku.store.quarantine import Quarantined


def quarantined(workspace: Workspace, ids: Sequence[int] = ()) -> list[Quarantined]:
    """Return the quarantined records with these ids, or all of them. An unknown id is an error."""
    with workspace.store.read_transaction() as connection:
        items = quarantine.select(connection, ids)
    if unknown_ids := set(ids) - {item.id for item in items}:
        raise MokurokuError(f"no record {min(unknown_ids)} in the quarantine")
    return items


def discard(workspace: Workspace, ids: Sequence[int]) -> None:
    """Remove records from the quarantine, as when they have been corrected by hand and loaded from another file."""
    with journal.recording(workspace), workspace.store.write_transaction() as connection:
        _record_action(connection, quarantine.select(connection, ids), discarded=True)
        for item_id in ids:
            quarantine.remove(connection, item_id)


def retry(workspace: Workspace, ids: Sequence[int], encoding: str | None) -> tuple[int, int]:
    """Parse quarantined records again, and return how many now loaded and how many are still damaged.

    A recovered record loads as part of its own delivery, which is held if the guards then object to it.
    """
    with journal.recording(workspace), workspace.store.atomic() as connection:
        items = quarantine.select(connection, ids)
        loaded = 0
        errors = []
        for delivery_id in sorted({item.delivery for item in items}):
            own_items = [item for item in items if item.delivery == delivery_id]
            if changes := _retry_in_delivery(connection, delivery_id, own_items, encoding):
                loaded += len(changes)
                summary = admit_recovered(workspace, delivery_id, [change.owner for change in changes])
                if summary.error:
                    errors.append(summary.error)
    if errors:
        raise MokurokuError(" ".join(errors))
    return loaded, len(items) - loaded


def _retry_in_delivery(
    connection: sa.Connection, delivery_id: int, items: Sequence[Quarantined], encoding: str | None
) -> list[Change]:
    """Stage those of a delivery's quarantined records that can now be used, and record that for a replay."""
    recovered = _recover(connection, items, encoding)
    _record_action(connection, [item for item, _ in recovered], encoding=encoding)
    changes = [change for _, change in recovered]
    if items[0].format == "deleted-ids":
        recovered_ids = {item.id for item, _ in recovered}
        others = [item for item in items if item.id not in recovered_ids]
        changes += id_completion.complete(connection, delivery_id, others)
    return changes


def repeat_actions(workspace: Workspace, delivery_id: int, actions: Sequence[QuarantineAction]) -> None:
    """Repeat the journal's retries and discards on a delivery that a replay has staged, but not yet applied."""
    for action in actions:
        positions = set(action.positions)
        with workspace.store.write_transaction() as connection:
            in_delivery = quarantine.select(connection, delivery_id=delivery_id)
            items = [item for item in in_delivery if item.position in positions]
            if action.discarded:
                for item in items:
                    quarantine.remove(connection, item.id)
            else:
                _recover(connection, items, action.encoding)


def _record_action(
    connection: sa.Connection, items: Sequence[Quarantined], *, encoding: str | None = None, discarded: bool = False
) -> None:
    """Record a retry or a discard with each delivery concerned, so that a replay can repeat it."""
    for delivery_id in {item.delivery for item in items}:
        positions = [item.position for item in items if item.delivery == delivery_id]
        action = QuarantineAction(positions, encoding, discarded)
        journal_entries.record_quarantine_action(connection, delivery_id, action)


def _recover(
    connection: sa.Connection, items: Sequence[Quarantined], encoding: str | None
) -> list[tuple[Quarantined, Change]]:
    """Move the records that can now be parsed from the quarantine to the staged changes, and return them."""
    origins = ledger.origins(connection, {item.delivery for item in items})
    recovered = []
    for item in items:
        change = _parse_again(item, encoding, origins[item.delivery].id_prefix)
        if change and change.kind == listed_copy.KIND:
            change = _judge_with_list(connection, item, change)
        if change:
            staging.stage(connection, staging.to_rows(item.delivery, [(item.position, change)]))
            quarantine.remove(connection, item.id)
            recovered.append((item, change))
    return recovered


def _judge_with_list(connection: sa.Connection, item: Quarantined, row: Change) -> Change | None:
    """Return a row that was parsed alone as it would be among the other rows of its list, or None if it is unusable.

    A workbook's row is never usable, because the quarantine has neither its cells' types nor what its sheet means.
    """
    if not item.encoding:
        return None
    if number := listed_copy.decode(row.content).registration_number:
        if row.action is Action.WHOLE and quarantine.has_whole_record(connection, item.delivery, row.owner):
            if number not in item.cause:
                quarantine.set_cause(connection, item.id, f"the registration number {number} is also on another row")
            return None
        return row
    # Rows that are alike and have no registration number are told apart by a count at the end of their ids.
    stem = row.owner.rpartition(".")[0]
    ids = (f"{stem}.{ordinal}" for ordinal in count(1))
    free_id = next(row_id for row_id in ids if not quarantine.has_whole_record(connection, item.delivery, row_id))
    return replace(row, owner=free_id)


def _parse_again(item: Quarantined, encoding: str | None, id_prefix: str) -> Change | None:
    """Return the change in a quarantined record's bytes, or None unless they parse as exactly one sound record."""
    file = from_bytes(item.file, item.raw)
    format = next(name for name in FORMATS if name == item.format)
    try:
        layout = readers.detect(file.open, format, encoding or item.encoding)
        with file.open() as stream:
            parsed = list(layout.read(stream, Notices(), id_prefix)) if layout else []
    except FormatError:
        return None
    change = parsed[0] if len(parsed) == 1 else None
    return change if isinstance(change, Change) else None
