"""Decides which of one record's changes count. docs/update-rules.md states these rules in words.

A delete ends a record's life, and a later whole record begins another. In the last life, the highest whole record is
the base, and the patches to it are applied in order.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from mokuroku.formats.change import FORTHCOMING, Action
from mokuroku.updates.current import Part
from mokuroku.updates.timeline import StoredChange, chronological


class Life(NamedTuple):
    """Contains a record's changes since its last delete, and what came before them."""

    changes: list[StoredChange]
    """The changes since the last delete, earliest first, without replays."""
    delete: StoredChange | None
    """The last delete that took effect."""
    history: list[StoredChange]
    """The changes before that delete."""
    stale_deletes: list[StoredChange]
    """The deletes that were ignored, as the record had already passed their version."""


class Resolution(NamedTuple):
    """Says which of a record's changes count, and which still wait for a whole record."""

    current: list[StoredChange]
    """A whole record and the patches to apply to it, in order. It is empty if there is no record."""
    waiting: list[StoredChange]
    timeline: list[StoredChange]
    """Every change, earliest first."""
    life: Life

    @property
    def tombstone(self) -> StoredChange | None:
        """The delete that is in force, or None."""
        return None if self.current else self.life.delete


def highest_whole(changes: Iterable[StoredChange]) -> StoredChange | None:
    """Return the whole record with the highest version. Of two at one version, the later wins."""
    highest = None
    for change in changes:
        if change.action == Action.WHOLE and (highest is None or not change.is_lower_than(highest)):
            highest = change
    return highest


def is_replay(whole: StoredChange, history: Sequence[StoredChange]) -> bool:
    """Return whether a whole record only repeats one of these earlier changes.

    It does if it equals an earlier record, or is the cumulative record with the level and date of an earlier patch.
    """
    if not whole.has_version:
        return False
    if any(earlier.digest == whole.digest for earlier in history):
        return True
    if not (whole.level and whole.date):
        return False
    patches = (earlier for earlier in history if earlier.action == Action.PATCH)
    return any(patch.level == whole.level and patch.date == whole.date for patch in patches)


def _is_stale(delete: StoredChange, record: StoredChange) -> bool:
    """Return whether a delete is of a lower version than the record, and so leaves it alone.

    A delete of the same rank that is dated after the record does count: it ends a life whose start has not been seen.
    """
    return delete.is_lower_than(record) and (delete.rank < record.rank or not record.is_dated_before(delete))


def _last_life(timeline: Sequence[StoredChange]) -> Life:
    life = Life(changes=[], delete=None, history=[], stale_deletes=[])
    for change in timeline:
        if change.action == Action.DELETE:
            record = highest_whole(life.changes)
            if record and _is_stale(change, record):
                life.stale_deletes.append(change)
            else:
                life = Life(changes=[], delete=change, history=life.history + life.changes, stale_deletes=[])
        elif change.action != Action.WHOLE or not is_replay(change, life.history):
            life.changes.append(change)
    return life


def _without_repeats(timeline: Sequence[StoredChange]) -> list[StoredChange]:
    """Drop each change that only repeats the one before it. Of two equal changes, one that was not truncated stays."""
    kept = list(timeline[:1])
    for change in timeline[1:]:
        if change.digest != kept[-1].digest:
            kept.append(change)
        elif kept[-1].cut and not change.cut:
            kept[-1] = change
    return kept


def _lines(change: StoredChange) -> list[str]:
    return Part(change.kind, change.rank, [change.content]).lines("item")


def _is_truncation_of(truncated: StoredChange, other: StoredChange) -> bool:
    """Return whether `other` is the same version of the record, with all of its lines and more."""
    if (truncated.action, truncated.rank, truncated.level) != (other.action, other.rank, other.level):
        return False
    lines, other_lines = _lines(truncated), _lines(other)
    return lines != other_lines and all(any(full.startswith(line) for full in other_lines) for line in lines)


def _without_truncations(changes: list[StoredChange]) -> list[StoredChange]:
    """Drop each truncated record that was also sent in full. Without a version, only the change before it counts."""
    kept = []
    for position, change in enumerate(changes):
        if change.cut:
            rivals = changes if change.level else changes[:position][-1:]
            if any(_is_truncation_of(change, rival) for rival in rivals):
                continue
        kept.append(change)
    return kept


def _applies_to(patch: StoredChange, base: StoredChange, *, is_later: bool) -> bool:
    """Return whether a patch is to this whole record, and not to one that it replaced."""
    if patch.rank < base.rank or patch.is_dated_before(base):
        return False
    patch_level, base_level = patch.update_level, base.update_level
    if patch_level is None or base_level is None:
        return is_later
    if patch_level > base_level:
        return True
    return is_later and (patch_level == base_level or patch.rank > base.rank)


def _patches_to(
    base: StoredChange, life_changes: list[StoredChange], history: list[StoredChange]
) -> Iterator[StoredChange]:
    """Yield the patches that apply to the base.

    A patch may come before its base, unless it was to the forthcoming record or is a replay from before a delete.
    """
    base_position = life_changes.index(base)
    old_digests = {change.digest for change in history}
    for position, patch in enumerate(life_changes):
        is_later = position > base_position
        if patch.action != Action.PATCH or position == base_position or not _applies_to(patch, base, is_later=is_later):
            continue
        if not is_later:
            earlier_base = highest_whole(life_changes[:position])
            was_to_forthcoming = earlier_base is not None and earlier_base.rank == FORTHCOMING
            if (was_to_forthcoming and base.rank != FORTHCOMING) or patch.digest in old_digests:
                continue
        yield patch


def _in_level_order(patches: Sequence[StoredChange]) -> list[StoredChange]:
    """Sort patches by level, keeping the later of two at one level. Those without a level keep their place in time."""
    by_level = {patch.level: patch for patch in patches if patch.level is not None}
    ascending = iter([by_level[level] for level in sorted(by_level)])
    kept = [patch for patch in patches if patch.level is None or by_level[patch.level] is patch]
    return [patch if patch.level is None else next(ascending) for patch in kept]


def _waiting_patches(patches: list[StoredChange], delete: StoredChange | None) -> list[StoredChange]:
    """Return the patches that wait for a whole record. One at or below the level of the delete waits for nothing."""
    deleted_level = delete.update_level if delete else None
    if deleted_level is not None:
        patches = [patch for patch in patches if patch.level is None or patch.level > deleted_level]
    return _in_level_order(patches)


def resolve(changes: Sequence[StoredChange]) -> Resolution:
    """Return which of one record's changes count. They may be given in any order."""
    timeline = chronological(changes)
    life = _last_life(_without_repeats(timeline))
    candidates = _without_truncations(life.changes)
    # A patch to a book may bring a new copy with it, and is then that copy's base.
    base = highest_whole(candidates) or next((change for change in candidates if change.names_a_copy), None)
    if not base:
        return Resolution([], _waiting_patches(candidates, life.delete), timeline, life)
    patches = _in_level_order(list(_patches_to(base, candidates, life.history)))
    return Resolution([base, *patches], [], timeline, life)
