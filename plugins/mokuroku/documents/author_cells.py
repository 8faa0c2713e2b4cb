"""Parses the author cell of a list of copies, where people write names in more ways than cataloguers do.

A cell may hold statements such as `宮沢賢治／著`, headings such as `試験,花子,1950-`, or a shop's credits such as
`見本 太郎 (著), 試験 花子 (翻訳)`.
"""

import re

from mokuroku.documents.model import Creator
from mokuroku.documents.responsibility import parse_creators, split_role
from mokuroku.keys.readings import is_japanese
from mokuroku.keys.scripts import katakana
from mokuroku.keys.sudachi import morphemes

_MAX_CELL_LENGTH = 1000
_SEPARATOR = re.compile(" ?[;；、|] ?| & ")
_SLASH = re.compile(r" ?[/／]{1,2} ?(?=(?P<next_word>[^ ,，、;；/／]*))")
_ENJU_ROLE = re.compile(r"\|\|([a-z]+)")
_BRACKETED = re.compile(r" ?[(（](?P<words>[^()（）]+)[)）][ ,，]*")
_WESTERN_ROLE = re.compile("author|editor|translator|illustrator|photographer|foreword", re.IGNORECASE)
_COMMA = re.compile(" ?[,，] ?")
_DATES = re.compile(r"(?: ?[,，] ?| ?[(（])(?P<dates>[0-9]{3,4}\??-(?:[0-9]{3,4})?)[)）]?\.?$")
_PARTICLE = re.compile("(?:de|del|di|du|la|le|van|von) ", re.IGNORECASE)
_INITIAL = re.compile(r"\b[A-Z]\.?$")
_NOBODY = re.compile(r"\W*|unknown|不明|なし", re.IGNORECASE)
_KANJI = re.compile("[一-鿿]")
_ANY_NAME = "見本 太郎"


def _is_role(word: str) -> bool:
    names, _ = split_role(f"{_ANY_NAME}／{word}", spaced=False)
    return names == _ANY_NAME or bool(_WESTERN_ROLE.fullmatch(word))


def _is_full_japanese_name(text: str) -> bool:
    """Return whether the dictionary finds both a surname and a given name in a text. It takes 太郎 for a noun."""
    words = morphemes(text)
    if len(words) == 1:
        return words[0].part_of_speech[2:4] == ("人名", "一般") and bool(_KANJI.search(text))
    if not words or not _KANJI.search(text):
        return False
    return words[0].part_of_speech[3] == "姓" or words[-1].part_of_speech[2] == "人名" or text.endswith("郎")


def _is_inverted(before: str, after: str) -> bool:
    """Return whether the words around a comma are a surname and a given name, and not two people."""
    if is_japanese(before):
        return " " not in before and "・" not in before and not _is_full_japanese_name(before)
    return " " not in before or " " not in after or bool(_PARTICLE.match(before) or _INITIAL.search(after))


def _are_separate_names(words: list[str]) -> bool:
    """Return whether words between spaces are people, and not the parts of one name or statements with roles."""
    if len(words) < 2 or not all(len(word) >= 3 and is_japanese(word) for word in words):
        return False
    begins_with_surname = [morpheme.part_of_speech[3] for morpheme in morphemes(words[0])] == ["姓"]
    has_roles = any(split_role(word, spaced=False)[1] for word in words)
    return not begins_with_surname and not has_roles and any(map(_is_full_japanese_name, words))


def _split_statements(cell: str) -> list[str]:
    """Split a cell between people, and put ∥ before a role that stood in brackets."""

    def end_at_role(bracketed: re.Match[str]) -> str:
        words = _COMMA.sub("・", bracketed["words"])
        return f"∥{words};" if _is_role(words) else bracketed[0]

    def end_unless_role_follows(slash: re.Match[str]) -> str:
        return slash[0] if _is_role(slash["next_word"]) else ";"

    cell = _ENJU_ROLE.sub(r" (\1)", cell)
    cell = _SLASH.sub(end_unless_role_follows, _BRACKETED.sub(end_at_role, cell))
    # TRC writes 夏目∥漱石 for one name.
    cell = re.sub(r"∥(?=([^ ;；、]*))", lambda mark: mark[0] if _is_role(mark[1]) else " ", cell)
    return [statement for statement in _SEPARATOR.split(cell) if not _NOBODY.fullmatch(statement)]


def _creators(statement: str) -> list[Creator]:
    """Return the people in one statement or heading."""
    names, role = split_role(statement, spaced=False)
    if dated := _DATES.search(names):
        return [Creator(_COMMA.sub(", ", names[: dated.start()]), role=role, dates=dated["dates"])]
    parts = _COMMA.split(names)
    if len(parts) == 2 and all(parts) and _is_inverted(*parts):
        return [Creator(", ".join(parts), role=role)]
    if len(parts) == 1 and _are_separate_names(names.split()):
        return [Creator(name, role=role) for name in names.split()]
    if role and not is_japanese(statement):
        return [Creator(creator.text, role=role) for creator in parse_creators([names], spaced=False)]
    return parse_creators([statement], spaced=False)


def _add_readings(creators: list[Creator], cell: str) -> None:
    """Give the creators their readings, if the cell plainly has one for every creator."""
    readings = [reading for reading in re.split(" ?[;；、|/／]+ ?", cell) if reading]
    if len(readings) < len(creators):
        readings = _COMMA.split(cell)
    if len(readings) == len(creators):
        for creator, reading in zip(creators, readings, strict=True):
            creator.reading = katakana(_COMMA.sub(", ", _DATES.sub("", reading)))


def parse_author_cell(cell: str, reading_cell: str = "") -> tuple[list[str], list[Creator]]:
    """Return the statements of responsibility in a cell, and the creators that they name."""
    statements = _split_statements(cell[:_MAX_CELL_LENGTH])
    creators = [creator for statement in statements for creator in _creators(statement)]
    _add_readings(creators, reading_cell)
    return [statement.replace("∥", " ") for statement in statements], creators
