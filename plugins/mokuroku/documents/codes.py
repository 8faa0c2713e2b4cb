"""Coded values, as every format has them."""

import re
from typing import Final

from mokuroku.documents.model import Classification

_TWO_EDITIONS: Final = re.compile(r"(.+?) *[<＜〈] *(.+?) *[>＞〉]")


def code_list(text: str) -> dict[str, str]:
    """`a=年刊 b=隔月刊` → the labels by code."""
    return dict([entry.split("=") for entry in text.split()])


def by_edition(classes: list[Classification]) -> list[Classification]:
    """`291.093<291.09>` is TRC's way to write NDC9's number and NDC8's. After another edition's, it is only NDC's."""
    if not any(each.number.endswith((">", "＞", "〉")) for each in classes):
        return classes
    found: list[Classification] = []
    for each in classes:
        if each.scheme.startswith("ndc") and (both := _TWO_EDITIONS.fullmatch(each.number)):
            found.append(Classification(each.scheme, both[1], each.scope))
            found.append(Classification("ndc8" if each.scheme == "ndc9" else "ndc", both[2], each.scope))
        else:
            found.append(each)
    return found


def languages(codes: list[str]) -> list[str]:
    """Three-letter codes, which may have been run together."""
    split = [text[at : at + 3].lower() for text in codes for at in range(0, len(text), 3)]
    return list({code: None for code in split if len(code) == 3 and code.isalpha()})
