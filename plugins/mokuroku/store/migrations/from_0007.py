"""Resolves again the records whose dates a store of format 0007 or earlier took on trust."""

import sqlalchemy as sa

from mokuroku.store import ledger
from mokuroku.store.ledger import DeliveryState
from mokuroku.store.resolver import resolve_records
from mokuroku.store.schema import changes, deliveries
from mokuroku.updates.dating import YEARLESS_PREFIX

_BATCH_SIZE = 2000


def _doubtful_ids(connection: sa.Connection) -> set[str]:
    """Return the ids that have an impossible date, a file numbered without a year, or both undated and dated files."""
    loaded_ids = [delivery.id for delivery in ledger.in_state(connection, DeliveryState.LOADED)]
    yearless_ids = set(
        connection.scalars(sa.select(deliveries.c.id).where(deliveries.c.issued.startswith(YEARLESS_PREFIX)))
    )
    other = changes.alias()
    dated_ids = sa.select(deliveries.c.id).where(deliveries.c.dated_by != "arrival")
    # Adding 0 makes the database search by owner, and not scan each delivery by its primary key.
    has_dated_change = sa.exists().where(other.c.owner == changes.c.owner, (other.c.delivery + 0).in_(dated_ids))
    ids: set[str] = set()
    for delivery_id, origin in ledger.origins(connection, loaded_ids).items():
        query = sa.select(changes.c.owner).where(changes.c.delivery == delivery_id)
        if delivery_id not in yearless_ids:
            has_future_date = changes.c.date > origin.latest_possible_date
            query = query.where(has_future_date | has_dated_change if origin.needs_date else has_future_date)
        ids.update(connection.scalars(query))
    return ids


def resolve_doubtful_dates(connection: sa.Connection) -> None:
    """Apply today's rules for dates to the records that they bear on, and store their findings."""
    ids = sorted(_doubtful_ids(connection))
    resolve_records(connection, (ids[start : start + _BATCH_SIZE] for start in range(0, len(ids), _BATCH_SIZE)))
