"""The files fetched from each source. Pending work comes from here, never from a run's date."""

from datetime import datetime
from enum import StrEnum

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.store.database import now
from mokuroku.store.schema import arrivals, sources


class ArrivalState(StrEnum):
    PENDING = "pending"
    DONE = "done"
    REFUSED = "refused"


class Arrival(Struct):
    id: int
    source: str
    name: str
    signature: str
    """The size and time that the supplier listed. When it changes, the file is fetched again.

    For a service's answer it is what was asked, from which the next run knows where to go on.
    """
    sha256: str
    path: str
    """Relative to the archive folder. Empty for an answer that had no news."""
    state: str
    note: str
    fetched_at: datetime
    sent_at: datetime
    """The supplier's time of the file, as far as it can be believed."""


def of_source(connection: sa.Connection, source: str) -> list[Arrival]:
    """Oldest first."""
    query = arrivals.select().where(arrivals.c.source == source).order_by(arrivals.c.id)
    return [Arrival(*row) for row in connection.execute(query)]


def refused(connection: sa.Connection) -> list[Arrival]:
    """The files that could not be loaded, and have not been reissued since."""
    latest = sa.select(sa.func.max(arrivals.c.id)).group_by(arrivals.c.source, arrivals.c.name)
    query = arrivals.select().where(arrivals.c.state == ArrivalState.REFUSED, arrivals.c.id.in_(latest))
    return [Arrival(*row) for row in connection.execute(query.order_by(arrivals.c.id))]


def add(connection: sa.Connection, **details: object) -> None:
    connection.execute(arrivals.insert().values({"state": ArrivalState.PENDING, "fetched_at": now()} | details))


def update(connection: sa.Connection, number: int, **values: str) -> None:
    connection.execute(arrivals.update().where(arrivals.c.id == number).values(values))


def first_asked(connection: sa.Connection, source: str) -> datetime | None:
    return connection.scalar(sa.select(sources.c.first_asked).where(sources.c.name == source))


def note_asked(connection: sa.Connection, source: str) -> None:
    if not first_asked(connection, source):
        connection.execute(sources.insert().values(name=source, first_asked=now(), failure=""))


def note_failure(connection: sa.Connection, source: str, failure: str) -> None:
    connection.execute(sources.update().where(sources.c.name == source).values(failure=failure))


def failures(connection: sa.Connection) -> dict[str, str]:
    """For each source that has ever been asked, why its last fetch failed, or nothing."""
    return {row.name: row.failure for row in connection.execute(sources.select().order_by(sources.c.name))}
