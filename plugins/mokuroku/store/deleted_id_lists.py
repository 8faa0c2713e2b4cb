"""Looks up the records that a list of deleted ids may mean, and stores how its incomplete ids were completed."""

from collections import defaultdict
from collections.abc import Collection

import sqlalchemy as sa

from mokuroku.formats import corrections
from mokuroku.formats.change import Action
from mokuroku.formats.deleted_ids import Completions
from mokuroku.store import ledger
from mokuroku.store.bulk import among
from mokuroku.store.schema import changes, deliveries


def delivered_parts(connection: sa.Connection, ids: Collection[str]) -> dict[str, list[str]]:
    """Return the parts that have been delivered of each of these records, live or not. Unknown ids are left out."""
    query = sa.select(changes.c.owner, changes.c.part).where(
        among(connection, changes.c.owner, ids),
        changes.c.action != Action.DELETE,
        changes.c.kind != corrections.KIND,
        ledger.is_in_force(changes.c.delivery),
    )
    parts = defaultdict(list)
    for record_id, part in connection.execute(query.distinct().order_by(changes.c.part)):
        parts[record_id].append(part)
    return dict(parts)


def add_completions(connection: sa.Connection, delivery_id: int, completions: Completions) -> None:
    """Store completions with a delivery. They go in `headings`, which a replay passes to the delivery's reader."""
    earlier = connection.scalars(sa.select(deliveries.c.headings).where(deliveries.c.id == delivery_id)).one()
    ledger.update(connection, delivery_id, headings={**earlier, **completions})
