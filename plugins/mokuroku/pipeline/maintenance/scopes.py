"""Selects the deliveries that a check answers for: all of them, those of some sources, or those of one backfill.

A scope is a set of delivery ids.
"""

from collections.abc import Collection

import sqlalchemy as sa

from mokuroku.formats.change import Action
from mokuroku.store.schema import backfills, changes, deliveries

Scope = frozenset[int]


def everything(connection: sa.Connection) -> Scope:
    """Return every delivery."""
    return frozenset(connection.scalars(sa.select(deliveries.c.id)))


def of_sources(connection: sa.Connection, names: Collection[str]) -> Scope:
    """Return the deliveries of these sources, except those that a backfill loaded."""
    is_own = deliveries.c.source.in_(names), deliveries.c.run.not_in(sa.select(backfills.c.run))
    return frozenset(connection.scalars(sa.select(deliveries.c.id).where(*is_own)))


def of_run(connection: sa.Connection, run: str) -> Scope:
    """Return the deliveries that one run loaded."""
    return frozenset(connection.scalars(sa.select(deliveries.c.id).where(deliveries.c.run == run)))


def has_patch_for(connection: sa.Connection, scope: Scope, record_id: str) -> bool:
    """Return whether any delivery in a scope patches a record."""
    query = sa.select(changes.c.delivery).where(changes.c.owner == record_id, changes.c.action == str(Action.PATCH))
    return not scope.isdisjoint(connection.scalars(query))
