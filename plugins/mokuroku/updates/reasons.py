"""Says why each superseded change of a record does not count, by reading what the update rules made of them."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import pairwise

from mokuroku.formats.change import Action
from mokuroku.updates.parts import group_by_agency, group_own_changes, is_attachment
from mokuroku.updates.records import Snapshot
from mokuroku.updates.timeline import ChangeKey, StoredChange
from mokuroku.updates.versions import Resolution, highest_whole, resolve


class Reason(StrEnum):
    """Says why a change is no part of its record."""

    REPEAT = "repeat"
    LOWER_LEVEL = "lower_level"
    OUTDATED = "outdated"
    TRUNCATED = "truncated"
    REPLACED = "replaced"
    REPLACED_PATCH = "replaced_patch"
    REPLACED_ROW = "replaced_row"
    REPLACED_CORRECTION = "replaced_correction"
    DELETED = "deleted"
    AFTER_DELETE = "after_delete"
    REINSTATED = "reinstated"
    DELETED_AGAIN = "deleted_again"
    ABSENT_FROM_SNAPSHOT = "absent_from_snapshot"
    MERGED = "merged"
    REPLACED_IN_SURVIVOR = "replaced_in_survivor"
    OTHER_AGENCY = "other_agency"
    NO_RECORD = "no_record"
    NO_BOOK = "no_book"
    HELD = "held"
    WITHDRAWN = "withdrawn"
    UNFINISHED = "unfinished"
    QUARANTINED = "quarantined"


def _reasons_in_life(resolution: Resolution) -> Iterator[tuple[StoredChange, Reason]]:
    """Yield a reason for each change since the last delete."""
    base = resolution.current[0] if resolution.current else None
    patched_levels = {patch.level for patch in resolution.current[1:] + resolution.waiting} - {None}
    highest = None
    is_before_base = base is not None
    for change in resolution.life.changes:
        is_before_base = is_before_base and change is not base
        if highest and change.is_lower_than(highest):
            yield change, Reason.LOWER_LEVEL
        elif change.action == Action.PATCH and change.level in patched_levels:
            yield change, Reason.REPLACED_PATCH
        elif is_before_base:
            yield change, Reason.REPLACED
        elif change.cut:
            yield change, Reason.TRUNCATED
        else:
            yield change, Reason.OUTDATED if base else Reason.AFTER_DELETE
        highest = highest_whole(filter(None, [highest, change]))


def _reasons(resolution: Resolution, if_current: Reason) -> Iterator[tuple[StoredChange, Reason]]:
    """Yield reasons for the changes of one part. Of several for one change, the last is the most exact.

    `if_current` is the reason for a change that counts among these, and so can only have lost to another record's.
    """
    life = resolution.life
    for change in resolution.timeline:
        if change.action == Action.DELETE:
            yield change, Reason.REINSTATED if resolution.current else Reason.DELETED_AGAIN
        else:
            yield change, Reason.AFTER_DELETE  # it is in no life, and so is a replay
    yield from ((change, Reason.DELETED) for change in life.history)
    yield from ((delete, Reason.LOWER_LEVEL) for delete in life.stale_deletes)
    yield from _reasons_in_life(resolution)
    yield from ((change, if_current) for change in resolution.current + resolution.waiting)
    for earlier, later in pairwise(resolution.timeline):
        if earlier.digest == later.digest and earlier.cut and not later.cut:
            yield earlier, Reason.TRUNCATED
        elif earlier.digest == later.digest:
            yield later, Reason.REPEAT


def explain(
    changes: Sequence[StoredChange], snapshots: Sequence[Snapshot], *, is_merged: bool
) -> dict[ChangeKey, Reason]:
    """Return, for each of a supplier's changes to one id, the reason that holds if its outcome is `superseded`."""
    reasons = {change.key: Reason.ABSENT_FROM_SNAPSHOT for change in changes}
    for part, part_changes in group_own_changes(changes).items():
        surviving = part_changes
        for snapshot in snapshots:
            surviving = snapshot.surviving_changes(surviving)
        by_agency = group_by_agency(surviving)
        if is_merged:
            if_current = Reason.REPLACED_IN_SURVIVOR if is_attachment(part) else Reason.MERGED
        else:
            if_current = Reason.OTHER_AGENCY if len(by_agency) > 1 else Reason.REPLACED
        for versions in by_agency.values():
            for change, reason in _reasons(resolve(versions), if_current):
                reasons[change.key] = reason
    return reasons
