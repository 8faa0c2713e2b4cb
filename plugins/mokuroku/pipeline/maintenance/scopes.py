"""Selects the deliveries that a check answers for: all of them, those of some sources, or those of one backfill.

A scope is a set of delivery ids.
"""

import re
from collections.abc import Collection

import sqlalchemy as sa

from mokuroku.formats.change import Action
from mokuroku.store.schema import changes, deliveries

Scope = frozenset[int]

_GENERATED_RUN_ID = re.compile("[0-9a-f]{32}")


def _is_backfill(run: str) -> bool:
    """Return whether a run is a backfill. That has Airflow's run id, and any other load generates one or has none."""
    return bool(run) and not _GENERATED_RUN_ID.fullmatch(run)


def everything(connection: sa.Connection) -> Scope:
    """Return every delivery."""
    return frozenset(connection.scalars(sa.select(deliveries.c.id)))


def of_sources(connection: sa.Connection, names: Collection[str]) -> Scope:
    """Return the deliveries of these sources, except those that a backfill loaded."""
    query = sa.select(deliveries.c.id, deliveries.c.run).where(deliveries.c.source.in_(names))
    return frozenset(row.id for row in connection.execute(query) if not _is_backfill(row.run))


def of_run(connection: sa.Connection, run: str) -> Scope:
    """Return the deliveries that one run loaded."""
    return frozenset(connection.scalars(sa.select(deliveries.c.id).where(deliveries.c.run == run)))


def has_patch_for(connection: sa.Connection, scope: Scope, record_id: str) -> bool:
    """Return whether any delivery in a scope patches a record."""
    query = sa.select(changes.c.delivery).where(changes.c.owner == record_id, changes.c.action == str(Action.PATCH))
    return not scope.isdisjoint(connection.scalars(query))
