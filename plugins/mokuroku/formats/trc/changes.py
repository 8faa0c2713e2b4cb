"""What a TRC record does: whose it is, and whether it is a whole record, a patch or a delete."""

import re
from typing import NamedTuple

from mokuroku.formats.change import CONFIRMED, FORTHCOMING, MAIN, Action, Change, RecordError
from mokuroku.formats.trc import copies, u_type
from mokuroku.formats.trc.record import (
    AUTHORITIES,
    BOOKS,
    CODE_TABLE,
    CONTENTS,
    HOLDING,
    TITLE,
    Items,
    authority_id,
    book_id,
    code_table_id,
    encode,
    holding_part,
    is_control,
    narrow,
)

_NUMBER = re.compile(r"[0-9][-0-9A-Z]{0,14}")
# The specification's example delivers the table for a set's location, 236J, as 236W.
_TABLE_NAMES = {"236W": "236J", "237W": "237J"}
_DATE_ITEM = {"CT": "000B", "CA": "000B"}


class Header(NamedTuple):
    data_type: str
    number: str
    level: str
    """P forthcoming, F confirmed, M update."""
    kind: str
    """I new, U corrected, D deleted."""
    registration: str = ""


def _data(items: Items, name: str) -> str:
    return narrow(items.get(f"{name}0001", "")[9:]).strip()


def owner_of(data_type: str, number: str) -> str:
    if data_type in AUTHORITIES:
        return authority_id(number)
    return code_table_id(number) if data_type == CODE_TABLE else book_id(number)


def _address(header: Header, items: Items) -> tuple[str, str]:
    """The document that a record belongs to, and which part of it the record is."""
    data_type, number, part = header.data_type, header.number, MAIN
    if data_type in CONTENTS:
        part = data_type
    elif data_type in AUTHORITIES:
        if not (len(number) == 15 and number.isdigit()):
            raise RecordError(f"authority id {number} is not 15 digits")
        part = number[11:]
    elif data_type == HOLDING:
        if not (registration := header.registration or _data(items, "901A")):
            raise RecordError("a holding needs a registration number, in its header or in 901A")
        part = holding_part(registration)
    elif data_type == CODE_TABLE:
        # One tag can have several tables, as 121A and 121C, so the items say which this is.
        named = {key[:4] for key in items if key[3] != "U"} - {"000L", "005A"}
        names = named - {"000A"} or named or ({number} if len(number) == 4 else set())
        if len(names) != 1:
            raise RecordError("a code table must hold the codes of exactly one subfield")
        name = names.pop()
        number = _TABLE_NAMES.get(name, name)
    elif data_type not in BOOKS:
        raise RecordError(f"unknown data type {data_type}")
    return owner_of(data_type, number), part


def _update_level(items: Items) -> int | None:
    level = _data(items, "000L")
    if level and not (level.isascii() and level.isdigit() and len(level) <= 4):
        raise RecordError(f"update level 000L is {level[:20]!r}, not four digits")
    return int(level) if level else None


def _deleted_numbers(items: Items) -> tuple[str, ...]:
    numbers = [narrow(line[9:]).strip() for key, line in items.items() if key[:4] == "091X" and line[9:]]
    for number in numbers:
        if not _NUMBER.fullmatch(number):
            raise RecordError(f"091X is {number[:20]!r}, not a TRC MARC number")
    return tuple(sorted(set(map(book_id, numbers))))


def _blank_items(data_type: str, items: Items) -> list[str]:
    return [key for key, line in items.items() if len(line) <= 9 and not is_control(data_type, key)]


def _deletes_only_items(header: Header, items: Items) -> bool:
    """Kind D at level M deletes its blank items. A book cannot outlast its title, nor a holding its number."""
    blank = _blank_items(header.data_type, items) if header.level == "M" else []
    vital = TITLE if header.data_type in BOOKS else "901A0001" if header.data_type == HOLDING else ""
    return bool(blank) and vital not in blank


def _check_untitled(header: Header, items: Items, level: int | None) -> None:
    """A book without a title can only be a patch."""
    if not ("M" in (header.level, _data(items, "000A")) or (level or 0) > 1):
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
    if header.data_type in BOOKS and not _data(items, "251A"):
        _check_untitled(header, items, level)
        return Action.PATCH
    return Action.PATCH if header.level == "M" and header.kind == "U" and not deletes else Action.WHOLE


def _check_cut(action: Action, header: Header, items: Items, deletes: tuple[str, ...]) -> None:
    if action is Action.DELETE or deletes or _blank_items(header.data_type, items):
        raise RecordError.cut_short(line=len(items))


def t_type_change(header: Header, items: Items, *, cut: bool = False) -> Change:
    """`cut` says that the file ended in the middle of this record's last line."""
    data_type = header.data_type
    owner, part = _address(header, items)
    level = _update_level(items)
    deletes = _deleted_numbers(items) if data_type in BOOKS else ()
    action = _action(header, items, level, deletes)
    if cut:
        _check_cut(action, header, items, deletes)
    date = _data(items, _DATE_ITEM.get(data_type, "005A"))
    change = Change(
        owner,
        part,
        f"trc/{data_type}",
        action,
        FORTHCOMING if header.level == "P" else CONFIRMED,
        level,
        date if len(date) == 8 and date.isdigit() else "",
        encode(items),
        deletes,
        cut=cut,
    )
    return copies.separated(change, items, header.registration) if data_type in BOOKS else change


def converted_change(number: str, items: Items, *, cut: bool = False) -> Change:
    """U-type has no update level, so its records stand at level 0, below any confirmed T-type record."""
    if not _data(items, "251A"):
        raise RecordError("a whole record needs a title in 251A")
    change = Change(book_id(number), MAIN, "trc/MB", Action.WHOLE, CONFIRMED, 0, "", encode(items), cut=cut)
    return copies.separated(change, items, "")


def u_type_change(items: Items, *, cut: bool) -> Change:
    if not _NUMBER.fullmatch(number := _data(items, "080A")):
        raise RecordError("a U-type record needs its TRC MARC number in 080A")
    return converted_change(number, u_type.convert(items), cut=cut)
