"""Statements of responsibility (責任表示) → the names in them, and their roles."""

import re

from mokuroku.documents.brackets import bare, split_outside
from mokuroku.documents.model import Creator
from mokuroku.keys.readings import is_japanese

_ROLES = (
    "編集委員|責任編集|著者代表|編集代表|監修|監訳|編集|編纂|編著|翻訳|"
    "校訂|校注|補訂|解説|原作|執筆|企画|制作|製作|写真|漫画|(?<![一-鿿])原著"
)
_ROLE = re.compile(rf" ?((?:\[ほか\] ?)?(?:[\[・]?共?(?:{_ROLES}|[著編訳作画絵文述撰注譯])\]?){{1,4}})$")
_LONGEST_ROLE = 24
_SPACED_ROLE = re.compile(r" ((?:\[ほか\] ?)?[^ !-Z^-~]{1,10})$")
_ONE_NAME = re.compile("([々ぁ-ー一-鿿]+)(?:, [々ぁ-ー一-鿿]+)* (?:[著編訳作]|監修|編著)")
_BETWEEN_NAMES = re.compile(", ?|[，、]")
_OTHERS = re.compile(r"(?: ?\.\.\.)? ?\[(?:et al\.?|and \w+ others|ほか|他)\]|,? et al\b\.?")

# What comes before the names in a Western statement: `edited with notes by`, `hrsg. von`, `editors:`.
_LEAD = re.compile(r"(?:^|.*?[ \[])(?:[Bb]y|par|por|a cura di)\]? |(?:[a-zà-ÿ][^ ]* )*von |[A-Za-z][a-z ]*: ")
_BETWEEN_WESTERN_NAMES = re.compile(r",? (?:and|&|und|et) |, (?!Jr\b|Sr\b|Inc\b|Ltd\b|I{2,3}\b)")
_NAMES_A_BODY = re.compile(r"\b(?:of|for|on|Society|Association|Institute|Department|Ministry|Committee|Council)\b")
_WESTERN_ROLE = re.compile(
    r"(?:\w+[ -]){0,2}(?:editors?|eds?|authors?|compilers?|translators?|illustrators?|hrsg|chief)\.?", re.IGNORECASE
)
_NOT_A_NAME = re.compile(r"^[\W\d]*$|\b[0-9]+(?:st|nd|rd|th|d)\b|^\w+\.? [0-9]+$|^(?:Ph\.? ?D|M\.? ?[AD])\.?$")
_PROSE = re.compile(r"\b(?:an?|and|with|to|in|of|for|from|mit|avec)\b|ed\b| .* ")
_PARTICLE = re.compile(r"(?:(?:the|de|van|von|der|den|la|al|d')[ -]?)+")


def split_role(statement: str, *, spaced: bool) -> tuple[str, str]:
    """The names in a Japanese statement, and their role. JAPAN/MARC puts a space between the two."""
    role = (spaced and _SPACED_ROLE.search(statement)) or _ROLE.search(
        statement, max(len(statement) - _LONGEST_ROLE, 1)
    )
    return (statement[: role.start()], role[1]) if role else (statement, "")


def _is_a_name(piece: str, *, alone: bool) -> bool:
    """Among other phrases, one word is too little to be taken for a name."""
    start = particle.end() if (particle := _PARTICLE.match(piece)) else 0
    is_prose = piece[start : start + 1].islower() and (not alone or _PROSE.search(piece))
    return not (is_prose or _NOT_A_NAME.search(piece)) and (alone or " " in piece or "." in piece)


def _western(statement: str) -> list[Creator]:
    """A role stands before its names, as `edited by`, or is a phrase of its own, as `volume editor`."""
    role = ""
    if lead := _LEAD.match(statement):
        role, statement = (
            re.sub(r"(?:^| )(?:[Bb]y|par|por|von)$", "", bare(lead[0].strip(" :"))).rstrip(","),
            statement[lead.end() :],
        )
    is_one_body = _NAMES_A_BODY.search(statement) and ", " not in statement
    pieces = [statement] if is_one_body else split_outside(_BETWEEN_WESTERN_NAMES, statement)
    creators: list[Creator] = []
    for piece in [bare(each.strip(" ,")) for each in pieces]:
        if _WESTERN_ROLE.fullmatch(piece):
            role = piece
            for creator in creators:
                creator.role = creator.role or role
        elif _is_a_name(piece, alone=len(pieces) == 1 or bool(lead)):
            creators.append(Creator(piece, role=role))
    return creators


def named_in(statements: list[str], *, spaced: bool) -> list[Creator]:
    """The creators that statements name, for a record that has no headings."""
    creators: list[Creator] = []
    for statement in filter(None, statements):
        if not is_japanese(statement):
            creators += _western(bare(_OTHERS.sub("", statement)))
            continue
        names, role = split_role(bare(statement), spaced=spaced)
        listed = split_outside(_BETWEEN_NAMES, _OTHERS.sub("", names))
        creators += [Creator(name.strip(), role=role) for name in listed if not _NOT_A_NAME.search(name)]
    return creators


def first_named(statement: str, *, spaced: bool) -> str:
    """As the first of `named_in`, but quicker on the commonest statement: one plain Japanese name and its role."""
    if plain := _ONE_NAME.fullmatch(statement):
        return plain[1]
    named = named_in([statement], spaced=spaced)
    return named[0].text if named else ""


def add_roles(creators: list[Creator], statements: list[str], *, spaced: bool) -> None:
    """A heading takes the role of the statement that names it."""
    for statement in statements:
        names, role = split_role(statement, spaced=spaced)
        for creator in creators:
            if not creator.role and creator.text.replace(", ", "") in names:
                creator.role = role


def add_named(creators: list[Creator], named: list[Creator], kind: str) -> None:
    """Those of an edition's statement or a note that have no heading."""
    known = {re.sub(r"\W", "", each.text) for each in creators}
    for each in named:
        if re.sub(r"\W", "", each.text) not in known:
            each.kind = kind
            creators.append(each)
