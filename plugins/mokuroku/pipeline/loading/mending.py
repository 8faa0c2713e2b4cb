"""Quarantined records: looking at them, and reading them again with another encoding or after an upgrade."""

from collections.abc import Sequence

from mokuroku.choices import FORMATS
from mokuroku.errors import FormatError, MokurokuError
from mokuroku.formats import readers
from mokuroku.formats.change import Change, Notices
from mokuroku.pipeline.loading.admission import admit
from mokuroku.pipeline.loading.files import from_bytes
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger, quarantine, staging
from mokuroku.store.database import SETTLING
from mokuroku.store.ledger import DeliveryState
from mokuroku.store.quarantine import Quarantined
from mokuroku.store.settling import settle_records


def quarantined(workspace: Workspace, ids: Sequence[int] = ()) -> list[Quarantined]:
    with workspace.store.reading() as connection:
        items = list(quarantine.listed(connection, ids))
    if unknown := set(ids) - {item.id for item in items}:
        raise MokurokuError(f"no record {min(unknown)} in the quarantine")
    return items


def discard(workspace: Workspace, ids: Sequence[int]) -> None:
    """For records that have been mended by hand and loaded from another file."""
    with workspace.store.writing() as connection:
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


def retry(workspace: Workspace, ids: Sequence[int], encoding: str | None) -> tuple[int, int]:
    """How many records now loaded, and how many are still damaged. They load as part of their own delivery."""
    with workspace.store.lock(SETTLING), workspace.store.writing() as connection:
        items = list(quarantine.listed(connection, ids))
        origins = ledger.origins(connection, {item.delivery for item in items})
        mended = [
            (item, change) for item in items if (change := _reread(item, encoding, origins[item.delivery].id_prefix))
        ]
        for item, change in mended:
            staging.stage(connection, staging.as_rows(item.delivery, [(item.position, change)]))
            quarantine.release(connection, item.id)
        settle_records(connection, ([change.owner] for _, change in mended))
        deliveries = {item.delivery for item, _ in mended}
        for delivery in deliveries:
            ledger.update(connection, delivery, counts=staging.outcomes(connection, delivery))
        held = [each.id for each in ledger.in_state(connection, DeliveryState.HELD) if each.id in deliveries]
    if still_held := [summary.error for each in held if (summary := admit(workspace, each, force=False)).error]:
        raise MokurokuError(" ".join(still_held))
    return len(mended), len(items) - len(mended)
