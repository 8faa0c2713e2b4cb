"""Finds what a librarian should be told about a record: clashes, gaps, waiting patches and hidden records."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from mokuroku.choices import PATCH_UNITS, PatchUnit
from mokuroku.dates import iso_day
from mokuroku.formats.change import ABRIDGED, CONFIRMED, Action
from mokuroku.formats.trc.record import is_control, merge
from mokuroku.updates.timeline import StoredChange, delivery_order
from mokuroku.updates.versions import Resolution, highest_whole

_MAX_LEVELS_LISTED = 10


class FindingKind(StrEnum):
    WAITING = "waiting"
    """A patch or a delete has no record to apply to yet."""
    GAP = "gap"
    """An update level is missing between a whole record and its patches."""
    CLASH = "clash"
    """Two changes contradict each other."""
    HIDDEN = "hidden"
    """A record was delivered after the delete that still hides it."""
    NO_BOOK = "no book"
    """A copy's book has not been delivered."""
    DELETED_BOOK = "deleted book"
    """A copy's book was deleted."""
    CHANGED_BOOK = "changed book"
    """A copy's registration number came for another book."""
    TITLES_DISAGREE = "titles disagree"
    """A row joined its book by ISBN, but gives another title."""
    PATCH_UNIT = "patch unit"
    """A patched record was compared with a whole one. The detail lists the patch units under which they agree."""
    FUTURE_DATE = "future date"
    """A record is dated more than two days after it arrived, and counts as of its delivery's date."""
    UNDATED = "undated"
    """An undated delivery overrides a dated one only by its arrival. The detail has their two ids, in that order."""


class Finding(NamedTuple):
    """Describes a condition of a record that `status` lists for as long as it is true."""

    kind: FindingKind
    part: str
    detail: str


class LoadWarning(NamedTuple):
    """Carries a warning that is shown once, to whoever loads one of these deliveries."""

    deliveries: tuple[int, ...]
    part: str
    detail: str


def _version_label(change: StoredChange) -> str:
    return f"level {change.level}" if change.is_trc else f"version {change.level}"


def _contradicts(rival: StoredChange, kept: StoredChange) -> bool:
    """Return whether two changes claim the same version, so that any difference between them is a clash.

    A cumulative record and the patch that led to its level say the same thing, unless the patch is newer.
    """
    if (rival.rank, rival.level) != (kept.rank, kept.level):
        return False
    if kept.action == Action.PATCH:
        return rival.action == Action.PATCH or rival.is_dated_before(kept)
    return rival.action == Action.WHOLE


def _find_clashes(resolution: Resolution) -> Iterator[Finding]:
    """Report different changes at one version, and deletes that were ignored for their low version."""
    base = resolution.current[0] if resolution.current else None
    for kept in resolution.current or resolution.waiting:
        rivals = resolution.life.changes
        if base and kept is not base:
            # A patch from before the whole record has the level of another history, such as the forthcoming one.
            rivals = [rival for rival in rivals if not rival.is_dated_before(base)]
        digests = {kept.digest} | {rival.digest for rival in rivals if _contradicts(rival, kept)}
        if kept.level and len(digests) > 1:
            detail = f"{len(digests)} different changes at {_version_label(kept)}; kept the one in {kept.origin.name}"
            yield Finding(FindingKind.CLASH, kept.part, detail)
    for delete in resolution.life.stale_deletes:
        if base and delete.rank == base.rank:
            detail = f"the delete in {delete.origin.name} is at {_version_label(delete)}, below the record's; it stays"
            yield Finding(FindingKind.CLASH, base.part, detail)


def _find_gap(resolution: Resolution) -> Iterator[Finding]:
    """Report the update levels that are missing between a TRC record and its highest patch."""
    base, *patches = resolution.current
    base_level = 1 if base.level is None else base.level
    first_level = base_level + 1 if base.rank == CONFIRMED else 1
    highest_level = max((patch.level or 0 for patch in patches), default=0)
    received = {change.level for change in resolution.life.changes if change.action == Action.PATCH}
    missing = [str(level) for level in range(first_level, highest_level) if level not in received]
    if len(missing) > _MAX_LEVELS_LISTED:
        yield Finding(
            FindingKind.GAP, base.part, f"missing level {missing[0]} to {missing[-1]} ({len(missing)} levels)"
        )
    elif missing:
        yield Finding(FindingKind.GAP, base.part, f"missing level {', '.join(missing)}")


def _descriptive_items(changes: Sequence[StoredChange], unit: PatchUnit) -> dict[str, str]:
    """Return the data of a patched TRC record by item, without its control items and deleted numbers (091X)."""
    data_type = changes[0].kind.removeprefix("trc/")
    lines = merge([change.content for change in changes], unit)
    return {
        key: line[9:]  # the data, after the tag, the subfield code, the SEQ and the control character
        for key, line in lines.items()
        if not is_control(data_type, key) and not key.startswith("091X")
    }


def _compare_patch_units(changes: Sequence[StoredChange]) -> Iterator[Finding]:
    """Report which patch units turn an earlier whole record and its patches into a later whole record.

    A whole record at a level that patches had already reached shows what the supplier meant by them.
    """
    wholes = {change.level: change for change in changes if change.action == Action.WHOLE and change.rank == CONFIRMED}
    for target in wholes.values():
        base = highest_whole(whole for whole in wholes.values() if whole.is_lower_than(target))
        if not (target.level and base and base.level):
            continue
        patches = {
            change.level: change
            for change in changes
            if change.action == Action.PATCH and not change.is_dated_before(base)
        }
        levels = range(base.level + 1, target.level + 1)
        if all(level in patches for level in levels):
            patched = [base, *(patches[level] for level in levels)]
            agreeing = [
                unit for unit in PATCH_UNITS if _descriptive_items(patched, unit) == _descriptive_items([target], unit)
            ]
            yield Finding(FindingKind.PATCH_UNIT, target.part, " ".join(agreeing))


def report_hidden(
    records: Sequence[StoredChange], delete: StoredChange, reason: str
) -> Iterator[Finding | LoadWarning]:
    """Report records that a delete hides. `status` lists one that was delivered after it, as it may be meant."""
    later = [record for record in records if delivery_order(record) > delivery_order(delete)]
    if later:
        latest = max(later, key=delivery_order)
        yield Finding(FindingKind.HIDDEN, latest.part, f"{latest.origin.name} has it again, but {reason}")
    # A record that its own file goes on to delete is no surprise.
    unexpected = [record for record in records if record in later or record.delivery != delete.delivery]
    if unexpected:
        deliveries = tuple(record.delivery for record in unexpected)
        yield LoadWarning(deliveries, unexpected[0].part, f"stays deleted, as {reason}")


def report_future_dates(changes: Sequence[StoredChange]) -> Iterator[Finding | LoadWarning]:
    """Report each record whose date is impossible, even if it has been corrected since."""
    for change in sorted(changes, key=delivery_order):
        if change.future_date and not change.piece:
            detail = f"is dated {iso_day(change.future_date)}, after it arrived; it counts as of {iso_day(change.date)}"
            yield Finding(FindingKind.FUTURE_DATE, change.part, f"the record in {change.origin.name} {detail}")
            yield LoadWarning((change.delivery,), change.part, detail)


def _is_later_by_own_date(kept: StoredChange, other: StoredChange) -> bool:
    """Return whether a change's own date shows that it is later than another, or than that one's whole delivery."""
    return not kept.future_date and (other.is_dated_before(kept) or kept.date > other.origin.date)


def _wins_by_delivery(kept: StoredChange, other: StoredChange) -> bool:
    """Return whether a change conflicts with an earlier one, and only their deliveries say that it is the later."""
    if kept.digest == other.digest or kept.is_dated_before(other) or _is_later_by_own_date(kept, other):
        return False
    if kept.rank != other.rank and ABRIDGED in (kept.rank, other.rank):
        return False
    if kept.action == Action.WHOLE and other.is_lower_than(kept):
        return False
    if Action.DELETE in (kept.action, other.action) or None in (kept.update_level, other.update_level):
        return kept.action != Action.DELETE or other.action != Action.DELETE
    return (kept.action, kept.rank, kept.update_level) == (other.action, other.rank, other.update_level)


def _find_undated_overrides(resolution: Resolution) -> Iterator[Finding | LoadWarning]:
    """Report each change that beats a dated delivery only because its own delivery counts as of its arrival."""
    in_force = [resolution.tombstone] if resolution.tombstone else resolution.current
    for kept in in_force:
        if kept.origin.is_dated:
            continue
        earlier = resolution.timeline[: resolution.timeline.index(kept)]
        overridden = [change for change in earlier if change.origin.is_dated and _wins_by_delivery(kept, change)]
        if not overridden:
            continue
        yield LoadWarning(
            (kept.delivery, *(change.delivery for change in overridden)),
            kept.part,
            f"{kept.origin.name} has no date, so it counts as of its arrival and overrides "
            f"{overridden[-1].origin.name}. If it is older, ingest it again with --issued",
        )
        if kept.origin.needs_date:
            yield Finding(FindingKind.UNDATED, kept.part, f"{kept.delivery} {overridden[-1].delivery}")


def report_resolution(resolution: Resolution) -> Iterator[Finding | LoadWarning]:
    """Yield every finding and warning about how one record's changes were resolved."""
    yield from _find_clashes(resolution)
    yield from _find_undated_overrides(resolution)
    for patch in resolution.waiting:
        level = f" at level {patch.level}" if patch.level else ""
        yield Finding(FindingKind.WAITING, patch.part, f"a patch{level} has no whole record")
    if resolution.current and resolution.current[0].is_trc:
        yield from _find_gap(resolution)
        yield from _compare_patch_units(resolution.life.changes)
    if delete := resolution.tombstone:
        wholes = [change for change in resolution.timeline if change.action == Action.WHOLE]
        yield from report_hidden(wholes, delete, f"it is from before the delete in {delete.origin.name}")
