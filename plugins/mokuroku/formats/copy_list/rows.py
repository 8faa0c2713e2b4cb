"""A row's cells → the copy that it describes, and the id that this has in every list."""

import re
import unicodedata
from hashlib import sha256

from mokuroku.formats.change import RecordError
from mokuroku.formats.copy_list.copy import ListedCopy
from mokuroku.formats.spreadsheet_numbers import WAY_OUT, as_text, is_spoilt, isbn_in, restored

Cells = dict[str, str]
"""By what the column holds."""

WITHDRAWN = re.compile("除籍|廃棄|除却|払出|削除|withdrawn|discarded|deleted", re.IGNORECASE)
_NOT_YET = re.compile("未|予定|候補|not ", re.IGNORECASE)
_NOTHING = re.compile(r"[-‐―ー−/・.?×]*|なし|無し?|不明|いいえ|未|0|n/?a|none|no|false|#n/a", re.IGNORECASE)
_SOURCES = {"trc_number": "trc", "ndl_number": "jpmarc", "ncid": "nacsis"}
_NCID = re.compile("[A-Z]{2}[0-9]{7}[0-9X]")
_MOST_COPIES = 999
_LONGEST_NUMBER = 100


def by_column(columns: list[str], cells: list[str]) -> Cells:
    """A call number may have a column for each line of the label. Of any others that repeat, the first counts."""
    found: Cells = {}
    for name, cell in zip(columns, cells, strict=False):
        if name and (text := " ".join(as_text(cell).split())):
            joins = name in ("call_number", "book_mark") and name in found
            found[name] = f"{found[name]} {text}" if joins else found.get(name, text)
    return found


def _given(cells: Cells, name: str) -> str:
    text = restored(cells.get(name, ""))
    return "" if _NOTHING.fullmatch(text) else text


def is_withdrawn(cells: Cells) -> bool:
    state = cells.get("state", "")
    return bool(_given(cells, "withdrawn") or (WITHDRAWN.search(state) and not _NOT_YET.search(state)))


def _number(cells: Cells, name: str) -> str:
    if is_spoilt(text := _given(cells, name)):
        raise RecordError(f"a spreadsheet has spoilt the number {text}; {WAY_OUT}")
    if len(text) > _LONGEST_NUMBER or not text.isprintable():
        raise RecordError(f"{text[:30]!r} is no number")
    return text


def _record_id(cells: Cells) -> str:
    """A bare number is the 001 of the library's own MARC record, unless its column or its shape says otherwise."""
    if number := _number(cells, "record_id"):
        return number if ":" in number else f"{'nacsis' if _NCID.fullmatch(number) else 'marc'}:{number}"
    for name, source in _SOURCES.items():
        if number := _number(cells, name):
            size = {"trc": 8, "jpmarc": 9}.get(source, 0)  # a spreadsheet drops leading zeros
            return f"{source}:{number.zfill(size) if number.isdigit() else number}"
    return ""


def isbn_fault(cells: Cells) -> str:
    """Why what stands in the ISBN's column is of no use, or nothing."""
    if not (text := _given(cells, "isbn")) or isbn_in(text, "isbn"):
        return ""
    return (
        f"a spreadsheet has spoilt the ISBN {text}; {WAY_OUT}" if is_spoilt(text) else f"{text[:30]!r} is not an ISBN"
    )


def _count(cells: Cells) -> int:
    number = re.fullmatch("([0-9]+) ?[冊部点]?", text := restored(cells.get("count", "1")))
    if not number or int(number[1]) > _MOST_COPIES:
        raise RecordError(f"{text[:30]!r} is not a number of copies from 0 to {_MOST_COPIES}")
    return int(number[1])


def listed_copy(cells: Cells) -> ListedCopy:
    number = _number(cells, "registration_number")
    ndc = re.sub(r"^[0-9]{1,2}(?=\.[0-9])", lambda digits: digits[0].zfill(3), _given(cells, "ndc"))
    label = cells.get("call_number") or " ".join(filter(None, [ndc, cells.get("book_mark")]))
    as_written = ("title", "reading", "volume", "author", "publisher", "date", "branch", "location", "accessioned")
    return ListedCopy(
        number,
        _record_id(cells),
        isbn_in(_given(cells, "isbn"), "isbn"),
        ndc=ndc,
        call_number=label,
        count=1 if number else _count(cells),
        **{name: cells.get(name, "") for name in as_written},
    )


def identity(copy: ListedCopy) -> str:
    """Its registration number, without the zeros that one list keeps and another has lost; or else its book's."""
    if copy.registration_number:
        return copy.registration_number.upper().lstrip("0") or "0"
    isbn = copy.isbn[3:12] if copy.isbn.startswith("978") and len(copy.isbn) == 13 else copy.isbn[:-1]
    book = isbn or copy.record_id or f"{copy.title} {copy.volume} {copy.author}"
    return f"~{sha256(unicodedata.normalize('NFKC', f'{book} {copy.branch}').encode()).hexdigest()[:16]}"
