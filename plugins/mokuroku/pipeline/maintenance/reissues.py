"""Finds the deliveries that a supplier has reissued, but that are still in force for records which the reissue lacks.

`check` reports them until a person withdraws the earlier delivery or chooses to keep it.
"""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa

from mokuroku.errors import FormatError
from mokuroku.pipeline.loading import files
from mokuroku.pipeline.maintenance.scopes import Scope
from mokuroku.store import arrivals, ledger, staging
from mokuroku.store.arrivals import Arrival, ArrivalState
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.updates.patterns import FilePattern

_MAX_REISSUE_DELAY = timedelta(days=180)

_Replacements = dict[int, list[int]]
"""Maps the id of a reissued delivery to the ids of the deliveries that were sent in its place."""


class ReissuedDelivery(NamedTuple):
    """Pairs a reissued delivery with the first few ids that its reissue lacks."""

    delivery: Delivery
    record_ids: list[str]
    reissue_ids: list[int]
    """The deliveries that were sent in its place. There are none if the reissue was empty."""

    def concerns(self, scope: Scope) -> bool:
        """Return whether the delivery or its reissue is in a scope."""
        return not scope.isdisjoint([self.delivery.id, *self.reissue_ids])

    def __str__(self) -> str:
        first = self.delivery
        return (
            f"delivery {first.id} ({first.name}) was reissued, and still counts for records that the reissue "
            f"lacks: {', '.join(self.record_ids)}. If it was wrong, run `mokuroku withdraw {first.id}`; "
            f"to keep both, `mokuroku release {first.id}`"
        )


def _replaced_by_name(deliveries: list[Delivery], *, same_date_only: bool) -> _Replacements:
    """Map each loaded delivery to the latest loaded one of the same name, if that is another."""
    latest_ids: dict[tuple[str, str], int] = {}
    replacements = {}
    for delivery in reversed(deliveries):
        if delivery.state is DeliveryState.LOADED:
            key = (delivery.name, delivery.issued if same_date_only else "")
            latest_id = latest_ids.setdefault(key, delivery.id)
            if latest_id != delivery.id:
                replacements[delivery.id] = [latest_id]
    return replacements


def _latest_reissues(fetched: list[Arrival]) -> list[Arrival]:
    """Return the last arrival of each name that was fetched more than once, if it has been dealt with."""
    first = {arrival.name: arrival for arrival in reversed(fetched)}
    last = {arrival.name: arrival for arrival in fetched}
    return [
        arrival for name, arrival in last.items() if arrival is not first[name] and arrival.state == ArrivalState.DONE
    ]


def _replaced_by_content(
    deliveries: list[Delivery], reissue: Arrival, archive: Path, *, same_date_only: bool
) -> _Replacements:
    """Map each delivery that a fetched reissue no longer contains to those that it does contain.

    Names alone miss these: a reissue may be empty, or a zip with other members, or a repeat of content that the ledger
    already has and does not list again.
    """
    try:
        hashes = {member.measure().sha256 for member in files.members(archive / reissue.path, reissue.name)}
    except (FormatError, *files.READ_ERRORS):  # Fetched files may be cleared away, as `replay` does not need them.
        return {}
    contained = [delivery for delivery in deliveries if delivery.sha256 in hashes]
    loaded_ids = [delivery.id for delivery in contained if delivery.state is DeliveryState.LOADED]
    if contained and not loaded_ids:
        return {}
    issued = max((delivery.issued for delivery in contained), default="")
    return {
        delivery.id: loaded_ids
        for delivery in deliveries
        if delivery.file_name == reissue.name
        and delivery.sha256 not in hashes
        and (delivery.issued == issued or not same_date_only)
    }


def _is_namesake(first: Delivery, later: list[Delivery]) -> bool:
    """Return whether an undated name has only come round again, as TRC01.dat does each year."""
    return not first.is_dated and any(other.received_at - first.received_at > _MAX_REISSUE_DELAY for other in later)


def _still_in_force(
    connection: sa.Connection, deliveries: list[Delivery], replacements: _Replacements
) -> Iterator[ReissuedDelivery]:
    by_id = {delivery.id: delivery for delivery in deliveries}
    for delivery in reversed(deliveries):
        if delivery.id in replacements and delivery.state is DeliveryState.LOADED and not delivery.kept:
            if _is_namesake(delivery, [by_id[later_id] for later_id in replacements[delivery.id]]):
                continue
            record_ids = staging.ids_only_in(connection, delivery.id, replacements[delivery.id])
            if record_ids:
                yield ReissuedDelivery(delivery, record_ids, replacements[delivery.id])


def of_source(connection: sa.Connection, archive: Path, source: str, pattern: str) -> Iterator[ReissuedDelivery]:
    """Yield a source's reissued deliveries that are still in force.

    A source with one fixed file name sends each day's file under it, so only a second file on one day is a reissue.
    """
    has_fixed_name = FilePattern(pattern).is_fixed_name
    deliveries = ledger.of_source(connection, source)
    replacements = _replaced_by_name(deliveries, same_date_only=has_fixed_name)
    for reissue in _latest_reissues(arrivals.of_source(connection, source)):
        replacements |= _replaced_by_content(deliveries, reissue, archive, same_date_only=has_fixed_name)
    return _still_in_force(connection, deliveries, replacements)


def of_ingested_files(connection: sa.Connection) -> Iterator[ReissuedDelivery]:
    """Yield the reissued deliveries that are still in force, among the files that were given to `ingest`.

    Unrelated files may share a name, so a reissue must also have the same date, and at least one record in common.
    """
    deliveries = [delivery for delivery in ledger.of_source(connection, "") if delivery.is_dated]
    replacements = {
        earlier_id: [later_id]
        for earlier_id, [later_id] in _replaced_by_name(deliveries, same_date_only=True).items()
        if staging.share_a_record(connection, earlier_id, later_id)
    }
    return _still_in_force(connection, deliveries, replacements)
