"""What a spreadsheet does to a long number, such as an ISBN, that it takes for an amount."""

import re
import unicodedata

WAY_OUT = "format the column as text, enter the number again from its source, and save again"

# ="978…" and '978… are the two ways of telling Excel that digits are text.
_AS_TEXT = re.compile(r"""="(.*)"|['‘’](.*)""")
_AMOUNT = re.compile(r"([0-9]+|[0-9]{1,3}(?:,[0-9]{3})+)(?:\.0+)?")
# Three groups or more, since 913.600 is a class number.
_POINTED = re.compile(r"[0-9]{1,3}(?:\.[0-9]{3}){3,}")
_SCIENTIFIC = re.compile(r"([1-9])(?:[.,]([0-9]+))?E\+?(0[89]|1[0-9])", re.IGNORECASE)
_ROUND_ISBN = re.compile("97[89][0-9]{6}0000")
_DASHES = re.compile("[-\u2010-\u2015\u2212ー]")
ISBN_13 = re.compile("(?<![0-9])97[89](?:[- ]?[0-9]){10}(?![0-9])")
# The check digit stands alone after a hyphen, which tells an ISBN from a telephone number.
# A book's cover follows it with the C code and the price: 4-10-101001-3 C0193 ¥400E.
_ISBN_10 = re.compile(
    r"(ISBN(?:-?10)?[: ]*)?([0-9]{9}[0-9X]|(?:[0-9][- ]?){8}[0-9][- ][0-9X])\s*(?:\(.*\)|(?:C-?[0-9]{4}|[¥\\][0-9]).*)?"
)


def as_text(cell: str) -> str:
    """Without the marks that tell a spreadsheet to leave it alone."""
    if quoted := re.fullmatch('="(.*)"', cell, re.DOTALL):
        return quoted[1].replace('""', '"')
    return re.sub("^'(?=[-+=@＝＋－＠\\d])", "", cell)


def restored(cell: str) -> str:
    """The cell in half width, without the dress of a number: `9,784,794,970,756.00` is `9784794970756`."""
    text = unicodedata.normalize("NFKC", cell).strip()
    if marked := _AS_TEXT.fullmatch(text):
        text = (marked[1] or marked[2] or "").strip()
    if amount := _AMOUNT.fullmatch(text):
        return amount[1].replace(",", "")
    if _POINTED.fullmatch(text):
        return text.replace(".", "")
    if (short := _SCIENTIFIC.fullmatch(text)) and len(short[2] or "") == int(short[3]):
        return short[1] + short[2]
    return text


def is_spoilt(cell: str) -> bool:
    """Whether digits are lost for good: `9.78479E+12`, or the `9784790000000` that is made from it."""
    text = restored(cell)
    if _SCIENTIFIC.fullmatch(text):
        return True
    if not _ROUND_ISBN.fullmatch(text):
        return False
    # Excel keeps six digits. One such number in ten has a right check digit by chance, so that cannot clear it.
    return text.endswith("0" * 7) or not has_right_check_digit(text)


def _checks_as_isbn_10(digits: str) -> bool:
    return sum((10 - at) * (10 if digit == "X" else int(digit)) for at, digit in enumerate(digits)) % 11 == 0


def has_right_check_digit(isbn: str) -> bool:
    """Of 10 or 13 characters, as `isbn_in` gives them."""
    if len(isbn) == 10:
        return _checks_as_isbn_10(isbn)
    return (sum(map(int, isbn[::2])) + 3 * sum(map(int, isbn[1::2]))) % 10 == 0


def isbn_in(cell: str, column: str) -> str:
    """Many numbers have ten digits, so an ISBN-10 needs a heading, a label or a right check digit."""
    text = _DASHES.sub("-", restored(cell)).upper()
    if found := ISBN_13.search(text):
        digits = re.sub("[- ]", "", found[0])
        return "" if is_spoilt(found[0]) else digits
    if column == "isbn" and re.fullmatch("[0-9]{8,9}", text) and _checks_as_isbn_10(text.zfill(10)):
        return text.zfill(10)  # a spreadsheet drops leading zeros
    if found := _ISBN_10.fullmatch(text):
        digits = re.sub("[- ]", "", found[2])
        if found[1] or column == "isbn" or (column != "number" and _checks_as_isbn_10(digits)):
            return digits
    return ""
