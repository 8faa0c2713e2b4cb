"""Records the size of each delivery's file in the archive, so that damage can be noticed without reading the files."""

import sqlalchemy as sa

from mokuroku.store.schema import deliveries

DAMAGED = 0
"""Is recorded for a file that has the wrong content. No gzip file has this size."""


def by_hash(connection: sa.Connection) -> dict[str, int]:
    """Return the recorded sizes by content hash. An upgraded or replayed store has none until its first check."""
    query = sa.select(deliveries.c.sha256, deliveries.c.archived_size).where(deliveries.c.archived_size.is_not(None))
    return dict(connection.execute(query).all())


def record(connection: sa.Connection, content_hash: str, size: int) -> None:
    """Record a file's size with every delivery of that content. The journal does not count this as a change."""
    connection.execute(deliveries.update().where(deliveries.c.sha256 == content_hash).values(archived_size=size))
