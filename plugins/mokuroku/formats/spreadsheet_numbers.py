"""Recovers long numbers, such as ISBNs, from cells that a spreadsheet has formatted as amounts."""

import re
import unicodedata

from mokuroku.isbn import has_valid_check_digit

SPOILT_NUMBER_ADVICE = "format the column as text, enter the number again from its source, and save again"

# ="978…" and '978… are the two ways of telling Excel that digits are text.
_AS_TEXT = re.compile(r"""="(.*)"|['‘’](.*)""")
_AMOUNT = re.compile(r"([0-9]+|[0-9]{1,3}(?:,[0-9]{3})+)(?:\.0+)?")
# Points divide thousands only if there are three or more of them, since 913.600 is a class number.
_AMOUNT_WITH_POINTS = re.compile(r"[0-9]{1,3}(?:\.[0-9]{3}){3,}")
_SCIENTIFIC = re.compile(r"(?P<whole>[1-9])(?:[.,](?P<decimals>[0-9]+))?E\+?(?P<exponent>0[89]|1[0-9])", re.IGNORECASE)
_ROUNDED_ISBN = re.compile("97[89][0-9]{6}0000")
_DASHES = re.compile("[-\u2010-\u2015\u2212ー]")
ISBN_13 = re.compile("(?<![0-9])97[89](?:[- ]?[0-9]){10}(?![0-9])")
# The check digit stands alone after a hyphen, which tells an ISBN from a telephone number.
# A book's cover follows it with the C code and the price: 4-10-101001-3 C0193 ¥400E.
_ISBN_10 = re.compile(
    r"(?P<label>ISBN(?:-?10)?[: ]*)?(?P<isbn>[0-9]{9}[0-9X]|(?:[0-9][- ]?){8}[0-9][- ][0-9X])"
    r"\s*(?:\(.*\)|(?:C-?[0-9]{4}|[¥\\][0-9]).*)?"
)


def as_text(cell: str) -> str:
    """Return the cell without the quoting that tells a spreadsheet to treat it as text."""
    if quoted := re.fullmatch('="(.*)"', cell, re.DOTALL):
        return quoted[1].replace('""', '"')
    return re.sub("^'(?=[-+=@＝＋－＠\\d])", "", cell)


def restore_number(cell: str) -> str:
    """Return the cell in half width, without number formatting: `9,784,794,970,756.00` is `9784794970756`."""
    text = unicodedata.normalize("NFKC", cell).strip()
    if quoted := _AS_TEXT.fullmatch(text):
        text = (quoted[1] or quoted[2] or "").strip()
    if amount := _AMOUNT.fullmatch(text):
        return amount[1].replace(",", "")
    if _AMOUNT_WITH_POINTS.fullmatch(text):
        return text.replace(".", "")
    scientific = _SCIENTIFIC.fullmatch(text)
    if scientific and len(scientific["decimals"] or "") == int(scientific["exponent"]):  # no digit was rounded away
        return scientific["whole"] + scientific["decimals"]
    return text


def is_spoilt(cell: str) -> bool:
    """Return whether a spreadsheet has rounded digits away: `9.78479E+12`, or `9784790000000`."""
    text = restore_number(cell)
    if _SCIENTIFIC.fullmatch(text):
        return True
    if not _ROUNDED_ISBN.fullmatch(text):
        return False
    # Excel keeps six digits. One such number in ten has a right check digit by chance, so that cannot clear it.
    return text.endswith("0" * 7) or not has_valid_check_digit(text)


def isbn_in(cell: str, column: str) -> str:
    """Return the ISBN in a cell without its hyphens, or an empty string. `column` is what the cell's heading means.

    Many other numbers have ten digits, so an ISBN-10 needs an ISBN heading, a label or a valid check digit.
    """
    text = _DASHES.sub("-", restore_number(cell)).upper()
    if match := ISBN_13.search(text):
        return "" if is_spoilt(match[0]) else re.sub("[- ]", "", match[0])
    if column == "isbn" and re.fullmatch("[0-9]{8,9}", text) and has_valid_check_digit(text.zfill(10)):
        return text.zfill(10)  # a spreadsheet drops leading zeros
    if match := _ISBN_10.fullmatch(text):
        isbn = re.sub("[- ]", "", match["isbn"])
        if match["label"] or column == "isbn" or (column != "number" and has_valid_check_digit(isbn)):
            return isbn
    return ""
