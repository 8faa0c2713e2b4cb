"""ISBD's punctuation, which both MARC 21 and NACSIS-CAT use to divide titles and statements."""

import re
from typing import TypeVar

from mokuroku.documents.model import Creator, Form
from mokuroku.keys.readings import is_japanese

F = TypeVar("F", bound=Form)

KIND_AFTER = {":": "subtitle", "=": "parallel", ";": "work"}
"""What follows each mark in a title."""

_TITLE_MARK = re.compile(" ([:=;]) ")
_KEEPS_ITS_STOP = re.compile(r"(?:\.\.|\b(?:[A-Z]|etc|[Ii]nc|Co|Ltd|Jr|ed|al))\.$")
_ROLES = (
    "編集委員|責任編集|著者代表|編集代表|監修|監訳|編集|編纂|編著|翻訳|"
    "校訂|校注|解説|原作|執筆|企画|制作|製作|写真|漫画"
)
_ROLE = re.compile(rf" ?((?:\[ほか\] ?)?(?:[\[・]?共?(?:{_ROLES}|[著編訳作画絵文述撰注譯])\]?){{1,4}})$")
_SPACED_ROLE = re.compile(r" ((?:\[ほか\] ?)?[^ !-Z^-~]{1,10})$")


def trim(text: str) -> str:
    """Without the mark that announces the next element, or the stop that ends the field."""
    text = text.rstrip(" /:;=,").lstrip()
    if not text.endswith(".") or (text[-2:].isascii() and _KEEPS_ITS_STOP.search(text[-6:])):
        return text
    return text[:-1].rstrip()


def title_parts(text: str, kind: str) -> list[tuple[str, str]]:
    """`A : b = C` → (kind, A), (subtitle, b), (parallel, C)."""
    pieces = _TITLE_MARK.split(text)  # parts, with their marks between them
    parts = [(KIND_AFTER[pieces[at - 1]] if at else kind, pieces[at].strip()) for at in range(0, len(pieces), 2)]
    return [part for part in parts if part[1]]


def readers_of(titles: list[F], count: int) -> list[F]:
    """Which title each of `count` readings belongs to.

    A title in Latin letters is often left unread. Readings that still do not pair off go to the first.
    """
    if len(titles) == count:
        return titles
    japanese = [title for title in titles if is_japanese(title.text)]
    return japanese if len(japanese) == count else [titles[0]] * count


def split_role(statement: str, *, spaced: bool) -> tuple[str, str]:
    """The names in a statement of responsibility, and their role. JAPAN/MARC puts a space between the two."""
    role = (spaced and _SPACED_ROLE.search(statement)) or _ROLE.search(statement, 1)
    return (statement[: role.start()], role[1]) if role else (statement, "")


def named_in(statements: list[str], *, spaced: bool) -> list[Creator]:
    """The creators that statements name, for a record that has no headings."""
    creators: list[Creator] = []
    for statement in filter(None, statements):
        names, role = split_role(statement, spaced=spaced)
        creators += [Creator(name, role=role) for name in names.replace(", ", ",").split(",") if name.strip()]
    return creators


def add_roles(creators: list[Creator], statements: list[str], *, spaced: bool) -> None:
    """A heading takes the role of the statement that names it."""
    for statement in statements:
        names, role = split_role(statement, spaced=spaced)
        for creator in creators:
            if not creator.role and creator.text.replace(", ", "") in names:
                creator.role = role
