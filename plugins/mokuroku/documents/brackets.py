"""A cataloguer's brackets may span several elements, as in [Tokyo : Kodansha, 1990]. Dividing them parts the pair."""

import re
from typing import Final

from mokuroku.keys.repertoire import Repertoire

_OPENING: Final = "[〔［"
_CLOSING: Final = "]〕］"
_SQUARE: Final = Repertoire(_OPENING + _CLOSING)
_ROUND: Final = Repertoire("(（「『")
_ASIDE: Final = re.compile("[(（][^()（）]*[)）]|「[^「」]*」|『[^『』]*』")
_ENCLOSED: Final = re.compile(r"[\[〔［]([^][〔〕［］]*)[\]〕］]")


def _unpaired(text: str) -> list[int]:
    """Where each square bracket stands that has no fellow."""
    closed: list[int] = []
    opened: list[int] = []
    for at, letter in enumerate(text):
        if letter in _OPENING:
            opened.append(at)
        elif letter in _CLOSING and opened:
            opened.pop()
        elif letter in _CLOSING:
            closed.append(at)
    return closed + opened


def paired(text: str) -> str:
    """`[Tokyo` → `[Tokyo]`, as ISBD now has each element in brackets of its own."""
    if not _SQUARE.is_in(text):
        return text
    marks = [text[at] for at in _unpaired(text)]
    before = [_OPENING[_CLOSING.index(each)] for each in marks if each in _CLOSING]
    after = [_CLOSING[_OPENING.index(each)] for each in marks if each in _OPENING]
    return "".join([*reversed(before), text, *reversed(after)])


def of_publication(text: str) -> str:
    """A statement of manufacture stands in round brackets, which belong to none of its elements."""
    if text.endswith(")") and "(" not in text:
        text = text[:-1]
    elif text.startswith("(") and ")" not in text:
        text = text[1:]
    return paired(text.rstrip(", "))


def bare(text: str) -> str:
    """A name or a role is the same whether or not the cataloguer supplied it: 〔紫式部 → 紫式部."""
    if not _SQUARE.is_in(text):
        return text
    for at in reversed(_unpaired(text)):
        text = text[:at] + text[at + 1 :]
    return enclosed[1].strip() if (enclosed := _ENCLOSED.fullmatch(text)) else text.strip()


def split_outside(mark: re.Pattern[str], text: str) -> list[str]:
    """As `mark.split`, but a mark between round brackets or quotation marks divides nothing."""
    if not _ROUND.is_in(text):
        return mark.split(text)
    inside = [found.span() for found in _ASIDE.finditer(text)]
    pieces: list[str] = []
    start = 0
    for found in mark.finditer(text):
        if not any(first < found.start() < last - 1 for first, last in inside):
            pieces += [text[start : found.start()], *found.groups()]
            start = found.end()
    return [*pieces, text[start:]]
