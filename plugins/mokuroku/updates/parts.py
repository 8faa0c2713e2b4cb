"""Sorts a document's changes into its parts: the record itself, its contents, and each holding."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from mokuroku.formats.change import MAIN, Action
from mokuroku.formats.trc.record import CONTENTS, HOLDING, holding_part
from mokuroku.updates.stamps import Stamp, in_time
from mokuroku.updates.versions import resolve

Parts = dict[str, list[Stamp]]

_MOVE_TOGETHER = (("CT", "CA"), ("CC",))
"""The titles of a book's contents and their authors are numbered alike, so both must come from one book."""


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


def by_part(own: Sequence[Stamp], replaced: Mapping[str, Sequence[Stamp]]) -> Parts:
    """Holdings move to the survivor, unless the supplier has already sent them again under its number."""
    parts = _own_parts(own)
    if replaced:
        sent_again = {name for name, stamps in parts.items() if _was_sent_whole(stamps)}
        donors = [_own_parts(stamps) for stamps in replaced.values()]
        for donor in donors:
            for name in filter(is_holding, donor.keys() - sent_again):
                parts[name] += donor[name]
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
