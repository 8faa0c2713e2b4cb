"""A book extracted for one library may carry its copies, in 901 to 990. Each becomes a holding like any other."""

from msgspec.structs import replace

from mokuroku.formats.change import CONFIRMED, Action, Change
from mokuroku.formats.trc.record import HOLDING, Items, encode, holding_part, narrow

_HEADER_ONLY = 10_000
"""The SEQ of a copy that only the header names, beside others in 901A. No item can have it."""


def _numbers(local: Items, registration: str) -> dict[int, str]:
    """The registration numbers, by SEQ."""
    listed = {int(key[4:]): narrow(line[9:]).strip() for key, line in local.items() if key[:4] == "901A"}
    numbers = {seq: number for seq, number in listed.items() if number}
    if not registration or any(each.lstrip("0") == registration.lstrip("0") for each in numbers.values()):
        return numbers
    first = min([int(key[4:]) for key in local], default=1)
    return numbers | {_HEADER_ONLY if numbers else first: registration}


def _by_copy(local: Items, numbers: dict[int, str], *, is_patch: bool, one_copy: bool) -> dict[int, Items]:
    """Each copy's items, numbered as a holding's own. A patch may know a copy by its SEQ alone."""
    found: dict[int, Items] = {seq: {} for seq in numbers}
    for key, line in sorted(local.items()):
        seq = int(key[4:])
        if seq not in numbers and one_copy:  # such as its second remark
            found[min(numbers)].setdefault(key, line)
        elif seq in numbers or is_patch:
            found.setdefault(seq, {})[f"{key[:4]}0001"] = f"{key[:4]}0001{line[8:]}"
    return found


def _copy(book: Change, seq: int, number: str, items: Items) -> Change:
    if book.action is Action.DELETE or len(items.get("901A0001", "901A0001 ?")) <= 9:
        action = Action.DELETE
    else:  # a bare number says that the copy exists, and nothing against what is known of it
        action = book.action if items.keys() - {"901A0001"} else Action.PATCH
    # 005A dates the book. It tells two of the book's versions apart, but not when a copy was discarded.
    date = "" if action is Action.DELETE else book.date
    content = encode(items | {"901A0001": f"901A0001 {number}"} if number else items)
    return Change(
        book.owner,
        holding_part(number),
        f"trc/{HOLDING}",
        action,
        CONFIRMED,
        None,
        date,
        content,
        piece=seq,
        cut=book.cut,
    )


def separated(book: Change, items: Items, registration: str) -> Change:
    """The book without its copies' items, and the copies. Kind D with a registration number deletes only the copy."""
    local = {key: line for key, line in items.items() if "901" <= key[:3] <= "990" and key[4:] != "0000"}
    if not (local or registration):
        return book
    numbers, is_patch = _numbers(local, registration), book.action is Action.PATCH
    one_copy = len(numbers) == 1 and bool(registration or not is_patch)
    by_copy = _by_copy(local, numbers, is_patch=is_patch, one_copy=one_copy)
    copies = [_copy(book, seq, numbers.get(seq, ""), its) for seq, its in sorted(by_copy.items())]
    if not copies:
        return book
    if book.action is Action.DELETE:
        named = [each for each in copies if numbers[each.piece].lstrip("0") == registration.lstrip("0")] or copies
        return replace(named[0], copies=tuple(named[1:]))
    taken = {key for key in local if one_copy or int(key[4:]) in by_copy}
    return replace(book, content=encode({key: items[key] for key in items.keys() - taken}), copies=tuple(copies))
