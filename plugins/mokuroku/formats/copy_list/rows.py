"""A row's cells → the copy that it describes, and the id that this has in every list."""

import re
import unicodedata
from hashlib import sha256

from mokuroku.dates import parse_day
from mokuroku.formats.change import RecordError
from mokuroku.formats.copy_list.columns import LOCATION_MARK
from mokuroku.formats.copy_list.copy import ListedCopy
from mokuroku.formats.spreadsheet_numbers import SPOILT_NUMBER_ADVICE, as_text, is_spoilt, isbn_in, restore_number
from mokuroku.isbn import has_valid_check_digit

Cells = dict[str, str]
"""By what the column holds."""

_DITTO = {"〃", "同上", "同", "仝", "々", "″", "”", "上に同じ"}
_TOTAL = re.compile(r"(?:合|総|小|総合)?計|total", re.IGNORECASE)
_FOOTER = re.compile(
    rf"(?:{_TOTAL.pattern}|以上|(?:蔵書|総|合計)冊数)(?:[0-9,.:¥\\ 冊点件部円]|タイトル|copies|books|items)*"
    r"|[0-9]+ ?(?:/ ?[0-9]+ ?)?(?:ページ|頁)",
    re.IGNORECASE,
)
_AS_OF = re.compile(
    r"\(?(?:(?:作成|印刷|出力|更新)日|as of)[: ]*(.+?)\)?|\(?(.+?) ?(?:現在|時点|作成|更新)\)?", re.IGNORECASE
)
_SHORT_CLASS = re.compile("[1-9][0-9]?")
_NOTHING = re.compile(r"[-‐―ー−/・.?×]*|なし|無し?|不明|いいえ|未|0|n/?a|none|no|false|#n/a", re.IGNORECASE)
_SOURCES = {"trc_number": "trc", "ndl_number": "jpmarc", "ncid": "nacsis"}
_NCID = re.compile("[A-Z]{2}[0-9]{7}[0-9X]")
_MOST_COPIES = 999
_LONGEST_NUMBER = 100


def is_footer(filled: list[str]) -> bool:
    """Whether a row with only these cells is a total, a page number or the date of the list."""
    if len(filled) <= 2 and _TOTAL.fullmatch(filled[0]):
        return True
    text = unicodedata.normalize("NFKC", " ".join(filled))
    as_of = _AS_OF.fullmatch(text) if len(text) < 50 else None
    return bool(_FOOTER.fullmatch(text) or (as_of and parse_day(as_of[1] or as_of[2])))


def without_dittos(columns: list[str], cells: list[str], above: list[str]) -> list[str]:
    """〃 and 同上 stand for the cell above."""
    found = list(cells)
    for at, (name, cell) in enumerate(zip(columns, cells, strict=False)):
        if name and cell.strip() in _DITTO:
            if not above:
                raise RecordError(f"{cell.strip()} stands for the cell above it, but no readable row is there")
            found[at] = above[at] if at < len(above) else ""
    return found


def under(name: str, columns: list[str], cells: list[str]) -> list[str]:
    """The cells that are filled, of every column that holds this."""
    return [cell.strip() for column, cell in zip(columns, cells, strict=False) if column == name and cell.strip()]


def by_column(columns: list[str], cells: list[str]) -> Cells:
    """A call number may have a column for each line of the label. Of any others that repeat, the first counts."""
    found: Cells = {}
    for name, cell in zip(columns, cells, strict=False):
        if name and (text := " ".join(as_text(cell).split())):
            joins = name in ("call_number", "book_mark") and name in found
            found[name] = f"{found[name]} {text}" if joins else found.get(name, text)
    return found


def _given(cells: Cells, name: str) -> str:
    text = restore_number(cells.get(name, ""))
    return "" if _NOTHING.fullmatch(text) else text


def _number(cells: Cells, name: str) -> str:
    if is_spoilt(text := _given(cells, name)):
        raise RecordError(f"a spreadsheet has spoilt the number {text}; {SPOILT_NUMBER_ADVICE}")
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


def _isbn(cells: Cells) -> str:
    """One with a wrong check digit is mistyped somewhere, and so may be all but another book's."""
    isbn = isbn_in(_given(cells, "isbn"), "isbn")
    return isbn if isbn and has_valid_check_digit(isbn) else ""


def isbn_fault(cells: Cells) -> str:
    """Why what stands in the ISBN's column is of no use, or nothing."""
    if not (text := _given(cells, "isbn")) or _isbn(cells):
        return ""
    if is_spoilt(text):
        return f"a spreadsheet has spoilt the ISBN {text}; {SPOILT_NUMBER_ADVICE}"
    if isbn_in(text, "isbn"):
        return f"the ISBN {text[:30]} has a wrong check digit; compare it with the book"
    return f"{text[:30]!r} is not an ISBN"


def _ndc(cells: Cells) -> str:
    """A spreadsheet makes 7 of 007, and 7.6 of 007.6."""
    return re.sub(r"^(?:[0-9]{1,2}(?=\.[0-9])|[1-9][0-9]?$)", lambda digits: digits[0].zfill(3), _given(cells, "ndc"))


def class_doubt(cells: Cells) -> str:
    """Some schools class by two digits, and mean 910 by 91."""
    if not _SHORT_CLASS.fullmatch(text := _given(cells, "ndc")):
        return ""
    return f"the class {text} is taken for {_ndc(cells)}; if your labels are that short, head the column 請求記号"


def _call_number(cells: Cells) -> str:
    label = cells.get("call_number") or " ".join(filter(None, [_ndc(cells), cells.get("book_mark")]))
    mark = _given(cells, LOCATION_MARK)
    return label if restore_number(label).startswith(mark) else f"{mark} {label}".strip()


def _count(cells: Cells) -> int:
    number = re.fullmatch("([0-9]+) ?[冊部点]?", text := restore_number(cells.get("count", "1")))
    if not number or int(number[1]) > _MOST_COPIES:
        raise RecordError(f"{text[:30]!r} is not a number of copies from 0 to {_MOST_COPIES}")
    return int(number[1])


def listed_copy(cells: Cells) -> ListedCopy:
    number = _number(cells, "registration_number")
    as_written = ("title", "reading", "volume", "author", "publisher", "date", "branch", "location", "accessioned")
    return ListedCopy(
        number,
        _record_id(cells),
        _isbn(cells),
        ndc=_ndc(cells),
        call_number=_call_number(cells),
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
