"""The genres and forms (ジャンル・形式) that readers ask for, which each format marks in its own way."""

import re
from typing import Final

from mokuroku.documents.model import Document

LARGE_PRINT, MANGA, PICTURE_BOOK, KAMISHIBAI = "大活字", "漫画", "絵本", "紙芝居"

# By a code's kind and value. The first two are MARC's 007 and 008; the others are TRC's 121K, 121B and 669A.
BY_CODE: Final = {
    ("carrier", "tb"): LARGE_PRINT,
    ("form", "d"): LARGE_PRINT,
    ("special_form", "L"): LARGE_PRINT,
    ("special_form", "C"): KAMISHIBAI,
    ("form", "D00"): MANGA,
    ("form", "D01"): MANGA,
    ("genre", "77"): MANGA,
    ("genre", "99"): PICTURE_BOOK,
}
# Whole numbers only: 726.101 is about manga. E is the mark that libraries give picture books in place of a number.
BY_NDC: Final = {"726.1": MANGA, "726.6": PICTURE_BOOK, "E": PICTURE_BOOK}
SAME_TERMS: Final = {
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


def genres(document: Document) -> list[str]:
    terms = document.genres + [each.text for each in document.subjects if each.kind == "genre"]
    found = [SAME_TERMS.get(each, each) for each in terms]
    for code in document.codes:
        found.append(BY_CODE.get((code.kind, code.code), ""))
    for each in document.classes:
        if each.number in BY_NDC and each.scheme.startswith("ndc") and (each.number, each.scheme) != ("726.6", "ndc8"):
            found.append(BY_NDC[each.number])
    if _IN_LARGE_PRINT.search(" ".join([document.edition, *[each.text for each in document.series]])):
        found.append(LARGE_PRINT)
    return list({each: None for each in found if each})
