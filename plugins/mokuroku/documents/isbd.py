"""Splits and trims text by ISBD's punctuation, which MARC 21, NACSIS-CAT and DC-NDL share.

A cataloguer's square brackets may span several elements, as in [Tokyo : Kodansha, 1990]. Splitting such text leaves
brackets unmatched, so this module also balances or strips them.
"""

import re
from typing import Final, TypeVar

from mokuroku.documents.model import Form
from mokuroku.keys.character_class import CharacterClass
from mokuroku.keys.readings import is_japanese

F = TypeVar("F", bound=Form)

TITLE_KIND_AFTER: Final = {":": "subtitle", "=": "parallel", ";": "work"}
"""The kind of title that follows each mark."""

_TITLE_MARK: Final = re.compile(" ([:=;]) ")
# A full stop begins a sub-series, unless it ends an initial or abbreviation (B. B. mook) or precedes a number.
_SUBSERIES_MARK: Final = re.compile(r"(?:(?<=[々-鿿>)\]）])\.|(?<= )\.|(?<=[A-Za-z]{4})\.(?= [ぁ-鿿])) (?![0-9０-９])")
_KEEPS_ITS_STOP: Final = re.compile(r"(?:\.\.|\b(?:[A-Z]|etc|[Ii]nc|Co|Ltd|Jr|ed|al))\.$")

_OPENING: Final = "[〔［"
_CLOSING: Final = "]〕］"
_SQUARE: Final = CharacterClass(_OPENING + _CLOSING)
_ROUND: Final = CharacterClass("(（「『")
_ASIDE: Final = re.compile("[(（][^()（）]*[)）]|「[^「」]*」|『[^『』]*』")
_ENCLOSED: Final = re.compile(r"[\[〔［]([^][〔〕［］]*)[\]〕］]")


def trim(text: str) -> str:
    """Remove the mark that announces the next element, and the full stop that ends the field."""
    text = text.rstrip(" /:;=,").lstrip()
    if not text.endswith("."):
        return text
    ends_in_abbreviation = text[-2:].isascii() and _KEEPS_ITS_STOP.search(text[-6:]) is not None
    return text if ends_in_abbreviation else text[:-1].rstrip()


def split_outside_brackets(mark: re.Pattern[str], text: str) -> list[str]:
    """Split the text as `mark.split` does, but not between round brackets or Japanese quotation marks."""
    if not _ROUND.occurs_in(text):
        return mark.split(text)
    inside = {position for aside in _ASIDE.finditer(text) for position in range(aside.start() + 1, aside.end() - 1)}
    pieces: list[str] = []
    start = 0
    for match in mark.finditer(text):
        if match.start() not in inside:
            pieces += [text[start : match.start()], *match.groups()]
            start = match.end()
    return [*pieces, text[start:]]


def title_parts(text: str, kind: str) -> list[tuple[str, str]]:
    """Split a title into pairs of kind and text: `A : b = C` gives (`kind`, A), (subtitle, b), (parallel, C)."""
    pieces = split_outside_brackets(_TITLE_MARK, text)  # titles, with their marks between them
    parts: list[tuple[str, str]] = []
    for index in range(0, len(pieces), 2):
        if title := pieces[index].strip():
            parts.append((kind if index == 0 else TITLE_KIND_AFTER[pieces[index - 1]], title))
    return parts


def series_levels(text: str, reading: str) -> list[tuple[str, str]]:
    """Split `ポプラ社文庫. ズッコケ文庫` into the series and its sub-series, each with its part of the reading."""
    titles = [title.strip() for title in split_outside_brackets(_SUBSERIES_MARK, text)]
    if len(titles) < 2 or not all(titles):
        return [(text, reading)]
    readings = split_outside_brackets(_SUBSERIES_MARK, reading)
    if len(readings) != len(titles):
        readings = reading.split(". ", len(titles) - 1)
        readings += [""] * (len(titles) - len(readings))
    return [(title, part.strip()) for title, part in zip(titles, readings, strict=True)]


def titles_for_readings(titles: list[F], count: int) -> list[F]:
    """Return the title that each of `count` readings belongs to, in order.

    A title in Latin letters often has no reading, so those are skipped if the numbers differ. If they still differ,
    every reading goes to the first title.
    """
    if len(titles) == count:
        return titles
    japanese = [title for title in titles if is_japanese(title.text)]
    return japanese if len(japanese) == count else [titles[0]] * count


def _unmatched_brackets(text: str) -> list[int]:
    """Return the position of each square bracket that has no partner, in order."""
    closing: list[int] = []
    opening: list[int] = []
    for position, character in enumerate(text):
        if character in _OPENING:
            opening.append(position)
        elif character in _CLOSING and opening:
            opening.pop()
        elif character in _CLOSING:
            closing.append(position)
    return closing + opening


def balance_brackets(text: str) -> str:
    """Add the missing square brackets: `[Tokyo` gives `[Tokyo]`. ISBD now brackets each element on its own."""
    if not _SQUARE.occurs_in(text):
        return text
    unmatched = [text[position] for position in _unmatched_brackets(text)]
    before = [_OPENING[_CLOSING.index(bracket)] for bracket in unmatched if bracket in _CLOSING]
    after = [_CLOSING[_OPENING.index(bracket)] for bracket in unmatched if bracket in _OPENING]
    return "".join([*reversed(before), text, *reversed(after)])


def balance_imprint_brackets(text: str) -> str:
    """Balance the square brackets of a place, publisher or date, and drop an unmatched round one.

    A statement of manufacture stands in round brackets, which belong to none of its elements.
    """
    if text.endswith(")") and "(" not in text:
        text = text[:-1]
    elif text.startswith("(") and ")" not in text:
        text = text[1:]
    return balance_brackets(text.rstrip(", "))


def strip_brackets(text: str) -> str:
    """Remove square brackets that are unmatched or enclose the whole text: `〔紫式部` gives `紫式部`.

    A name or a role is the same whether or not the cataloguer supplied it.
    """
    if not _SQUARE.occurs_in(text):
        return text
    for position in reversed(_unmatched_brackets(text)):
        text = text[:position] + text[position + 1 :]
    enclosed = _ENCLOSED.fullmatch(text)
    return enclosed[1].strip() if enclosed else text.strip()
