"""Which of one record's changes count. docs/update-rules.md states these rules in words."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from mokuroku.formats.change import FORTHCOMING, Action
from mokuroku.updates.current import Part
from mokuroku.updates.lives import Life, highest_whole, last_life
from mokuroku.updates.stamps import Stamp, in_time


class Resolution(NamedTuple):
    current: list[Stamp]
    """A whole record and the patches to lay over it, in order. Empty if there is no record."""
    waiting: list[Stamp]
    timeline: list[Stamp]
    """Every change, earliest first."""
    life: Life

    @property
    def tombstone(self) -> Stamp | None:
        """The delete in force."""
        return None if self.current else self.life.delete


def _without_repeats(timeline: Sequence[Stamp]) -> list[Stamp]:
    """A change that only repeats the one before it adds nothing."""
    kept = list(timeline[:1])
    for change in timeline[1:]:
        if change.digest != kept[-1].digest:
            kept.append(change)
        elif kept[-1].cut and not change.cut:
            kept[-1] = change
    return kept


def _is_beginning_of(cut: Stamp, other: Stamp) -> bool:
    if not cut.cut or (cut.action, cut.rank, cut.level) != (other.action, other.rank, other.level):
        return False
    own, others = (Part(each.kind, each.rank, [each.content]).lines("item") for each in (cut, other))
    return own != others and all(any(each.startswith(line) for each in others) for line in own)


def _without_beginnings(changes: list[Stamp]) -> list[Stamp]:
    """A record that was cut off loses a tie to the rest of itself. Without a version, only to the change before it."""
    beaten = {
        change.key
        for before, change in pairwise([None, *changes])
        if change and change.cut
        for other in (changes if change.level else filter(None, [before]))
        if _is_beginning_of(change, other)
    }
    return [change for change in changes if change.key not in beaten]


def _reaches(patch: Stamp, base: Stamp, *, is_later: bool) -> bool:
    """Whether a patch is to this whole record, and not to one that it replaced."""
    own, bases = patch.update_level, base.update_level
    if patch.rank < base.rank or patch.is_dated_before(base):
        return False
    if own is None or bases is None:
        return is_later
    return own > bases or (is_later and (own == bases or patch.rank > base.rank))


def _patches_to(base: Stamp, changes: list[Stamp], history: list[Stamp]) -> Iterator[Stamp]:
    at, replayed = changes.index(base), {each.digest for each in history}
    for turn, patch in enumerate(changes):
        if patch.action == Action.PATCH and turn != at and _reaches(patch, base, is_later=turn > at):
            under = highest_whole(changes[:turn]) if turn < at else base
            was_to_forthcoming = under and under.rank == FORTHCOMING != base.rank
            if turn > at or not (was_to_forthcoming or patch.digest in replayed):
                yield patch


def _in_order(patches: Sequence[Stamp]) -> list[Stamp]:
    """Those with a level go by it, and the later of two at one level counts. The others keep their place in time."""
    by_level = {patch.level: patch for patch in patches if patch.level is not None}
    levelled = iter([by_level[level] for level in sorted(by_level)])
    kept = [patch for patch in patches if patch.level is None or by_level[patch.level] is patch]
    return [patch if patch.level is None else next(levelled) for patch in kept]


def _waiting(changes: list[Stamp], life: Life) -> list[Stamp]:
    """A patch that the delete had already passed waits for nothing."""
    passed = life.delete.update_level if life.delete else None
    return _in_order([each for each in changes if passed is None or each.level is None or each.level > passed])


def resolve(stamps: Sequence[Stamp]) -> Resolution:
    """In the record's last life, the highest whole record is the base, and the patches to it are laid over it."""
    timeline = in_time(stamps)
    life = last_life(_without_repeats(timeline))
    changes = _without_beginnings(life.changes)
    # A patch to a book may bring a new copy with it.
    base = highest_whole(changes) or next((each for each in changes if each.names_a_copy), None)
    if not base:
        return Resolution([], _waiting(changes, life), timeline, life)
    return Resolution([base, *_in_order(list(_patches_to(base, changes, life.history)))], [], timeline, life)
