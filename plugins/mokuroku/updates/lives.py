"""A delete ends a record's life, and a later whole record begins another."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mokuroku.formats.change import Action
from mokuroku.updates.stamps import Stamp


class Life(NamedTuple):
    changes: list[Stamp]
    """Those since the last delete, earliest first, without replays."""
    delete: Stamp | None
    history: list[Stamp]
    """What came before that delete."""
    stale_deletes: list[Stamp]
    """Those of a version that this life had already passed."""


def highest_whole(changes: Iterable[Stamp]) -> Stamp | None:
    """Of two at one version, the later."""
    highest = None
    for change in changes:
        if change.action == Action.WHOLE and not (highest and change.is_lower_than(highest)):
            highest = change
    return highest


def _is_replay(whole: Stamp, history: Sequence[Stamp]) -> bool:
    """A copy of an earlier whole record, or the cumulative record of the level and day of an earlier patch."""
    return whole.has_version and any(
        each.digest == whole.digest
        or (
            each.action == Action.PATCH
            and whole.level
            and whole.date
            and (each.level, each.date) == (whole.level, whole.date)
        )
        for each in history
    )


def _is_stale(delete: Stamp, record: Stamp) -> bool:
    """A delete reaches up to its own version. One that is dated later is of a life whose start has not been seen."""
    return delete.is_lower_than(record) and (delete.rank < record.rank or not record.is_dated_before(delete))


def last_life(timeline: Sequence[Stamp]) -> Life:
    life = Life([], None, [], [])
    for change in timeline:
        if change.action != Action.DELETE:
            if not (change.action == Action.WHOLE and _is_replay(change, life.history)):
                life.changes.append(change)
        elif (record := highest_whole(life.changes)) and _is_stale(change, record):
            life.stale_deletes.append(change)
        else:
            life = Life([], change, life.history + life.changes, [])
    return life
