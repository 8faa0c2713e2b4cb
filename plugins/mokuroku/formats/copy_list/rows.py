"""Maps the cells of a row to the copy that it describes, and gives that copy the id that it has in every list."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256

from mokuroku.dates import parse_day
from mokuroku.formats.change import RecordError
from mokuroku.formats.copy_list import withdrawals
from mokuroku.formats.copy_list.columns import IGNORE, LOCATION_MARK
from mokuroku.formats.copy_list.copy import ListedCopy, heading_key
from mokuroku.formats.copy_list.isbn_cells import valid_isbns, why_no_isbn
from mokuroku.formats.spreadsheet_numbers import SPOILT_NUMBER_ADVICE, as_text, is_spoilt, restore_number
from mokuroku.formats.tables import Row

_DITTO_MARKS = {"〃", "同上", "同", "仝", "々", "″", "”", "上に同じ"}
_TOTAL = re.compile(r"(?:合|総|小|総合)?計|total", re.IGNORECASE)
_FOOTER = re.compile(
    rf"(?:{_TOTAL.pattern}|以上|(?:蔵書|総|合計)冊数)(?:[0-9,.:¥\\ 冊点件部円]|タイトル|copies|books|items)*"
    r"|[0-9]+ ?(?:/ ?[0-9]+ ?)?(?:ページ|頁)",
    re.IGNORECASE,
)
_AS_OF = re.compile(
    r"\(?(?:(?:作成|印刷|出力|更新)日|as of)[: ]*(.+?)\)?|\(?(.+?) ?(?:現在|時点|作成|更新)\)?", re.IGNORECASE
)
_CONTROL = re.compile("[\x00-\x1f]")
_SHORT_CLASS = re.compile(r"^(?:[0-9]{1,2}(?=\.[0-9])|[1-9][0-9]?$)")
_PLACEHOLDER = re.compile(
    r"[-‐―ー−/・.?×\[\]]*|なし|無し?|不明|いいえ|未|0|n/?a|nan|none|null|no|false|#n/a", re.IGNORECASE
)
_TIME_OF_DAY = re.compile(r"(?<=[0-9])[ T][0-9]{1,2}:[0-9]{2}.*")
_CALIBRE_NO_DATE = ("0100-12-31", "0101-01-01")
_NCID = re.compile("[A-Z]{2}[0-9]{7}[0-9X]")
_SOURCE_AND_DIGITS = {"trc_number": ("trc", 8), "ndl_number": ("jpmarc", 9), "ncid": ("nacsis", 0)}
_MAX_COPIES = 999
_MAX_NUMBER_LENGTH = 100

_FIELDS_BY_COLUMN = {
    "trc_number": ["record_id"],
    "ndl_number": ["record_id"],
    "ncid": ["record_id"],
    "isbn": ["isbn", "other_isbns"],
    "other_authors": ["author"],
    "ndc": ["ndc", "call_number"],
    "book_mark": ["call_number"],
    "state": ["status"],
    "lost": ["status"],
    "due": ["status"],
    "withdrawn": [],
    LOCATION_MARK: [],
}
"""The fields of `ListedCopy` that a column fills, where that is not just the field of its own name."""


def is_footer(cells: Sequence[str]) -> bool:
    """Return whether a row is a total, a page number or the date of the list."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    if 0 < len(filled) <= 2 and _TOTAL.fullmatch(filled[0]):
        return True
    text = unicodedata.normalize("NFKC", " ".join(filled))
    as_of = _AS_OF.fullmatch(text) if len(text) < 50 else None
    return bool(_FOOTER.fullmatch(text) or (as_of and parse_day(as_of[1] or as_of[2])))


def resolve_dittos(columns: Sequence[str], cells: Sequence[str], cells_above: Sequence[str]) -> list[str]:
    """Return the cells with each 〃 or 同上 replaced by the cell above it."""
    resolved = list(cells)
    for position, (column, cell) in enumerate(zip(columns, cells, strict=False)):
        if column != IGNORE and cell.strip() in _DITTO_MARKS:
            if not cells_above:
                raise RecordError(f"{cell.strip()} stands for the cell above it, but no readable row is there")
            resolved[position] = cells_above[position] if position < len(cells_above) else ""
    return resolved


def cells_by_heading(headings: Sequence[str], row: Row, above: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """Return the filled cells under each heading, with ditto marks resolved from those of the row `above`.

    An unreadable cell is left out, as if the list lacked its column: it may be in a column that nobody wants.
    """
    by_heading: dict[str, list[str]] = {}
    for position, heading in enumerate(headings):
        text = " ".join(as_text(row.cells[position]).split()) if position < len(row.cells) else ""
        if not heading or position in row.cell_faults or _CONTROL.search(text):
            continue
        key = heading_key(heading)
        filled = by_heading.setdefault(key, [])
        if text in _DITTO_MARKS:
            filled += above.get(key, [])[len(filled) : len(filled) + 1]
        elif text:
            filled.append(text)
    return by_heading


class Cells:
    """Gives the cells of a row by what their columns hold, each trimmed and on one line."""

    def __init__(self, columns: Sequence[str], cells: Sequence[str]) -> None:
        self.columns = [column for column in columns if column != IGNORE]
        self.filled: dict[str, list[str]] = {}
        for column, cell in zip(columns, cells, strict=False):
            if column != IGNORE and (text := " ".join(as_text(cell).split())):
                if control := _CONTROL.search(text):
                    raise RecordError(f"control character 0x{ord(control[0]):02X} in the data")
                self.filled.setdefault(column, []).append(text)

    def every(self, column: str) -> list[str]:
        """Return the filled cells of all the columns that hold this."""
        return self.filled.get(column, [])

    def text(self, column: str) -> str:
        """Return the first filled cell of the columns that hold this, or an empty string."""
        return self.filled[column][0] if column in self.filled else ""

    def codes(self, column: str) -> list[str]:
        """Return the filled cells without number formatting, leaving out placeholders such as なし."""
        return [code for code in map(restore_number, self.every(column)) if not _PLACEHOLDER.fullmatch(code)]

    def code(self, column: str) -> str:
        return next(iter(self.codes(column)), "")


def _identifier(cells: Cells, column: str) -> str:
    text = cells.code(column)
    if is_spoilt(text):
        raise RecordError(f"a spreadsheet has spoilt the number {text}; {SPOILT_NUMBER_ADVICE}")
    if len(text) > _MAX_NUMBER_LENGTH or not text.isprintable():
        raise RecordError(f"{text[:30]!r} is no number")
    return text


def _record_id(cells: Cells) -> str:
    """Return the book's id. A bare number is the 001 of the library's own record, unless it is plainly another's."""
    if number := _identifier(cells, "record_id"):
        if ":" in number:
            return number
        return f"nacsis:{number}" if _NCID.fullmatch(number) else f"marc:{number}"
    for column, (source, digits) in _SOURCE_AND_DIGITS.items():
        if number := _identifier(cells, column):
            # A spreadsheet drops leading zeros.
            return f"{source}:{number.zfill(digits) if number.isdigit() else number}"
    return ""


def isbn_fault(cells: Cells, copy: ListedCopy) -> str:
    """Return why a row that has something in its ISBN column has no ISBN, or else an empty string."""
    text = cells.code("isbn")
    return why_no_isbn(text) if text and not copy.isbn else ""


def _date(cells: Cells) -> str:
    """Return the date of publication, without the time of day that databases add."""
    date = _TIME_OF_DAY.sub("", cells.text("date"))
    return "" if date in _CALIBRE_NO_DATE else date


def _ndc(cells: Cells) -> str:
    """Return the class with its leading zeros: a spreadsheet makes 7 of 007, and 7.6 of 007.6."""
    return _SHORT_CLASS.sub(lambda digits: digits[0].zfill(3), cells.code("ndc"))


def class_doubt(cells: Cells) -> str:
    """Return a warning if the class has one or two digits, since some schools mean 910 by 91."""
    text = cells.code("ndc")
    if not _SHORT_CLASS.fullmatch(text):
        return ""
    return f"the class {text} is taken for {_ndc(cells)}; if your labels are that short, head the column 請求記号"


def _call_number(cells: Cells) -> str:
    """Return the lines of the label joined, or else the class and the book mark, after any location mark."""
    lines = cells.every("call_number") or [_ndc(cells), *cells.every("book_mark")]
    label = " ".join(filter(None, lines))
    mark = cells.code(LOCATION_MARK)
    return label if restore_number(label).startswith(mark) else f"{mark} {label}".strip()


def _count(cells: Cells) -> int:
    text = restore_number(cells.text("count") or "1")
    number = re.fullmatch("([0-9]{1,9}) ?[冊部点]?", text)
    if not number or int(number[1]) > _MAX_COPIES:
        raise RecordError(f"{text[:30]!r} is not a number of copies from 0 to {_MAX_COPIES}")
    return int(number[1])


def _status(cells: Cells) -> str:
    """Return the state as it was written. A mark in a column of lost copies is 紛失, and a due date is 貸出中."""
    if any(map(withdrawals.is_marked, cells.every("lost"))):
        return "紛失"
    if states := cells.every("state"):
        return " ".join(dict.fromkeys(states))
    return "貸出中" if any(map(withdrawals.is_marked, cells.every("due"))) else ""


def _fields_of(columns: Iterable[str]) -> list[str]:
    fields = {name for column in columns for name in _FIELDS_BY_COLUMN.get(column, [column])}
    return sorted(fields)


def listed_copy(cells: Cells, by_heading: dict[str, list[str]]) -> ListedCopy:
    """Return the copy that a row describes. Raise `RecordError` if one of its numbers is unusable."""
    number = _identifier(cells, "registration_number")
    isbns = valid_isbns(cells.codes("isbn"))
    authors = [cells.text("author"), *cells.every("other_authors")]
    return ListedCopy(
        registration_number=number,
        record_id=_record_id(cells),
        isbn=isbns[0] if isbns else "",
        other_isbns=isbns[1:],
        title=cells.text("title"),
        reading=cells.text("reading"),
        subtitle=cells.text("subtitle"),
        volume=cells.text("volume"),
        series=cells.text("series"),
        edition=cells.text("edition"),
        author=" ; ".join(filter(None, authors)),
        author_reading=cells.text("author_reading"),
        publisher=cells.text("publisher"),
        date=_date(cells),
        ndc=_ndc(cells),
        call_number=_call_number(cells),
        branch=cells.text("branch"),
        location=cells.text("location"),
        accessioned=cells.text("accessioned"),
        status=_status(cells),
        count=1 if number else _count(cells),
        columns=_fields_of(cells.columns),
        cells=by_heading,
    )


def identity(copy: ListedCopy) -> str:
    """Return the copy's registration number without leading zeros, or else a digest of its book and branch."""
    if copy.registration_number:
        return copy.registration_number.upper().lstrip("0") or "0"
    isbn_stem = copy.isbn[3:12] if copy.isbn.startswith("978") and len(copy.isbn) == 13 else copy.isbn[:-1]
    year = parse_day(copy.date)[:4] or copy.date
    description = [copy.title, copy.volume, copy.author, *filter(None, [copy.subtitle, copy.edition, year])]
    book = isbn_stem or copy.record_id or " ".join(description)
    digest = sha256(unicodedata.normalize("NFKC", f"{book} {copy.branch}").encode()).hexdigest()
    return f"~{digest[:16]}"
