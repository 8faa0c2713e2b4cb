"""What a source's ledger shows of its supplier: when it last sent news, and which files it missed."""

from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise, takewhile
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.fetch import patterns
from mokuroku.settings import Source
from mokuroku.store import arrivals, ledger
from mokuroku.store.arrivals import ArrivalState
from mokuroku.updates.dating import dating, running_number

_LONGEST_HOLE = 1000  # one stray name may have any number


class News(NamedTuple):
    since: datetime | None
    """When the source last sent records that it had not sent before, or else when it was first asked."""
    files_since: int
    """Empty or repeated files."""


def news(connection: sa.Connection, source: str) -> News:
    first_of_content = {each.sha256: each for each in ledger.of_source(connection, source)[::-1]}
    fresh = [each for each in first_of_content.values() if each.counts.get("read")]
    names = {each.name.partition("/")[0] for each in fresh}
    done = [each for each in arrivals.of_source(connection, source) if each.state == ArrivalState.DONE and each.path]
    asked = arrivals.first_asked(connection, source)
    return News(
        max((each.received_at for each in fresh), default=asked and asked.replace(tzinfo=UTC)),
        len(list(takewhile(lambda each: each.name not in names, reversed(done)))),
    )


def missing_days(connection: sa.Connection, source: str, pattern: str) -> list[date]:
    """Between a dated source's first file and its latest. A weekly file stands for each day of its week."""
    if not patterns.is_dated(pattern):
        return []
    days = set()
    for each in arrivals.of_source(connection, source):
        with suppress(ValueError):
            if (dated := dating(each.name, "", datetime.now(UTC), pattern=pattern)).is_dated:
                days.add(date.fromisoformat(dated.issued))
    missing: list[date] = []
    for earlier, later in pairwise(sorted(days)):
        seen = {*patterns.between(pattern, earlier, earlier), *patterns.between(pattern, later, later)}
        for day in (earlier + timedelta(step) for step in range(1, (later - earlier).days)):
            if (name := patterns.between(pattern, day, day)[0]) not in seen:
                seen.add(name)
                missing.append(day)
    return missing


def missing_numbers(connection: sa.Connection, name: str, source: Source) -> list[str]:
    """The files between a numbered source's first and its latest that were neither fetched nor ingested by hand.

    A year's last number is not known, so nothing is missed after the highest that is held of it.
    """
    if not patterns.is_numbered(source.pattern):
        return []
    fetched = {running_number(each.name, source.pattern) for each in arrivals.of_source(connection, name)}
    loaded = {running_number(each.name.partition("/")[0], source.pattern) for each in ledger.latest(connection, None)}
    return [
        patterns.numbered(source.pattern, year, number, source.number_digits)
        for (earlier_year, earlier), (year, later) in pairwise(sorted(filter(None, fetched)))
        for number in range(earlier + 1 if earlier_year == year else 1, later)[-_LONGEST_HOLE:]
        if (year, number) not in loaded
    ]
