"""Groups a document's changes by part: the record itself, its contents (内容細目), each copy and each corrected field.

After a merge, the survivor also takes over the contents, copies and corrections of the numbers that it replaced.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mokuroku.formats import corrections, deleted_ids
from mokuroku.formats.change import MAIN, Action
from mokuroku.formats.trc.record import CONTENTS, HOLDING, holding_part
from mokuroku.updates.timeline import StoredChange, chronological, delivery_order
from mokuroku.updates.versions import resolve

ChangesByPart = dict[str, list[StoredChange]]

_CONTENTS_GROUPS = (("CT", "CA"), ("CC",))
"""The parts that are inherited together, from one book. Contents titles and their authors are numbered alike."""


class ReplacedRecord(NamedTuple):
    """Contains the changes of a deleted number, and the change that merged it into its survivor."""

    changes: Sequence[StoredChange]
    merge: StoredChange


def is_holding(part: str) -> bool:
    return part.startswith(HOLDING)


def is_correction(part: str) -> bool:
    return part in corrections.FIELDS


def is_attachment(part: str) -> bool:
    """Return whether a part is contents, a copy or a correction. These add to a record, but do not make one."""
    return part != MAIN and (part in CONTENTS or is_holding(part) or is_correction(part))


def group_own_changes(changes: Sequence[StoredChange]) -> ChangesByPart:
    """Group one number's changes by part.

    A patch that names a copy only by its SEQ goes to the copy that the book last carried at that SEQ.
    """
    parts: ChangesByPart = defaultdict(list)
    for change in changes:
        parts[change.part].append(change)
    unnumbered_copies = parts.pop(holding_part(""), None)
    if unnumbered_copies:
        part_by_seq: dict[int, str] = {}
        for change in chronological([carried for carried in changes if carried.piece]):
            if change.names_a_copy:
                part_by_seq[change.piece] = change.part
            else:
                parts[part_by_seq.get(change.piece, change.part)].append(change)
    return parts


def _was_sent_whole(changes: Sequence[StoredChange]) -> bool:
    return any(change.action == Action.WHOLE for change in changes)


def _bases(parts: ChangesByPart, names: Sequence[str]) -> list[StoredChange]:
    """Return the whole record that is in force for each of the named parts that has one."""
    return [base for name in names for base in resolve(parts.get(name, [])).current[:1]]


def _inherit_contents(parts: ChangesByPart, names: Sequence[str], donors: Sequence[ChangesByPart]) -> None:
    """Give a survivor that lacks these parts the ones of the replaced number that had them last.

    What is sent under the survivor's number then patches or deletes them.
    """
    if _bases(parts, names):
        return
    offered = chronological([base for donor in donors for base in _bases(donor, names)])
    if not offered:
        return
    latest_donor = next(donor for donor in donors if offered[-1] in _bases(donor, names))
    for name in latest_donor.keys() & names:
        own = [] if _was_sent_whole(parts[name]) else parts[name]
        parts[name] = latest_donor[name] + own


def _inherit_copy(own: list[StoredChange], inherited: list[StoredChange], merge: StoredChange) -> list[StoredChange]:
    """Return a copy's changes after a merge. It moves to the survivor, unless it was sent whole under that number.

    A copy that had left the survivor before the merge, as when it was put on the other book, does not count as sent.
    """
    before_merge = [change for change in own if delivery_order(change) < delivery_order(merge)]
    if _was_sent_whole(before_merge) and not resolve(before_merge).current:
        own = [change for change in own if change not in before_merge]
    return own if _was_sent_whole(own) else own + inherited


def group_by_part(changes: Sequence[StoredChange], replaced: Sequence[ReplacedRecord]) -> ChangesByPart:
    """Group a record's changes by part, with the parts that it inherits from the records it replaced."""
    parts = group_own_changes(changes)
    if not replaced:
        return parts
    donors = []
    # The latest merge comes first, as that is the nearest to the survivor.
    for record in sorted(replaced, key=lambda record: delivery_order(record.merge), reverse=True):
        donor = group_own_changes(record.changes)
        donors.append(donor)
        for name in filter(is_holding, donor):
            parts[name] = _inherit_copy(parts[name], donor[name], record.merge)
        for name in filter(is_correction, donor):
            parts[name] += donor[name]
    for names in _CONTENTS_GROUPS:
        _inherit_contents(parts, names, donors)
    return parts


def group_by_agency(changes: Sequence[StoredChange]) -> dict[str, list[StoredChange]]:
    """Group changes by agency (003), as each agency's record has a life of its own.

    A delete that names no agency belongs to the sole agency, if there is just one. One from a list of deleted ids
    belongs to them all, and a correction to none.
    """
    changes = [change for change in changes if change.kind != corrections.KIND]
    agencies = {change.agency for change in changes if change.action != Action.DELETE}
    sole_agency = min(agencies) if len(agencies) == 1 else ""
    groups: dict[str, list[StoredChange]] = defaultdict(list)
    for change in changes:
        if change.kind == deleted_ids.KIND and agencies:
            for agency in agencies:
                groups[agency].append(change)
        else:
            groups[change.agency or sole_agency].append(change)
    return groups
