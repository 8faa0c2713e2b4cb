"""Separates the copies that are embedded in a TRC book record (tags 901 to 990) from the book.

A book that was extracted for one library may carry that library's copies, each under its own SEQ. Every such copy
becomes a change of its own, as if it had come in an ML record.
"""

from msgspec.structs import replace

from mokuroku.formats.change import CONFIRMED, Action, Change, RecordError
from mokuroku.formats.trc.record import (
    HOLDING,
    REGISTRATION_NUMBER,
    Items,
    encode,
    holding_part,
    is_blank,
    item_data,
    item_seq,
)

_HEADER_ONLY_SEQ = 10_000
"""The SEQ given to a copy that only the header names, when 901A names others. No item can have it."""
_MAX_NUMBER_LENGTH = 100


def checked_registration_number(number: str) -> str:
    """Return a copy's registration number. Raise `RecordError` if it is too long to be part of an id."""
    if len(number) > _MAX_NUMBER_LENGTH:
        raise RecordError(f"the registration number {number[:20]!r}… has more than {_MAX_NUMBER_LENGTH} characters")
    return number


def separate_copies(book: Change, items: Items, registration: str) -> Change:
    """Return the book without its copies' items, and with their changes in `copies`.

    `registration` is the registration number in the header, if any. A delete (kind D) that names copies deletes
    only those and not the book, so the change returned is then a copy's.
    """
    local = {key: line for key, line in items.items() if "901" <= key[:3] <= "990" and key[4:] != "0000"}
    if not local and not registration:
        return book
    numbers = _registration_numbers(local, registration)
    is_patch = book.action is Action.PATCH
    is_single_copy = len(numbers) == 1 and (bool(registration) or not is_patch)
    by_seq = _items_by_copy(local, numbers, is_patch=is_patch, is_single_copy=is_single_copy)
    copies = [_copy_change(book, seq, numbers.get(seq, ""), by_seq[seq]) for seq in sorted(by_seq)]
    if not copies:
        return book
    if book.action is Action.DELETE:
        named = [copy for copy in copies if _is_same_number(numbers[copy.piece], registration)]
        first, *others = named or copies
        return replace(first, copies=tuple(others))
    moved = {key for key in local if is_single_copy or item_seq(key) in by_seq}
    if not numbers:
        # Tags 920 to 980 may describe the book itself, so a patch that names no copy applies them to the book too.
        moved = {key for key in moved if not "920" <= key[:3] <= "980"}
    remaining = {key: line for key, line in items.items() if key not in moved}
    return replace(book, content=encode(remaining), copies=tuple(copies))


def _is_same_number(first: str, second: str) -> bool:
    return first.lstrip("0") == second.lstrip("0")


def _registration_numbers(local: Items, registration: str) -> dict[int, str]:
    """Return the registration numbers by SEQ: those in 901A, and the header's if it is not among them."""
    listed = {item_seq(key): item_data(line) for key, line in local.items() if key.startswith("901A")}
    numbers = {seq: number for seq, number in listed.items() if number}
    if not registration or any(_is_same_number(number, registration) for number in numbers.values()):
        return numbers
    if numbers:
        return numbers | {_HEADER_ONLY_SEQ: registration}
    return {min(map(item_seq, local), default=1): registration}


def _items_by_copy(local: Items, numbers: dict[int, str], *, is_patch: bool, is_single_copy: bool) -> dict[int, Items]:
    """Return each copy's items by its SEQ, renumbered to SEQ 1 as in an ML record.

    A patch may name a copy by its SEQ alone, without a registration number.
    """
    by_seq: dict[int, Items] = {seq: {} for seq in numbers}
    for key, line in sorted(local.items()):
        seq = item_seq(key)
        if seq not in numbers and is_single_copy:  # a repeated item of the one copy, such as its second remark
            by_seq[min(numbers)].setdefault(key, line)
        elif seq in numbers or is_patch:
            new_key = f"{key[:4]}0001"
            by_seq.setdefault(seq, {})[new_key] = new_key + line.removeprefix(key)
    return by_seq


def _copy_action(book: Change, items: Items) -> Action:
    if book.action is Action.DELETE or (REGISTRATION_NUMBER in items and is_blank(items[REGISTRATION_NUMBER])):
        return Action.DELETE
    if items.keys() <= {REGISTRATION_NUMBER}:
        return Action.PATCH  # a bare number says that the copy exists, and erases nothing that is known of it
    return book.action


def _copy_change(book: Change, seq: int, number: str, items: Items) -> Change:
    action = _copy_action(book, items)
    if number:
        items = items | {REGISTRATION_NUMBER: f"{REGISTRATION_NUMBER} {number}"}
    return Change(
        owner=book.owner,
        part=holding_part(checked_registration_number(number)),
        kind=f"trc/{HOLDING}",
        action=action,
        rank=CONFIRMED,
        level=None,
        # 005A dates the book. It orders the book's versions, but does not say when a copy was withdrawn.
        date="" if action is Action.DELETE else book.date,
        content=encode(items),
        piece=seq,
        cut=book.cut,
    )
