"""Retries quarantined records, with another encoding or after an upgrade, and lists and discards them."""

from collections.abc import Sequence

import sqlalchemy as sa

from mokuroku.choices import FORMATS
from mokuroku.errors import FormatError, MokurokuError
from mokuroku.formats import readers
from mokuroku.formats.change import Change, Notices
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.loading.admission import admit
from mokuroku.pipeline.loading.files import from_bytes
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import journal_entries, ledger, quarantine, staging
from mokuroku.store.database import RESOLVE_LOCK
from mokuroku.store.journal_entries import QuarantineAction
from mokuroku.store.ledger import DeliveryState
from mokuroku.store.quarantine import Quarantined
from mokuroku.store.resolver import resolve_records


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

    A recovered record loads as part of its own delivery. If that delivery is held, the guards judge it again.
    """
    with journal.recording(workspace):
        with workspace.store.lock(RESOLVE_LOCK), workspace.store.write_transaction() as connection:
            items = quarantine.select(connection, ids)
            recovered = _recover(connection, items, encoding)
            _record_action(connection, [item for item, _ in recovered], encoding=encoding)
            resolve_records(connection, ([change.owner] for _, change in recovered))
            delivery_ids = {item.delivery for item, _ in recovered}
            for delivery_id in delivery_ids:
                ledger.update(connection, delivery_id, counts=staging.count_outcomes(connection, delivery_id))
            held = ledger.in_state(connection, DeliveryState.HELD)
        summaries = [admit(workspace, delivery.id, force=False) for delivery in held if delivery.id in delivery_ids]
    if errors := [summary.error for summary in summaries if summary.error]:
        raise MokurokuError(" ".join(errors))
    return len(recovered), len(items) - len(recovered)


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
        if change := _parse_again(item, encoding, origins[item.delivery].id_prefix):
            staging.stage(connection, staging.to_rows(item.delivery, [(item.position, change)]))
            quarantine.remove(connection, item.id)
            recovered.append((item, change))
    return recovered


def _parse_again(item: Quarantined, encoding: str | None, id_prefix: str) -> Change | None:
    """Return the change in a quarantined record's bytes, or None unless they parse as exactly one sound record."""
    file = from_bytes(item.file, item.raw)
    format = next(name for name in FORMATS if name == item.format)
    try:
        layout = readers.detect(file.open, format, encoding or item.encoding)
        with file.open() as stream:
            parsed = list(layout.read(stream, Notices())) if layout else []
    except FormatError:
        return None
    change = parsed[0] if len(parsed) == 1 else None
    if not isinstance(change, Change):
        return None
    return change.with_id_prefix(id_prefix) if id_prefix else change
