"""Normalises the controlled values that every format has: code lists, languages, NDC numbers and genres."""

import re
from typing import Final

from mokuroku.documents.model import Classification, Document

LARGE_PRINT, MANGA, PICTURE_BOOK, KAMISHIBAI = "大活字", "漫画", "絵本", "紙芝居"

GENRE_CODE_KINDS: Final = ("genre", "sound_genre", "video_genre")
"""The kinds of code whose label is a genre: TRC's ジャンル名, 669A to 669C."""
# The key is a code's kind and value. The first two are MARC's 007 and 008; the others are TRC's 121K, 121B and 669A.
GENRE_BY_CODE: Final = {
    ("carrier", "tb"): LARGE_PRINT,
    ("form", "d"): LARGE_PRINT,
    ("special_form", "L"): LARGE_PRINT,
    ("special_form", "C"): KAMISHIBAI,
    ("form", "D00"): MANGA,
    ("form", "D01"): MANGA,
    ("genre", "77"): MANGA,
    ("genre", "99"): PICTURE_BOOK,
}
# The whole number must match, as 726.101 is a book about manga.
# E is the mark that libraries give picture books in place of a number.
GENRE_BY_NDC: Final = {"726.1": MANGA, "726.6": PICTURE_BOOK, "E": PICTURE_BOOK}
GENRE_SYNONYMS: Final = {
    "大活字本": LARGE_PRINT,
    "大活字図書": LARGE_PRINT,
    "大活字資料": LARGE_PRINT,
    "Large type books": LARGE_PRINT,
    "Large print books": LARGE_PRINT,
    "マンガ": MANGA,
    "コミック": MANGA,
    "Comics (Graphic works)": MANGA,
    "Picture books": PICTURE_BOOK,
}
_IN_LARGE_PRINT: Final = re.compile("大活字|[Ll]arge (?:print|type)")
_TWO_NDC_EDITIONS: Final = re.compile(r"(.+?) *[<＜〈] *(.+?) *[>＞〉]")


def code_list(text: str) -> dict[str, str]:
    """Parse a table written as `a=年刊 b=隔月刊` into labels by code."""
    return dict([entry.split("=") for entry in text.split()])


def language_codes(values: list[str]) -> list[str]:
    """Return the distinct three-letter language codes in the values, where they may be run together: `jpneng`."""
    codes = [value[start : start + 3].lower() for value in values for start in range(0, len(value), 3)]
    return list(dict.fromkeys([code for code in codes if len(code) == 3 and code.isalpha()]))


def split_ndc_editions(classes: list[Classification]) -> list[Classification]:
    """Split each number written as `291.093<291.09>` into two classifications.

    That is TRC's way to write an NDC9 number and its NDC8 number. After a number of any other edition, the edition
    of the one in brackets is unknown.
    """
    result: list[Classification] = []
    for entry in classes:
        if entry.scheme.startswith("ndc") and (numbers := _TWO_NDC_EDITIONS.fullmatch(entry.number)):
            older_scheme = "ndc8" if entry.scheme == "ndc9" else "ndc"
            result.append(Classification(entry.scheme, numbers[1], entry.scope))
            result.append(Classification(older_scheme, numbers[2], entry.scope))
        else:
            result.append(entry)
    return result


def _genre_of_class(entry: Classification) -> str:
    """Return the genre that an NDC number stands for, if any. In NDC8, 726.6 does not stand for picture books."""
    if not entry.scheme.startswith("ndc") or (entry.scheme == "ndc8" and entry.number == "726.6"):
        return ""
    return GENRE_BY_NDC.get(entry.number, "")


def genres(document: Document) -> list[str]:
    """Return the genres and forms (ジャンル・形式) of a document, however its format marks them."""
    terms = document.genres + [subject.text for subject in document.subjects if subject.kind == "genre"]
    terms += [code.label for code in document.codes if code.kind in GENRE_CODE_KINDS]
    names = [GENRE_SYNONYMS.get(term, term) for term in terms]
    names += [GENRE_BY_CODE.get((code.kind, code.code), "") for code in document.codes]
    names += [_genre_of_class(entry) for entry in document.classes]
    edition_and_series = " ".join([document.edition, *[series.text for series in document.series]])
    if _IN_LARGE_PRINT.search(edition_and_series):
        names.append(LARGE_PRINT)
    return list(dict.fromkeys([name for name in names if name]))
