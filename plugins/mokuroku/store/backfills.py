"""Keeps the backfills that are in progress, and the revisions that they defer: those that the live index skips."""

import sqlalchemy as sa

from mokuroku.store.database import now
from mokuroku.store.heartbeat import stale_before
from mokuroku.store.schema import backfills, deferred_revisions, deliveries


def add(connection: sa.Connection, run: str) -> None:
    """Enter a backfill, unless another of its tasks has. The caller has a lock that keeps those tasks out."""
    if not connection.scalar(sa.select(sa.exists().where(backfills.c.run == run))):
        connection.execute(backfills.insert().values(run=run, heartbeat=now()))


def beat(connection: sa.Connection, run: str) -> None:
    connection.execute(backfills.update().where(backfills.c.run == run).values(heartbeat=now()))


def remove(connection: sa.Connection, run: str) -> None:
    """Forget this backfill and any that has died, so that their revisions are no longer deferred."""
    connection.execute(backfills.delete().where((backfills.c.run == run) | (backfills.c.heartbeat < stale_before())))
    connection.execute(deferred_revisions.delete().where(deferred_revisions.c.run.not_in(sa.select(backfills.c.run))))


def defer_revision(connection: sa.Connection, delivery_id: int, previous_head: int, head: int) -> None:
    """Defer the revision that a delivery has just made, if the delivery belongs to a backfill in progress.

    A snapshot belongs to the backfill that loaded its files.
    """
    snapshot = connection.scalar(sa.select(deliveries.c.snapshot).where(deliveries.c.id == delivery_id))
    delivery_ids = snapshot["deliveries"] if snapshot else [delivery_id]
    query = sa.select(backfills.c.run).join(deliveries, deliveries.c.run == backfills.c.run)
    if run := connection.scalar(query.where(deliveries.c.id.in_(delivery_ids))):
        connection.execute(deferred_revisions.insert().values(head=head, previous_head=previous_head, run=run))


def deferred_spans(connection: sa.Connection) -> list[tuple[int, int]]:
    """Return the head before and after each revision of the backfills that are alive."""
    alive = sa.select(backfills.c.run).where(backfills.c.heartbeat >= stale_before())
    query = sa.select(deferred_revisions.c.previous_head, deferred_revisions.c.head)
    rows = connection.execute(query.where(deferred_revisions.c.run.in_(alive)))
    return [(previous_head, head) for previous_head, head in rows]
