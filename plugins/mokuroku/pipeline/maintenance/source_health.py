"""Measures a source's health: when it last sent new records, and which of its files are missing."""

from datetime import UTC, date, datetime, timedelta
from itertools import pairwise, takewhile
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.settings import Source
from mokuroku.store import arrivals, ledger
from mokuroku.store.arrivals import ArrivalState
from mokuroku.updates.dating import issue_from_names
from mokuroku.updates.patterns import FilePattern, RunningNumber

_MAX_GAP = 1000
"""The most missing numbers that are listed for one gap, since a stray name may have any number."""


class Silence(NamedTuple):
    """How long a source has gone without sending new records."""

    since: datetime | None
    """When it last sent new records, or else when it was first fetched from. None if it never was."""
    files_since: int
    """How many empty or repeated files it has sent since then."""


def measure_silence(connection: sa.Connection, source_name: str) -> Silence:
    """Return how long a source has gone without sending records that it had not sent before."""
    first_by_content = {delivery.sha256: delivery for delivery in reversed(ledger.of_source(connection, source_name))}
    with_new_records = [delivery for delivery in first_by_content.values() if delivery.counts.get("read")]
    since: datetime | None = None
    if with_new_records:
        since = max(delivery.received_at for delivery in with_new_records)
    elif first_fetch := arrivals.first_fetch_time(connection, source_name):
        since = first_fetch.replace(tzinfo=UTC)

    names_with_new_records = {delivery.name.partition("/")[0] for delivery in with_new_records}
    loaded_names = [
        arrival.name
        for arrival in arrivals.of_source(connection, source_name)
        if arrival.state is ArrivalState.DONE and arrival.path
    ]
    stale_names = list(takewhile(lambda name: name not in names_with_new_records, reversed(loaded_names)))
    return Silence(since, len(stale_names))


def missing_days(connection: sa.Connection, source_name: str, pattern: str) -> list[date]:
    """Return the days without a file between a dated source's first file and its latest.

    A weekly file covers every day of its week, and a missing one is listed by its first day.
    """
    file_pattern = FilePattern(pattern)
    if not file_pattern.is_dated:
        return []
    issues = [
        issue_from_names(arrival.name, "", file_pattern) for arrival in arrivals.of_source(connection, source_name)
    ]
    days = {issue for issue in issues if isinstance(issue, date)}
    missing = []
    for earlier, later in pairwise(sorted(days)):
        covered = {file_pattern.name_for_day(earlier), file_pattern.name_for_day(later)}
        for offset in range(1, (later - earlier).days):
            day = earlier + timedelta(offset)
            name = file_pattern.name_for_day(day)
            if name not in covered:
                covered.add(name)
                missing.append(day)
    return missing


def missing_numbers(connection: sa.Connection, source_name: str, source: Source) -> list[str]:
    """Return the names between a numbered source's first file and its latest that were neither fetched nor ingested.

    A year's last number is not known, so nothing counts as missing after the highest that was fetched in that year.
    """
    pattern = FilePattern(source.pattern)
    if not pattern.is_numbered:
        return []
    fetched = {pattern.running_number(arrival.name) for arrival in arrivals.of_source(connection, source_name)}
    ingested = {pattern.running_number(delivery.name.partition("/")[0]) for delivery in ledger.latest(connection, None)}
    missing = []
    for earlier, later in pairwise(sorted(filter(None, fetched))):
        gap_start = earlier.number + 1 if earlier.year == later.year else 1
        for number in range(gap_start, later.number)[-_MAX_GAP:]:
            running_number = RunningNumber(later.year, number)
            if running_number not in ingested:
                missing.append(pattern.name_for_number(running_number, source.number_digits))
    return missing
