"""Finds the corrections whose field the supplier has changed since, so that a person can review them."""

from collections.abc import Iterator, Mapping

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.documents import build
from mokuroku.documents.corrections import field_values, split_corrections
from mokuroku.documents.model import Conventions
from mokuroku.formats.corrections import ADDED_FIELDS, KIND
from mokuroku.store import corrections, histories, ledger, record_queries
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.updates.current import CurrentRecord, Part
from mokuroku.updates.parts import group_own_changes, is_attachment
from mokuroku.updates.timeline import StoredChange, delivery_order
from mokuroku.updates.versions import resolve

_BATCH_SIZE = 500


class OvertakenCorrection(Struct):
    """Describes a correction in force, and its field as the supplier had it then and has it now."""

    id: str
    field: str
    value: str
    supplier_had: str
    supplier_has: str


def _precedes(change: StoredChange, correction: StoredChange, deliveries: Mapping[int, Delivery]) -> bool:
    """Return whether a supplier's change came before a correction.

    A dated table is compared by date. Any other correction was made to what had arrived by then, of whatever date.
    """
    if correction.origin.is_dated:
        return delivery_order(change) < delivery_order(correction)
    supplied, corrected = deliveries[change.delivery], deliveries[correction.delivery]
    return (supplied.received_at, supplied.id) < (corrected.received_at, corrected.id)


def _values_after(record_id: str, changes: list[StoredChange], conventions: Conventions) -> dict[str, str]:
    """Return the field values that these changes give a record. There are none if they do not make it live."""
    parts = {}
    for name, part_changes in group_own_changes(changes).items():
        if not is_attachment(name) and (current := resolve(part_changes).current):
            parts[name] = Part(current[0].kind, current[0].rank, [change.content for change in current])
    return field_values(build.draft(CurrentRecord(record_id, parts, []), conventions)) if parts else {}


def _find_among(
    connection: sa.Connection, ids: list[str], deliveries: Mapping[int, Delivery], conventions: Conventions
) -> Iterator[OvertakenCorrection]:
    records = {record.id: record for record in record_queries.current_records(connection, ids)}
    live_ids = {old_id: record.id for record in records.values() for old_id in (record.id, *record.replaced)}
    supplied = {
        record_id: [change for change in history if change.kind != KIND]
        for record_id, history in histories.with_contents(connection, live_ids).items()
    }
    for (record_id, field), (correction, *_) in corrections.current(connection, live_ids).items():
        if field == "hidden" or field in ADDED_FIELDS:
            continue
        if all(_precedes(change, correction, deliveries) for change in supplied[record_id]):
            continue
        earlier = [change for change in supplied[correction.owner] if _precedes(change, correction, deliveries)]
        had = _values_after(correction.owner, earlier, conventions).get(field, "")
        uncorrected, _ = split_corrections(records[record_id])
        has = field_values(build.draft(uncorrected, conventions))[field]
        if has != had:
            yield OvertakenCorrection(record_id, field, correction.content.decode(), had, has)


def find(connection: sa.Connection, conventions: Conventions) -> list[OvertakenCorrection]:
    """Return the overtaken corrections by id and field. One that hides or only adds values replaces nothing."""
    ids = sorted(set(record_queries.live_ids_for(connection, corrections.corrected_ids(connection)).values()))
    if not ids:
        return []
    deliveries = {delivery.id: delivery for delivery in ledger.in_state(connection, DeliveryState.LOADED)}
    overtaken: list[OvertakenCorrection] = []
    for start in range(0, len(ids), _BATCH_SIZE):
        overtaken += _find_among(connection, ids[start : start + _BATCH_SIZE], deliveries, conventions)
    return overtaken
