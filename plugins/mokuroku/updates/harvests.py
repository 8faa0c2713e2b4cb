"""Follows each OAI-PMH identifier through time, and says what its deletes and changes of number do to the records.

A harvested record keeps the id that its own number gives it. Its identifier is an alias, claimed by each version.
Of several MARC books that share an 001, the first has that id, and the others have ids made from their identifiers.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from mokuroku.formats.change import ABRIDGED, CONFIRMED, Action
from mokuroku.formats.ids import prefix_of
from mokuroku.updates.merges import MergeBasis, MergeClaim
from mokuroku.updates.timeline import StoredChange, chronological

_MARC_BOOKS = ("marc/monograph", "marc/serial", "jpmarc/monograph", "jpmarc/serial")


class Harvested(NamedTuple):
    """Contains the changes of each id once the identifiers have been followed."""

    changes_by_id: dict[str, list[StoredChange]]
    redirects: list[MergeClaim]
    """A claim for each number that an identifier has left for another."""


class _Step(NamedTuple):
    """Pairs a change under an identifier with the id that it bears on, and with the new id if it left that one."""

    record_id: str
    change: StoredChange
    successor: str = ""


def _as_delete_of(record: StoredChange, change: StoredChange) -> StoredChange:
    """Return a change as a delete of this record. The delete of an abridged record does not reach the full one."""
    rank = ABRIDGED if record.rank == ABRIDGED else CONFIRMED
    return replace(change, owner=record.owner, action=str(Action.DELETE), agency=record.agency, rank=rank)


def _steps(versions: list[StoredChange], deletes: list[StoredChange]) -> Iterator[_Step]:
    """Yield what happened under one identifier, earliest first. A version under a new number deletes the old one."""
    delete_keys = {delete.key for delete in deletes}
    timeline = chronological(versions + deletes)
    previous = next(change for change in timeline if change.key not in delete_keys)
    for change in timeline:
        if change.key in delete_keys:
            yield _Step(previous.owner, _as_delete_of(previous, change))
            continue
        if change.owner != previous.owner:
            # No stored change has a negative position, so the verdict on this delete is never the new version's.
            implied = replace(_as_delete_of(previous, change), position=-1 - change.position)
            yield _Step(previous.owner, implied, successor=change.owner)
        yield _Step(change.owner, change)
        previous = change


def _steps_by_id(
    versions: Mapping[str, list[StoredChange]], deletes: Mapping[str, list[StoredChange]]
) -> dict[str, dict[str, list[_Step]]]:
    """Return the steps of every identifier, by the id that they bear on and then by identifier."""
    steps_by_id: dict[str, dict[str, list[_Step]]] = defaultdict(lambda: defaultdict(list))
    for identifier, own_versions in versions.items():
        for step in _steps(own_versions, deletes[identifier]):
            steps_by_id[step.record_id][identifier].append(step)
    return steps_by_id


def _is_live(steps: Sequence[_Step]) -> bool:
    return steps[-1].change.action == Action.WHOLE


def _latecomers(by_identifier: Mapping[str, list[_Step]]) -> list[str]:
    """Return the identifiers of the live MARC books under one number, but for the one with the earliest datestamp."""
    books = [
        (steps[0].change.moment, identifier)
        for identifier, steps in by_identifier.items()
        if _is_live(steps) and steps[-1].change.kind in _MARC_BOOKS
    ]
    return [identifier for _, identifier in sorted(books)[1:]]


def follow_identifiers(changes_by_id: Mapping[str, list[StoredChange]], claims: Sequence[MergeClaim]) -> Harvested:
    """Give each record the deletes that came under its identifiers, and those that a change of number implies.

    While one identifier still has a number, nothing counts that came under an identifier which has left that number.
    """
    versions: dict[str, list[StoredChange]] = defaultdict(list)
    for claim in claims:
        if claim.basis == MergeBasis.ALIAS:
            versions[claim.deleted].append(replace(claim.carrier, owner=claim.survivor))
    if not versions:
        return Harvested(dict(changes_by_id), [])
    for number, by_identifier in _steps_by_id(versions, changes_by_id).items():
        for identifier in _latecomers(by_identifier):
            own_id = f"{prefix_of(number)}:{identifier.partition(':')[2]}"
            for version in versions[identifier]:
                if version.owner == number:
                    version.owner = own_id

    version_keys = {version.key for own_versions in versions.values() for version in own_versions}
    from_files = {
        record_id: [] if record_id in versions else [change for change in changes if change.key not in version_keys]
        for record_id, changes in changes_by_id.items()
    }
    result = Harvested(from_files, [])
    for record_id, by_identifier in _steps_by_id(versions, changes_by_id).items():
        staying = list(filter(_is_live, by_identifier.values()))
        counted = [step for steps in staying or by_identifier.values() for step in steps]
        result.changes_by_id.setdefault(record_id, []).extend(step.change for step in counted)
        result.redirects.extend(
            MergeClaim(MergeBasis.SUCCEEDS, record_id, step.successor, step.change)
            for step in counted
            if step.successor
        )
    return result
