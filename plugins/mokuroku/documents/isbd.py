"""ISBD's punctuation, which both MARC 21 and NACSIS-CAT use to divide titles."""

import re
from typing import Final, TypeVar

from mokuroku.documents.brackets import split_outside
from mokuroku.documents.model import Form
from mokuroku.keys.readings import is_japanese

F = TypeVar("F", bound=Form)

KIND_AFTER: Final = {":": "subtitle", "=": "parallel", ";": "work"}
"""What follows each mark in a title."""

_TITLE_MARK: Final = re.compile(" ([:=;]) ")
# Not the stop of an initial or abbreviation (B. B. mook), nor one before a number.
_SUBSERIES_MARK: Final = re.compile(r"(?:(?<=[々-鿿>)\]）])\.|(?<= )\.|(?<=[A-Za-z]{4})\.(?= [ぁ-鿿])) (?![0-9０-９])")
_KEEPS_ITS_STOP: Final = re.compile(r"(?:\.\.|\b(?:[A-Z]|etc|[Ii]nc|Co|Ltd|Jr|ed|al))\.$")


def trim(text: str) -> str:
    """Without the mark that announces the next element, or the stop that ends the field."""
    text = text.rstrip(" /:;=,").lstrip()
    if not text.endswith(".") or (text[-2:].isascii() and _KEEPS_ITS_STOP.search(text[-6:])):
        return text
    return text[:-1].rstrip()


def title_parts(text: str, kind: str) -> list[tuple[str, str]]:
    """`A : b = C` → (kind, A), (subtitle, b), (parallel, C)."""
    pieces = split_outside(_TITLE_MARK, text)  # parts, with their marks between them
    parts = [(KIND_AFTER[pieces[at - 1]] if at else kind, pieces[at].strip()) for at in range(0, len(pieces), 2)]
    return [part for part in parts if part[1]]


def series_levels(text: str, reading: str) -> list[tuple[str, str]]:
    """`ポプラ社文庫. ズッコケ文庫` → the series and each sub-series, with their parts of the reading."""
    titles = [each.strip() for each in split_outside(_SUBSERIES_MARK, text)] if ". " in text else []
    if len(titles) < 2 or not all(titles):
        return [(text, reading)]
    readings = split_outside(_SUBSERIES_MARK, reading)
    if len(readings) != len(titles):
        readings = reading.split(". ", len(titles) - 1)
    return [(title, readings[at].strip() if at < len(readings) else "") for at, title in enumerate(titles)]


def readers_of(titles: list[F], count: int) -> list[F]:
    """Which title each of `count` readings belongs to.

    A title in Latin letters is often left unread. Readings that still do not pair off go to the first.
    """
    if len(titles) == count:
        return titles
    japanese = [title for title in titles if is_japanese(title.text)]
    return japanese if len(japanese) == count else [titles[0]] * count
