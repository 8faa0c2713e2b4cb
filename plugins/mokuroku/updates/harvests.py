"""Follows each OAI-PMH identifier through time, and says what its deletes and changes of number do to the records.

A harvested record keeps the id that its own number gives it. Its identifier is an alias, claimed by each version.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from mokuroku.formats.change import ABRIDGED, CONFIRMED, Action
from mokuroku.updates.merges import MergeBasis, MergeClaim
from mokuroku.updates.timeline import StoredChange, chronological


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


def follow_identifiers(changes_by_id: Mapping[str, list[StoredChange]], claims: Sequence[MergeClaim]) -> Harvested:
    """Give each record the deletes that came under its identifiers, and those that a change of number implies.

    While one identifier still has a number, nothing counts that came under an identifier which has left that number.
    """
    versions: dict[str, list[StoredChange]] = defaultdict(list)
    for claim in claims:
        if claim.basis == MergeBasis.ALIAS:
            versions[claim.deleted].append(claim.carrier)
    result = Harvested(dict(changes_by_id), [])
    version_keys = {version.key for own_versions in versions.values() for version in own_versions}

    steps_by_id: dict[str, dict[str, list[_Step]]] = defaultdict(lambda: defaultdict(list))
    for identifier, own_versions in versions.items():
        result.changes_by_id[identifier] = []
        for step in _steps(own_versions, changes_by_id[identifier]):
            steps_by_id[step.record_id][identifier].append(step)

    for record_id, by_identifier in steps_by_id.items():
        staying = [steps for steps in by_identifier.values() if steps[-1].change.action == Action.WHOLE]
        counted = [step for steps in staying or by_identifier.values() for step in steps]
        from_files = [change for change in changes_by_id[record_id] if change.key not in version_keys]
        result.changes_by_id[record_id] = from_files + [step.change for step in counted]
        result.redirects.extend(
            MergeClaim(MergeBasis.SUCCEEDS, record_id, step.successor, step.change)
            for step in counted
            if step.successor
        )
    return result
