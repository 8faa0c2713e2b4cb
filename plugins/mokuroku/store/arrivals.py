"""Records what was fetched from each source, and whether it has been loaded.

An arrival is a fetched file, a page of an OAI-PMH harvest, or the answers to a batch of ISBN look-ups. Pending work is
found here and never derived from a run's date, so the next run makes up for one that was missed.

A file that was given by hand is an arrival only while it stands refused. It has no source and no path.
"""

from datetime import date, datetime
from enum import StrEnum
from typing import Any

import sqlalchemy as sa
from msgspec import Struct, convert, to_builtins

from mokuroku.store.database import now
from mokuroku.store.schema import arrivals, sources
from mokuroku.updates.patterns import DateRange


class ArrivalState(StrEnum):
    """How far an arrival has got. Every load tries again those that are not done, as the settings may have changed."""

    PENDING = "pending"
    HELD = "held"
    """A guard has blocked a delivery in it."""
    REFUSED = "refused"
    """It could not be loaded. Its `error` says why."""
    DONE = "done"


class IsbnOutcome(StrEnum):
    """What came of asking a service for one ISBN."""

    ANSWERED = "answered"
    """The service sent its records, or said that it has none."""
    FAILED = "failed"


class HarvestPosition(Struct, frozen=True, omit_defaults=True):
    """The page that an OAI-PMH harvest has reached, within one ListRecords request."""

    selection: str
    """The settings that choose the records. When they change, the harvest begins again."""
    days: DateRange | None
    """The range of a backfill, or None for the daily harvest. Each keeps its own position."""
    first: date | None
    """The request's `from`."""
    last: date | None
    """The request's `until`. None means up to the present."""
    begun: date
    """The day on which the list was first requested. It may lack what changed from then on."""
    token: str = ""
    """The resumption token of the next page. It is empty once the list is complete."""
    digest: str = ""
    """The hash of this page's records."""
    run: str = ""
    """The id of the run that fetched this page."""


class Arrival(Struct):
    """One row of the table `arrivals`."""

    id: int
    source: str
    name: str
    sha256: str
    path: str
    """The file's path within the archive. It is empty for an answer that had no new records."""
    state: ArrivalState
    error: str
    """Why it was refused."""
    fetched_at: datetime
    sent_at: datetime
    """The supplier's timestamp, corrected where it is implausible."""
    signature: str
    """A file's size and time, as the supplier listed them. When they change, the file is fetched again."""
    harvest_position: HarvestPosition | None
    """Where a harvest goes on after this page."""
    isbn_outcomes: dict[str, IsbnOutcome] | None
    """The ISBNs that a look-up asked for."""


def _from_row(row: sa.Row[Any]) -> Arrival:
    return Arrival(
        row.id,
        row.source,
        row.name,
        row.sha256,
        row.path,
        ArrivalState(row.state),
        row.error,
        row.fetched_at,
        row.sent_at,
        row.signature,
        convert(row.harvest_position, HarvestPosition | None),
        convert(row.isbn_outcomes, dict[str, IsbnOutcome] | None),
    )


def _select(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Arrival]:
    """Return the arrivals that meet the conditions, oldest first."""
    query = arrivals.select().where(*conditions).order_by(arrivals.c.id)
    return [_from_row(row) for row in connection.execute(query)]


def of_source(connection: sa.Connection, source: str) -> list[Arrival]:
    """Return a source's arrivals, oldest first."""
    return _select(connection, arrivals.c.source == source)


def held(connection: sa.Connection) -> list[Arrival]:
    """Return the arrivals in which a delivery was held when they were last loaded."""
    return _select(connection, arrivals.c.state == ArrivalState.HELD)


def refused(connection: sa.Connection) -> list[Arrival]:
    """Return the files that could not be loaded, and have not been reissued since."""
    latest = sa.select(sa.func.max(arrivals.c.id)).group_by(arrivals.c.source, arrivals.c.name)
    return _select(connection, arrivals.c.state == ArrivalState.REFUSED, arrivals.c.id.in_(latest))


def add(
    connection: sa.Connection,
    *,
    source: str,
    name: str,
    sha256: str,
    path: str,
    sent_at: datetime,
    signature: str = "",
    harvest_position: HarvestPosition | None = None,
    isbn_outcomes: dict[str, IsbnOutcome] | None = None,
) -> None:
    """Record an arrival as pending. One without a path has nothing to load, and is done at once."""
    insert = arrivals.insert().values(
        source=source,
        name=name,
        sha256=sha256,
        path=path,
        state=ArrivalState.PENDING if path else ArrivalState.DONE,
        error="",
        fetched_at=now(),
        sent_at=sent_at,
        signature=signature,
        harvest_position=to_builtins(harvest_position),
        isbn_outcomes=to_builtins(isbn_outcomes),
    )
    connection.execute(insert)


def add_refusal(connection: sa.Connection, name: str, error: str) -> None:
    """Record that a file which was given by hand was refused, in place of any earlier refusal of that name."""
    connection.execute(arrivals.delete().where(arrivals.c.source == "", arrivals.c.name == name))
    insert = arrivals.insert().values(
        source="",
        name=name,
        sha256="",
        path="",
        state=ArrivalState.REFUSED,
        error=error,
        fetched_at=now(),
        sent_at=now(),
        signature="",
    )
    connection.execute(insert)


def set_state(connection: sa.Connection, arrival_id: int, state: ArrivalState, error: str = "") -> None:
    connection.execute(arrivals.update().where(arrivals.c.id == arrival_id).values(state=state, error=error))


def set_signature(connection: sa.Connection, arrival_id: int, signature: str) -> None:
    connection.execute(arrivals.update().where(arrivals.c.id == arrival_id).values(signature=signature))


def first_fetch_time(connection: sa.Connection, source: str) -> datetime | None:
    """Return when a fetch from this source was first tried, or None if it never was."""
    return connection.scalar(sa.select(sources.c.first_asked).where(sources.c.name == source))


def set_failure(connection: sa.Connection, source: str, failure: str) -> None:
    """Record why a source's latest fetch failed, or an empty string if it succeeded. The first call adds the source."""
    if first_fetch_time(connection, source):
        connection.execute(sources.update().where(sources.c.name == source).values(failure=failure))
    else:
        connection.execute(sources.insert().values(name=source, first_asked=now(), failure=failure))


def failures(connection: sa.Connection) -> dict[str, str]:
    """Return, for every source that was ever fetched from, why its latest fetch failed, or an empty string."""
    return {row.name: row.failure for row in connection.execute(sources.select().order_by(sources.c.name))}
