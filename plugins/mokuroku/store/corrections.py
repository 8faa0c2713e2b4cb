"""Selects the library's corrections from among the changes."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import sqlalchemy as sa

from mokuroku.formats.change import Action
from mokuroku.formats.corrections import KIND
from mokuroku.store import ledger
from mokuroku.store.bulk import among, fetch_tuples
from mokuroku.store.contents import CONTENT
from mokuroku.store.histories import CHANGE_COLUMNS, KEY_COLUMNS
from mokuroku.store.schema import changes, deliveries
from mokuroku.updates.corrections import in_force
from mokuroku.updates.timeline import StoredChange


def corrected_ids(connection: sa.Connection) -> list[str]:
    """Return every id that a loaded delivery corrects."""
    tables = sa.select(deliveries.c.id).where(
        deliveries.c.format == "corrections", deliveries.c.state == ledger.DeliveryState.LOADED
    )
    return list(connection.scalars(sa.select(changes.c.owner).where(changes.c.delivery.in_(tables)).distinct()))


def ever_corrected(connection: sa.Connection, ids: Collection[str]) -> set[str]:
    """Return those of these ids that any delivery corrects, even a withdrawn one."""
    query = sa.select(changes.c.owner).where(among(connection, changes.c.owner, ids), changes.c.kind == KIND)
    return set(connection.scalars(query))


def current(connection: sa.Connection, live_ids: Mapping[str, str]) -> dict[tuple[str, str], list[StoredChange]]:
    """Return the corrections in force, by live record and field. `live_ids` maps ids to the records that they lead to.

    The stored verdicts do not settle this, because the update rules do not know where a brief record redirects.
    """
    query = sa.select(*KEY_COLUMNS, *CHANGE_COLUMNS, CONTENT).where(
        among(connection, changes.c.owner, live_ids), changes.c.kind == KIND, ledger.is_in_force(changes.c.delivery)
    )
    rows = fetch_tuples(connection, query)
    origins = ledger.origins(connection, {row[0] for row in rows})
    histories: dict[tuple[str, str], list[StoredChange]] = defaultdict(list)
    for row in rows:
        change = StoredChange(origins[row[0]], *row)
        histories[live_ids[change.owner], change.part].append(change)
    counted = {key: in_force(history) for key, history in sorted(histories.items())}
    return {key: corrections for key, corrections in counted.items() if corrections[0].action != Action.DELETE}
