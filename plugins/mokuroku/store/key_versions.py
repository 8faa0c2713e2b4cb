"""Records the positions in the sequence at which documents came to be built by another release or other settings.

Every document may differ from then on. The sequence skips one position for each record, so that sending them all again
can be resumed, as any other run of changes can.
"""

from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.store import record_queries
from mokuroku.store.schema import key_versions, records, revisions


class KeyVersion(NamedTuple):
    """Describes the last change of version, for which the sequence skipped from `start` to `end`."""

    version: str
    start: int
    end: int


def latest(connection: sa.Connection) -> KeyVersion:
    """Return the last version that was recorded. Its name is empty if none was."""
    row = connection.execute(key_versions.select().order_by(key_versions.c.position.desc()).limit(1)).first()
    if not row:
        return KeyVersion("", 0, 0)
    start = connection.scalar(sa.select(sa.func.max(revisions.c.head)).where(revisions.c.head < row.position))
    return KeyVersion(row.version, start or 0, row.position)


def record(connection: sa.Connection, version: str) -> None:
    """Record a version, unless it is the last one. The caller must have the `RESOLVE_LOCK`.

    The first is recorded at position 0, because nobody can have been given a position under another.
    """
    last_version = latest(connection).version
    if version == last_version:
        return
    position = 0
    if last_version:
        record_count = connection.scalar(sa.select(sa.func.count()).select_from(records)) or 0
        position = record_queries.revision(connection).head + record_count + 1
        record_queries.add_revision(connection, position)
    connection.execute(key_versions.insert().values(position=position, version=version))
