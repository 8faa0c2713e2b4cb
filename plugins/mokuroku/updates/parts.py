"""Sorts a document's changes into its parts: the record itself, its contents, and each holding."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mokuroku.formats.change import MAIN, Action
from mokuroku.formats.trc.record import CONTENTS, HOLDING, holding_part
from mokuroku.updates.stamps import Stamp, as_delivered, in_time
from mokuroku.updates.versions import resolve

Parts = dict[str, list[Stamp]]

_MOVE_TOGETHER = (("CT", "CA"), ("CC",))
"""The titles of a book's contents and their authors are numbered alike, so both must come from one book."""


class Replaced(NamedTuple):
    """A deleted number."""

    stamps: Sequence[Stamp]
    merge: Stamp
    """The change by which it was replaced."""


def is_holding(part: str) -> bool:
    return part.startswith(HOLDING)


def is_attachment(part: str) -> bool:
    """Contents and holdings add to a book, but do not make one."""
    return part != MAIN and (part in CONTENTS or is_holding(part))


def _own_parts(stamps: Sequence[Stamp]) -> Parts:
    """A patch that knows a copy only by its SEQ is to the copy that the book last carried there."""
    parts: Parts = defaultdict(list)
    for stamp in stamps:
        parts[stamp.part].append(stamp)
    if parts.pop(holding_part(""), None):
        carried: dict[int, str] = {}
        for stamp in in_time(each for each in stamps if each.piece):
            if stamp.names_a_copy:
                carried[stamp.piece] = stamp.part
            else:
                parts[carried.get(stamp.piece, stamp.part)].append(stamp)
    return parts


def _was_sent_whole(stamps: Sequence[Stamp]) -> bool:
    return any(stamp.action == Action.WHOLE for stamp in stamps)


def _inherit_contents(parts: Parts, names: Sequence[str], donors: Sequence[Parts]) -> None:
    """From the replaced number that had them last. What is sent under the new number then patches or deletes them."""

    def bases(book: Parts) -> list[Stamp]:
        return [base for name in names for base in resolve(book.get(name, [])).current[:1]]

    if not bases(parts) and (offered := in_time(base for donor in donors for base in bases(donor))):
        donor = next(each for each in donors if offered[-1] in bases(each))
        for name in donor.keys() & names:
            parts[name] = donor[name] + ([] if _was_sent_whole(parts[name]) else parts[name])


def _with_moved(own: list[Stamp], moved: list[Stamp], merge: Stamp) -> list[Stamp]:
    """A holding moves to the survivor, unless the supplier has sent it whole under that number.

    A copy that had left the survivor before the merge, as when it was put on the other book, was not sent again.
    """
    before = [each for each in own if as_delivered(each) < as_delivered(merge)]
    if _was_sent_whole(before) and not resolve(before).current:
        own = [each for each in own if each not in before]
    return own if _was_sent_whole(own) else own + moved


def by_part(own: Sequence[Stamp], replaced: Sequence[Replaced]) -> Parts:
    parts = _own_parts(own)
    if replaced:
        replaced = sorted(replaced, key=lambda each: as_delivered(each.merge), reverse=True)
        donors = [_own_parts(each.stamps) for each in replaced]
        for at, donor in enumerate(donors):  # the latest merge first, as that is the nearest to the survivor
            for name in filter(is_holding, donor):
                parts[name] = _with_moved(parts[name], donor[name], replaced[at].merge)
        for names in _MOVE_TOGETHER:
            _inherit_contents(parts, names, donors)
    return parts


def by_agency(stamps: Sequence[Stamp]) -> dict[str, list[Stamp]]:
    """Each agency's record has a life of its own. A delete that names none is the sole agency's."""
    agencies = {stamp.agency for stamp in stamps if stamp.action != Action.DELETE}
    sole = agencies.pop() if len(agencies) == 1 else ""
    found: dict[str, list[Stamp]] = defaultdict(list)
    for stamp in stamps:
        found[stamp.agency or sole].append(stamp)
    return found
