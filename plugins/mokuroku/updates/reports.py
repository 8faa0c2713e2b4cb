"""What is worth saying about how one record's changes were resolved."""

from collections.abc import Iterator, Sequence

from mokuroku.choices import PATCH_UNITS, PatchUnit
from mokuroku.formats.change import ABRIDGED, CONFIRMED, Action
from mokuroku.formats.trc.record import is_control, merge
from mokuroku.updates.findings import About, Finding, Remark
from mokuroku.updates.lives import highest_whole
from mokuroku.updates.stamps import Stamp, as_delivered
from mokuroku.updates.versions import Resolution


def _version(stamp: Stamp) -> str:
    return f"{'level' if stamp.is_trc else 'version'} {stamp.level}"


def _contradicts(rival: Stamp, kept: Stamp) -> bool:
    """A cumulative record and the patch that led to its level say the same thing, unless the patch is newer."""
    if (rival.rank, rival.level) != (kept.rank, kept.level):
        return False
    if kept.action == Action.PATCH:
        return rival.action == Action.PATCH or rival.is_dated_before(kept)
    return rival.action == Action.WHOLE


def _clashes(resolution: Resolution) -> Iterator[Finding]:
    base = next(iter(resolution.current), None)
    for kept in resolution.current or resolution.waiting:
        # A patch from before the whole record has the level of another history, such as the forthcoming one.
        rivals = [each for each in resolution.life.changes if kept is base or not (base and each.is_dated_before(base))]
        different = {each.digest for each in rivals if _contradicts(each, kept)}
        if kept.level and len(different | {kept.digest}) > 1:
            count = len(different | {kept.digest})
            detail = f"{count} different changes at {_version(kept)}; kept the one in {kept.origin.name}"
            yield Finding(About.CLASH, kept.part, detail)
    for delete in resolution.life.stale_deletes:
        if base and delete.rank == base.rank:
            detail = f"the delete in {delete.origin.name} is at {_version(delete)}, below the record's; it stays"
            yield Finding(About.CLASH, base.part, detail)


def _gap(resolution: Resolution) -> Iterator[Finding]:
    base = resolution.current[0]
    highest = max((patch.level or 0 for patch in resolution.current[1:]), default=0)
    levels = {each.level for each in resolution.life.changes if each.action == Action.PATCH}
    first = (1 if base.level is None else base.level) + 1
    if missing := [
        str(level) for level in range(first if base.rank == CONFIRMED else 1, highest) if level not in levels
    ]:
        listed = ", ".join(missing) if len(missing) <= 10 else f"{missing[0]} to {missing[-1]} ({len(missing)} levels)"
        yield Finding(About.GAP, base.part, f"missing level {listed}")


def _patch_units(changes: Sequence[Stamp]) -> Iterator[Finding]:
    """A whole record at a level that patches had already reached is the supplier's own answer to what they meant."""
    wholes = {each.level: each for each in changes if each.action == Action.WHOLE and each.rank == CONFIRMED}
    for level, answer in wholes.items():
        base = highest_whole(each for each in wholes.values() if each.is_lower_than(answer))
        if not (level and base and base.level):
            continue
        patches = {
            each.level: each for each in changes if each.action == Action.PATCH and not each.is_dated_before(base)
        }
        if all(each in patches for each in range(base.level + 1, level + 1)):
            history = [base, *(patches[each] for each in range(base.level + 1, level + 1))]
            agreeing = [unit for unit in PATCH_UNITS if _said(history, unit) == _said([answer], unit)]
            yield Finding(About.PATCH_UNIT, answer.part, " ".join(agreeing))


def _said(changes: Sequence[Stamp], unit: PatchUnit) -> dict[str, str]:
    data_type = changes[0].kind.removeprefix("trc/")
    items = merge([each.content for each in changes], unit).items()
    return {key: line[9:] for key, line in items if not is_control(data_type, key) and key[:4] != "091X"}


def hidden(records: Sequence[Stamp], delete: Stamp, how: str) -> Iterator[Finding | Remark]:
    """Records that a delete hides. One that was delivered after it stands in `status`, as its sender may mean it."""
    later = [each for each in sorted(records, key=as_delivered) if as_delivered(each) > as_delivered(delete)]
    for each in later[-1:]:
        yield Finding(About.HIDDEN, each.part, f"{each.origin.name} has it again, but {how}")
    if others := [each for each in records if each in later or each.delivery != delete.delivery]:
        yield Remark(tuple(each.delivery for each in others), others[0].part, f"stays deleted, as {how}")


def _is_a_tie(one: Stamp, other: Stamp) -> bool:
    """Whether nothing but their deliveries says which is the later."""
    if one.digest == other.digest or one.is_dated_before(other) or other.is_dated_before(one):
        return False
    if one.rank != other.rank and ABRIDGED in (one.rank, other.rank):
        return False
    if Action.DELETE in (one.action, other.action) or None in (one.update_level, other.update_level):
        return one.action != Action.DELETE or other.action != Action.DELETE
    return (one.action, one.rank, one.update_level) == (other.action, other.rank, other.update_level)


def _overridden(resolution: Resolution) -> Iterator[Remark]:
    for kept in resolution.current or filter(None, [resolution.tombstone]):
        if not kept.origin.is_dated:
            earlier = resolution.timeline[: resolution.timeline.index(kept)]
            if dated := [each for each in earlier if each.origin.is_dated and _is_a_tie(each, kept)]:
                yield Remark(
                    (kept.delivery, *(each.delivery for each in dated)),
                    kept.part,
                    f"{kept.origin.name} has no date, so it counts as of its arrival and overrides "
                    f"{dated[-1].origin.name}. If it is older, ingest it again with --issued",
                )


def reports(resolution: Resolution) -> Iterator[Finding | Remark]:
    yield from _clashes(resolution)
    yield from _overridden(resolution)
    for patch in resolution.waiting:
        level = f" at level {patch.level}" if patch.level else ""
        yield Finding(About.WAITING, patch.part, f"a patch{level} has no whole record")
    if resolution.current and resolution.current[0].is_trc:
        yield from _gap(resolution)
        yield from _patch_units(resolution.life.changes)
    if delete := resolution.tombstone:
        wholes = [each for each in resolution.timeline if each.action == Action.WHOLE]
        yield from hidden(wholes, delete, f"it is from before the delete in {delete.origin.name}")
