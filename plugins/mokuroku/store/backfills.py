"""Keeps the backfills, and the revisions that those in progress defer: those that the live index skips."""

import sqlalchemy as sa

from mokuroku.store.database import now
from mokuroku.store.heartbeat import stale_before
from mokuroku.store.schema import backfills, deferred_revisions, deliveries

_IS_DEFERRING = backfills.c.heartbeat.is_not(None)


def add(connection: sa.Connection, run: str) -> None:
    """Enter a backfill as in progress. The caller has a lock that keeps its other tasks out."""
    if not connection.execute(backfills.update().where(backfills.c.run == run).values(heartbeat=now())).rowcount:
        connection.execute(backfills.insert().values(run=run, heartbeat=now()))


def beat(connection: sa.Connection, run: str) -> None:
    connection.execute(backfills.update().where(backfills.c.run == run, _IS_DEFERRING).values(heartbeat=now()))


def stop_deferring(connection: sa.Connection, run: str) -> None:
    """Let the live index have the revisions of this backfill, and of any that has died."""
    is_over = (backfills.c.run == run) | (backfills.c.heartbeat < stale_before())
    connection.execute(backfills.update().where(is_over).values(heartbeat=None))
    deferring = sa.select(backfills.c.run).where(_IS_DEFERRING)
    connection.execute(deferred_revisions.delete().where(deferred_revisions.c.run.not_in(deferring)))


def defer_revision(connection: sa.Connection, delivery_id: int, previous_head: int, head: int) -> None:
    """Defer the revision that a delivery has just made, if the delivery belongs to a backfill in progress.

    A snapshot belongs to the backfill that loaded its files.
    """
    snapshot = connection.scalar(sa.select(deliveries.c.snapshot).where(deliveries.c.id == delivery_id))
    delivery_ids = snapshot["deliveries"] if snapshot else [delivery_id]
    query = sa.select(backfills.c.run).join(deliveries, deliveries.c.run == backfills.c.run)
    if run := connection.scalar(query.where(deliveries.c.id.in_(delivery_ids), _IS_DEFERRING)):
        connection.execute(deferred_revisions.insert().values(head=head, previous_head=previous_head, run=run))


def deferred_spans(connection: sa.Connection) -> list[tuple[int, int]]:
    """Return the head before and after each revision of the backfills that are alive."""
    alive = sa.select(backfills.c.run).where(backfills.c.heartbeat >= stale_before())
    query = sa.select(deferred_revisions.c.previous_head, deferred_revisions.c.head)
    rows = connection.execute(query.where(deferred_revisions.c.run.in_(alive)))
    return [(previous_head, head) for previous_head, head in rows]
