"""Quarantined records: looking at them, and reading them again with another encoding or after an upgrade."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from mokuroku.choices import FORMATS
from mokuroku.errors import FormatError, MokurokuError
from mokuroku.formats import readers
from mokuroku.formats.change import Change, Notices
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.loading.admission import admit
from mokuroku.pipeline.loading.files import from_bytes
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import entries, ledger, quarantine, staging
from mokuroku.store.database import SETTLING
from mokuroku.store.entries import Mend
from mokuroku.store.ledger import DeliveryState
from mokuroku.store.quarantine import Quarantined
from mokuroku.store.settling import settle_records


def quarantined(workspace: Workspace, ids: Sequence[int] = ()) -> list[Quarantined]:
    with workspace.store.reading() as connection:
        items = list(quarantine.listed(connection, ids))
    if unknown := set(ids) - {item.id for item in items}:
        raise MokurokuError(f"no record {min(unknown)} in the quarantine")
    return items


def _note(connection: sa.Connection, items: Sequence[Quarantined], **how: Any) -> None:
    """So that a replay can do the same."""
    for delivery in {item.delivery for item in items}:
        mend = Mend([item.position for item in items if item.delivery == delivery], **how)
        ledger.update(connection, delivery, mends=entries.mends_with(connection, delivery, mend))


def discard(workspace: Workspace, ids: Sequence[int]) -> None:
    """For records that have been mended by hand and loaded from another file."""
    with journal.kept(workspace), workspace.store.writing() as connection:
        _note(connection, list(quarantine.listed(connection, ids)), discarded=True)
        for number in ids:
            quarantine.release(connection, number)


def _reread(item: Quarantined, encoding: str | None, id_prefix: str) -> Change | None:
    file = from_bytes(item.file, item.raw)
    format = next(each for each in FORMATS if each == item.format)
    try:
        layout = readers.detect(file.open, format, encoding or item.encoding)
        with file.open() as stream:
            read = list(layout.read(stream, Notices())) if layout else []
    except FormatError:
        return None
    if len(read) != 1 or not isinstance(change := read[0], Change):
        return None
    return change.under(id_prefix) if id_prefix else change


def _mend(
    connection: sa.Connection, items: Sequence[Quarantined], encoding: str | None
) -> list[tuple[Quarantined, Change]]:
    origins = ledger.origins(connection, {item.delivery for item in items})
    mended = [(item, change) for item in items if (change := _reread(item, encoding, origins[item.delivery].id_prefix))]
    for item, change in mended:
        staging.stage(connection, staging.as_rows(item.delivery, [(item.position, change)]))
        quarantine.release(connection, item.id)
    return mended


def redo(workspace: Workspace, delivery: int, mends: Sequence[Mend]) -> None:
    """On a delivery that has been read again, and does not count yet."""
    for mend in mends:
        with workspace.store.writing() as connection:
            positions = set(mend.positions)
            items = [each for each in quarantine.listed(connection, delivery=delivery) if each.position in positions]
            if not mend.discarded:
                _mend(connection, items, mend.encoding)
            for item in items if mend.discarded else ():
                quarantine.release(connection, item.id)


def retry(workspace: Workspace, ids: Sequence[int], encoding: str | None) -> tuple[int, int]:
    """How many records now loaded, and how many are still damaged. They load as part of their own delivery."""
    with journal.kept(workspace):
        with workspace.store.lock(SETTLING), workspace.store.writing() as connection:
            mended = _mend(connection, items := list(quarantine.listed(connection, ids)), encoding)
            _note(connection, [item for item, _ in mended], encoding=encoding)
            settle_records(connection, ([change.owner] for _, change in mended))
            deliveries = {item.delivery for item, _ in mended}
            for delivery in deliveries:
                ledger.update(connection, delivery, counts=staging.outcomes(connection, delivery))
            held = [each.id for each in ledger.in_state(connection, DeliveryState.HELD) if each.id in deliveries]
        still_held = [summary.error for each in held if (summary := admit(workspace, each, force=False)).error]
    if still_held:
        raise MokurokuError(" ".join(still_held))
    return len(mended), len(items) - len(mended)
