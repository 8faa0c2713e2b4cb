"""Turns a TRC record into a change: finds its document, and decides whether it is whole, a patch or a delete."""

import re
from typing import NamedTuple

from mokuroku.formats.change import CONFIRMED, FORTHCOMING, MAIN, Action, Change, RecordError
from mokuroku.formats.trc import u_type
from mokuroku.formats.trc.embedded_copies import checked_registration_number, separate_copies
from mokuroku.formats.trc.record import (
    AUTHORITIES,
    BOOKS,
    CODE_TABLE,
    CONTENTS,
    HOLDING,
    REGISTRATION_NUMBER,
    TITLE,
    Items,
    authority_id,
    book_id,
    code_table_id,
    encode,
    holding_part,
    is_blank,
    is_control,
    item_data,
)

_NUMBER = re.compile(r"[0-9][-0-9A-Z]{0,14}")
# The specification's example delivers the table for a set's location, 236J, as 236W.
_TABLE_NAMES = {"236W": "236J", "237W": "237J"}
_DATE_ITEM = {"CT": "000B", "CA": "000B"}


class Header(NamedTuple):
    """Represents the `***` line that begins a T-type record."""

    data_type: str
    number: str
    level: str
    """P for forthcoming, F for confirmed, or M for an update."""
    kind: str
    """I for new, U for corrected, or D for deleted."""
    registration: str = ""
    """The registration number of a copy, if the header has one."""


def _first_value(items: Items, name: str) -> str:
    """Return the data of the item with this name and SEQ 1, or an empty string."""
    return item_data(items.get(f"{name}0001", ""))


def document_id(data_type: str, number: str) -> str:
    """Return the id of the document that a record with this data type and number belongs to."""
    if data_type in AUTHORITIES:
        return authority_id(number)
    return code_table_id(number) if data_type == CODE_TABLE else book_id(number)


def _code_table_name(number: str, items: Items) -> str:
    """Return the name of the subfield whose codes a CI record lists.

    One tag can have several tables, as 121A and 121C, so the items decide before the header's number.
    """
    names = {key[:4] for key in items if key[3] != "U"} - {"000L", "005A"}
    if len(names) > 1:
        names.discard("000A")  # beside another name it is a control item; alone, it is the table
    if not names and len(number) == 4:
        names = {number}
    if len(names) != 1:
        raise RecordError("a code table must hold the codes of exactly one subfield")
    name = names.pop()
    return _TABLE_NAMES.get(name, name)


def _owner_and_part(header: Header, items: Items) -> tuple[str, str]:
    """Return the id of the document that a record belongs to, and which part of it the record is."""
    data_type, number, part = header.data_type, header.number, MAIN
    if data_type in CONTENTS:
        part = data_type
    elif data_type in AUTHORITIES:
        if not (len(number) == 15 and number.isdigit()):
            raise RecordError(f"authority id {number} is not 15 digits")
        part = number[11:]
    elif data_type == HOLDING:
        registration = header.registration or _first_value(items, "901A")
        if not registration:
            raise RecordError("a holding needs a registration number, in its header or in 901A")
        part = holding_part(checked_registration_number(registration))
    elif data_type == CODE_TABLE:
        number = _code_table_name(number, items)
    elif data_type not in BOOKS:
        raise RecordError(f"unknown data type {data_type}")
    return document_id(data_type, number), part


def _update_level(items: Items) -> int | None:
    level = _first_value(items, "000L")
    if level and not (level.isascii() and level.isdigit() and len(level) <= 4):
        raise RecordError(f"update level 000L is {level[:20]!r}, not four digits")
    return int(level) if level else None


def _replaced_books(items: Items) -> tuple[str, ...]:
    """Return the ids of the books that this record replaces (091X)."""
    numbers = [item_data(line) for key, line in items.items() if key.startswith("091X") and not is_blank(line)]
    for number in numbers:
        if not _NUMBER.fullmatch(number):
            raise RecordError(f"091X is {number[:20]!r}, not a TRC MARC number")
    return tuple(sorted(set(map(book_id, numbers))))


def _blank_items(data_type: str, items: Items) -> list[str]:
    return [key for key, line in items.items() if is_blank(line) and not is_control(data_type, key)]


def _deletes_only_items(header: Header, items: Items) -> bool:
    """Return whether a record of kind D deletes only its blank items, as it does at level M.

    A blank title still deletes the whole book, and a blank registration number the whole copy.
    """
    if header.level != "M":
        return False
    blank = _blank_items(header.data_type, items)
    if header.data_type in BOOKS and TITLE in blank:
        return False
    if header.data_type == HOLDING and REGISTRATION_NUMBER in blank:
        return False
    return bool(blank)


def _check_untitled(header: Header, items: Items, level: int | None) -> None:
    """Raise `RecordError` unless a book record without a title is a valid patch."""
    is_update = header.level == "M" or _first_value(items, "000A") == "M" or (level is not None and level > 1)
    if not is_update:
        raise RecordError("a whole record needs a title in 251A")
    if TITLE in items:
        raise RecordError("251A is blank, which would leave the book without a title")
    if all(is_control(header.data_type, key) for key in items):
        raise RecordError("it has no title in 251A, and no item to apply as a patch")


def _action(header: Header, items: Items, level: int | None, deletes: tuple[str, ...]) -> Action:
    if header.kind == "D":
        return Action.PATCH if _deletes_only_items(header, items) else Action.DELETE
    if not items:
        raise RecordError("the header has no items under it")
    if header.data_type in BOOKS and not _first_value(items, "251A"):
        _check_untitled(header, items, level)
        return Action.PATCH
    return Action.PATCH if header.level == "M" and header.kind == "U" and not deletes else Action.WHOLE


def _check_truncated(action: Action, header: Header, items: Items, deletes: tuple[str, ...]) -> None:
    """Raise `RecordError` if a truncated record would delete something, which may be only what was cut off."""
    if action is Action.DELETE or deletes or _blank_items(header.data_type, items):
        raise RecordError.cut_short(line=len(items))


def t_type_change(header: Header, items: Items, *, cut: bool = False) -> Change:
    """Return the change that a T-type record makes. `cut` says that the file ended in the middle of its last line."""
    data_type = header.data_type
    owner, part = _owner_and_part(header, items)
    level = _update_level(items)
    deletes = _replaced_books(items) if data_type in BOOKS else ()
    action = _action(header, items, level, deletes)
    if cut:
        _check_truncated(action, header, items, deletes)
    date = _first_value(items, _DATE_ITEM.get(data_type, "005A"))
    change = Change(
        owner=owner,
        part=part,
        kind=f"trc/{data_type}",
        action=action,
        rank=FORTHCOMING if header.level == "P" else CONFIRMED,
        level=level,
        date=date if len(date) == 8 and date.isdigit() else "",
        content=encode(items),
        deletes=deletes,
        cut=cut,
    )
    return separate_copies(change, items, header.registration) if data_type in BOOKS else change


def converted_change(number: str, items: Items, *, cut: bool = False) -> Change:
    """Return the change for a U-type record whose items have been converted to T-type.

    U-type has no update level, so its records stand at level 0, below any confirmed T-type record.
    """
    if not _first_value(items, "251A"):
        raise RecordError("a whole record needs a title in 251A")
    change = Change(
        book_id(number), MAIN, "trc/MB", Action.WHOLE, CONFIRMED, level=0, date="", content=encode(items), cut=cut
    )
    return separate_copies(change, items, "")


def u_type_change(items: Items, *, cut: bool) -> Change:
    """Return the change that a U-type record makes, which is always a whole book."""
    number = _first_value(items, "080A")
    if not _NUMBER.fullmatch(number):
        raise RecordError("a U-type record needs its TRC MARC number in 080A")
    return converted_change(number, u_type.convert(items), cut=cut)
