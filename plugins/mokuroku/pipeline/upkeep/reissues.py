"""The deliveries that a supplier has reissued, and that still count for records which the reissue lacks."""

from collections.abc import Iterator
from pathlib import Path

import sqlalchemy as sa

from mokuroku.errors import FormatError
from mokuroku.pipeline.loading import files
from mokuroku.store import arrivals, ledger, staging
from mokuroku.store.arrivals import Arrival, ArrivalState
from mokuroku.store.ledger import Delivery, DeliveryState

LeftOver = tuple[Delivery, list[str]]
"""Such a delivery, with a few of those records."""

_Replaced = Iterator[tuple[int, list[int]]]
"""A delivery, and those that were sent in its place."""


def _by_name(deliveries: list[Delivery], *, daily: bool) -> _Replaced:
    latest: dict[tuple[str, str], int] = {}
    for each in reversed(deliveries):
        is_loaded = each.state is DeliveryState.LOADED
        if is_loaded and (reissue := latest.setdefault((each.name, each.issued * daily), each.id)) != each.id:
            yield each.id, [reissue]


def _latest_reissues(fetched: list[Arrival]) -> list[Arrival]:
    first, latest = {each.name: each for each in reversed(fetched)}, {each.name: each for each in fetched}
    return [each for name, each in latest.items() if each is not first[name] and each.state == ArrivalState.DONE]


def _by_content(deliveries: list[Delivery], reissue: Arrival, archive: Path, *, daily: bool) -> _Replaced:
    """A reissue may be empty, or a zip with other members. One that it repeats is not in the ledger a second time."""
    try:
        contents = {member.measure()[0] for member in files.members(archive / reissue.path, reissue.name)}
    except (FormatError, *files.READ_ERRORS):  # fetched files may be cleared away, as `replay` does not need them
        return
    instead = [each for each in deliveries if each.sha256 in contents]
    if instead and all(each.state is not DeliveryState.LOADED for each in instead):
        return
    day = max((each.issued for each in instead), default="")
    for each in deliveries:
        is_dropped = each.name.partition("/")[0] == reissue.name and each.sha256 not in contents
        if is_dropped and (each.issued == day or not daily):
            yield each.id, [other.id for other in instead if other.state is DeliveryState.LOADED]


def _still_counting(
    connection: sa.Connection, deliveries: list[Delivery], replaced: dict[int, list[int]]
) -> Iterator[LeftOver]:
    for each in reversed(deliveries):
        is_open = each.id in replaced and each.state is DeliveryState.LOADED and not each.kept
        if is_open and (ids := staging.only_in(connection, each.id, replaced[each.id])):
            yield each, ids


def of_source(connection: sa.Connection, archive: Path, source: str, pattern: str) -> Iterator[LeftOver]:
    """A source with one fixed name sends each day's file under it, so only a second on one day is a reissue."""
    daily, deliveries = not any(mark in pattern for mark in "*?[{"), ledger.of_source(connection, source)
    replaced = dict(_by_name(deliveries, daily=daily))
    for reissue in _latest_reissues(arrivals.of_source(connection, source)):
        replaced.update(_by_content(deliveries, reissue, archive, daily=daily))
    return _still_counting(connection, deliveries, replaced)


def ingested(connection: sa.Connection) -> Iterator[LeftOver]:
    """Files from anywhere may share a name, so a reissue must also have its date, and one of its records."""
    deliveries = [each for each in ledger.of_source(connection, "") if each.is_dated]
    namesakes = _by_name(deliveries, daily=True)
    replaced = {first: later for first, later in namesakes if staging.overlap(connection, first, later[0])}
    return _still_counting(connection, deliveries, replaced)
