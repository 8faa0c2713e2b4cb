"""Which of one record's changes count. docs/update-rules.md states these rules in words."""

import math
from collections.abc import Sequence
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple

from msgspec import Struct

from mokuroku.formats.change import CONFIRMED, Action


class Outcome(StrEnum):
    APPLIED = "applied"
    SUPERSEDED = "superseded"
    WAITING = "waiting"


class Stamp(Struct, gc=False):
    """All that the rules need to know of a change. Its content plays no part beyond its size and hash."""

    delivery: int
    position: int
    owner: str
    part: str
    kind: str
    action: str
    rank: int
    level: int | None
    date: str
    size: int
    digest: bytes

    @property
    def version(self) -> tuple[int, float]:
        """A delete without a level covers its whole rank. A patch without one comes between levels 1 and 2."""
        unnumbered = 1.5 if self.action == Action.PATCH else math.inf
        return self.rank, unnumbered if self.level is None else self.level


class Finding(NamedTuple):
    """Something a librarian may want to follow up."""

    kind: str
    part: str
    detail: str


class Resolution(NamedTuple):
    current: list[Stamp]
    """A whole record and the patches to lay over it, in order. Empty if there is no record."""
    tombstone: Stamp | None
    waiting: list[Stamp]
    findings: list[Finding]


def precedence(stamp: Stamp) -> tuple[object, ...]:
    """Sorts the winner of a tie last. Of identical changes, the first to arrive is the one that counts."""
    return (
        stamp.version,
        stamp.action == Action.DELETE,
        stamp.action == Action.WHOLE,
        stamp.date,
        stamp.size,
        stamp.digest,
        -stamp.delivery,
        -stamp.position,
    )


def _slot(stamp: Stamp) -> object:
    """Changes in one slot compete. Unnumbered patches cannot be told to be rivals, so all of them count."""
    return stamp.digest if stamp.level is None and stamp.action == Action.PATCH else stamp.version


def _describe(stamp: Stamp) -> str:
    return f"{'level' if stamp.kind.startswith('trc/') else 'version'} {stamp.level}"


def _clash(rivals: list[Stamp]) -> Finding | None:
    winner = rivals[-1]
    # A cumulative record and the patch that led to its level say the same thing, unless the patch is newer.
    others = {
        each.digest
        for each in rivals
        if (winner.action, each.action) != (Action.WHOLE, Action.PATCH) or each.date > winner.date > ""
    }
    if len(others) == 1 or winner.level is None:
        return None
    kept = "the delete" if winner.action == Action.DELETE else f"the one of {winner.size} bytes"
    dated = f", dated {winner.date}" if winner.date else ""
    return Finding("clash", winner.part, f"{len(others)} different changes at {_describe(winner)}; kept {kept}{dated}")


def _unordered(patches: list[Stamp]) -> Finding | None:
    dates = [patch.date for patch in patches if patch.level is None]
    if len(set(dates)) == len(dates):
        return None
    return Finding("clash", patches[0].part, "patches have no level or date to order them by; applied shortest first")


def _gap(base: Stamp, patches: list[Stamp]) -> Finding | None:
    levels = {patch.level for patch in patches if patch.level is not None}
    first = (base.level or 0) + 1 if base.rank == CONFIRMED else 1
    missing = [str(level) for level in range(first, max(levels, default=0)) if level not in levels]
    if not missing:
        return None
    listed = ", ".join(missing) if len(missing) <= 10 else f"{missing[0]} to {missing[-1]} ({len(missing)} levels)"
    return Finding("gap", base.part, f"missing level {listed}")


def resolve(stamps: Sequence[Stamp]) -> Resolution:
    """The highest whole record or delete is the base, and only later patches matter."""
    if len(stamps) == 1 and stamps[0].action == Action.WHOLE:
        return Resolution(list(stamps), None, [], [])
    base: Stamp | None = None
    patches: list[Stamp] = []
    clashes: list[Finding | None] = []
    for _, group in groupby(sorted(stamps, key=precedence), _slot):
        rivals = list(group)
        if (winner := rivals[-1]).action != Action.PATCH:
            base, patches, clashes = winner, [], []
        elif not (winner.level is None and base and "" < winner.date < base.date):
            patches.append(winner)
        clashes.append(_clash(rivals))
    if base and base.action == Action.WHOLE:
        return Resolution(
            [base, *patches], None, [], list(filter(None, [*clashes, _unordered(patches), _gap(base, patches)]))
        )
    waiting = [
        Finding(
            "waiting",
            patch.part,
            f"a patch{f' at level {patch.level}' if patch.level else ''} has no whole record",
        )
        for patch in patches
    ]
    return Resolution([], base, patches, list(filter(None, [*clashes, *waiting])))
