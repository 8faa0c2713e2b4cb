"""Statements of responsibility (責任表示) → the names in them, and their roles."""

import re
from typing import Final

from mokuroku.documents.brackets import bare, paired, split_outside
from mokuroku.documents.model import Creator
from mokuroku.keys.readings import is_japanese
from mokuroku.keys.repertoire import Repertoire
from mokuroku.keys.sudachi import morphemes

_ROLES: Final = (
    "編集委員|責任編集|著者代表|編集代表|監修|監訳|編集|編纂|編著|翻訳|"
    "校訂|校注|補訂|解説|原作|執筆|制作|製作|写真|漫画|作画|作絵|文画|文絵"
)
# 周作, 博文, 千絵 and 現代企画 end names, so these are not a role if another follows at once: 遠藤周作著.
_ALSO_END_NAMES: Final = "作文絵画"
_ATTACHED = (
    rf"{_ROLES}|(?<![一-鿿])原著|企画(?!編$)|(?:構成|監督|脚本|原案|取材|調査)(?=・)|[著編訳述撰注譯]"
    rf"|[{_ALSO_END_NAMES}](?=[・/／\]]|と[文絵]|$)"
)
_AMONG_OTHERS: Final = r"(?:[\[〔]ほか[\]〕] ?)?"
_ROLE = re.compile(rf"{_AMONG_OTHERS}(?:(?:[\[・/／]|(?<=[文絵真])と)?共?(?:{_ATTACHED})\]?){{1,4}}$")
_LONGEST_ROLE: Final = 24
_COMMONEST: Final = "著編訳"
_IN_A_ROLE: Final = frozenset(f"{_ROLES}{_ALSO_END_NAMES}{_COMMONEST}原企述撰注譯共[]〕・/／∥‖ 　")

# More can be told for a role once a space or a mark sets it apart.
_APART = (
    rf"{_ROLES}|原著|企画|編輯|編修|原案|原画|挿絵|挿画|装画|版画|作詞|作詩|作曲|脚本|講述|口述|[訳校]註|代表者?|"
    rf"さく|ぶん|やく|え|イラスト(?:レーション|レーター)?|まんが|マンガ|司会|편저|지음|옮김|엮음|[著編訳作画絵文述撰注譯註詩詞曲畫]者?"
)
_ROLE_APART = re.compile(rf"{_AMONG_OTHERS}(?:[\[〔・/／と]?[共総]?(?:{_APART})[\]〕]?){{1,6}}")
_COMMON_APART: Final = frozenset(["著", "編", "訳", "編著", "編集", "監修", "共著", "[著]", "作", "絵"])
_MARK = re.compile("∥|‖|//|／／")
_SLASH = re.compile(r"\s?[/／]\s?")
_LAST_WORD = re.compile(rf"\s({_AMONG_OTHERS}[^\s!-.0-Z^-~]{{1,12}})$")
_ENDS_IN_KANJI = re.compile(".[一-鿿]$")
_ENDS_A_BODY = re.compile("(?:[部会會課局室所館係班社団校]|大学|センター)$")
_BETWEEN_STATEMENTS = re.compile(r"(?<=[著編訳作画絵文修集説真くえん\]])[\s,，、:;]+")

_ONE_NAME = re.compile("([々ぁ-ー一-鿿]+)(?<![か他])(?:, [々ぁ-ー一-鿿]+)* (?:[著編訳作]|監修|編著)")
_PLAIN_NAME: Final = Repertoire("々ぁ-ゖァ-ヺー一-鿿")
_BETWEEN_NAMES = re.compile(", ?|[，、]")
_OTHERS = re.compile(
    r"(?: ?\.\.\.)? ?\[(?:et al\.?|and \w+ others|ほか|他)\]|,? et al\b\.?"
    r"|(?:[\s/／]?[\[〔]|[\s/／]|(?<=..[ァ-ー一-鿿]))(?:ほか|他)$"
)

# What comes before the names in a Western statement: `edited with notes by`, `hrsg. von`, `editors:`.
_LEAD = re.compile(
    r"(?:^|.*?[ \[])(?:[Bb]y|par|por|a cura di)\]? |(?:[a-zà-ÿ][^ ]* )*von |[A-Za-z][a-z ]*: "
    r"|[a-zà-ÿ' ]*(?:(?:direction|dir\.|préface|coordination|dirección) de|(?:direction|editorship|supervision) of) "
    r"|под (?:общ\S+ )?ред\S+ "
)
_BETWEEN_WESTERN_NAMES = re.compile(r",? (?:and|&|und|et) |, (?!Jr\b|Sr\b|Inc\b|Ltd\b|I{2,3}\b)")
_NAMES_A_BODY = re.compile(r"\b(?:of|for|on|Society|Association|Institute|Department|Ministry|Committee|Council)\b")
_WESTERN_ROLE = re.compile(
    r"(?:\w+[ -]){0,2}(?:editors?|eds?|authors?|compilers?|translators?|illustrators?|hrsg|chief)\.?", re.IGNORECASE
)
_NOT_A_NAME = re.compile(r"^[\W\d]*$|\b[0-9]+(?:st|nd|rd|th|d)\b|^\w+\.? [0-9]+$|^(?:Ph\.? ?D|M\.? ?[AD])\.?$")
_POST = re.compile(
    r"(?:\w+[ -]){0,2}(?:Professor|Prof\.|Lecturer|Reader|Fellow|Director|Curator|Librarian|President|Secretary|Dean)"
    r"(?: (?:of|in|at|for|to|[Ee]merit\w+)\b.*)?"
)
_EMPLOYER = re.compile(rf"{_NAMES_A_BODY.pattern}|\b(?:University|College|School|Museum|Library|Hospital)\b|^\w+$")
_PROSE = re.compile(r"\b(?:an?|and|with|to|in|of|for|from|mit|avec)\b|ed\b| .* ")
_PARTICLE = re.compile(r"(?:(?:the|de|van|von|der|den|la|al|d')[ -]?)+")


def _is_a_surname(text: str) -> bool:
    words = morphemes(text)
    return len(words) == 1 and words[0].part_of_speech[3] == "姓"


def _ends_in_a_given_name(text: str) -> bool:
    """By the dictionary, which has 周作 but divides 貞二作."""
    text = "".join(text.split())
    words = morphemes(text)
    if words[-1].part_of_speech[2] != "人名":
        return False
    return len(words[-1].written) > 1 or (text.endswith("文") and _is_a_surname(text[:-1]))


def _is_an_unlisted_role(names: str, word: str) -> bool:
    """撮影 and 日本語版監修 say what was done. 春樹, 太郎著 and 文学部編 go on with the name."""
    word = word.strip("[]〔〕")
    role = _ROLE.search(word)
    unlisted = word[: role.start()] if role else word
    if len(names) < 3 or not _ENDS_IN_KANJI.search(unlisted) or _ENDS_A_BODY.search(unlisted) or _is_a_surname(names):
        return False
    return all(each.is_known and each.part_of_speech[1] != "固有名詞" for each in morphemes(word))


def _set_apart(statement: str, *, spaced: bool) -> tuple[str, str] | None:
    """紫式部∥著, 宮沢賢治／著 and 幸田文 著. In 写真/文 the slash only joins two roles."""
    if marks := list(_MARK.finditer(statement)):
        return statement[: marks[-1].start()].rstrip(), statement[marks[-1].end() :].lstrip()
    word = _LAST_WORD.search(statement)
    if word and _ROLE_APART.fullmatch(word[1]) and word[1][0] not in "/／":
        names = statement[: word.start()]
        return (statement, "") if word[1] == "文" and _is_a_surname(names) else (names.rstrip(" /／"), word[1])
    for slash in _SLASH.finditer(statement):
        names, role = statement[: slash.start()], statement[slash.end() :]
        if _ROLE_APART.fullmatch(role) and (slash[0] == "／" or not _ROLE.search(names, 1)):
            return names, role
    if spaced and word and _is_an_unlisted_role(statement[: word.start()], word[1]):
        return statement[: word.start()], word[1]
    return None


def split_role(statement: str, *, spaced: bool, has_role: bool = False) -> tuple[str, str]:
    """The names in a statement, and their role.

    `spaced` says that a role is usually set off by a space, as in JAPAN/MARC. `has_role` says that a name hardly ever
    stands without one, as in NACSIS-CAT, so that 小沢正作 is 小沢正's work.
    """
    if len(statement) > 2 and statement[-1] in _COMMONEST and statement[-2] not in _IN_A_ROLE and not spaced:
        return statement[:-1], statement[-1]
    if statement.isascii():
        return statement, ""
    names, _, role = statement.rpartition(" ")
    if names and role in _COMMON_APART and names[-1] not in "]〕∥‖/／":
        return names, role
    if apart := _set_apart(statement, spaced=spaced):
        return apart
    if not (found := _ROLE.search(statement, max(len(statement) - _LONGEST_ROLE, 1))):
        return statement, ""
    start = found.start()
    is_doubtful = statement[start] in _ALSO_END_NAMES and not (
        has_role and not statement[start + 1 : start + 2].isalpha()
    )
    if is_doubtful and _ends_in_a_given_name(statement[: start + 1]):
        start += 1
    return statement[:start].rstrip(), statement[start:].lstrip("・/／")


def _names_and_roles(statement: str, *, spaced: bool, has_role: bool) -> list[tuple[str, str]]:
    """As `split_role`, for statements that may run on without ISBD's semicolon: 山田太郎／作 鈴木花子／訳."""
    found: list[tuple[str, str]] = []
    start = 0
    for gap in _BETWEEN_STATEMENTS.finditer(statement):
        names, role = split_role(statement[start : gap.start()], spaced=False)
        rest = statement[gap.end() :]
        # 作, 文 and 絵 count only if they are set apart, as they may end a name in a list.
        is_sure = role and (role[-1] in _COMMONEST or not statement.startswith(names + role, start))
        if is_sure and not _ROLE_APART.fullmatch(rest) and split_role(rest, spaced=spaced)[1]:
            found.append((names, role))
            start = gap.end()
    found.append(split_role(statement[start:], spaced=spaced, has_role=has_role))
    return found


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
            re.sub(r"(?:^| )(?:[Bb]y|par|por|von|de|of)$", "", bare(lead[0].strip(" :"))).rstrip(","),
            statement[lead.end() :],
        )
    is_one_body = _NAMES_A_BODY.search(statement) and ", " not in statement
    pieces = [statement] if is_one_body else split_outside(_BETWEEN_WESTERN_NAMES, statement)
    creators: list[Creator] = []
    is_after_a_post = False
    for piece in [bare(each.strip(" ,")) for each in pieces]:
        if _WESTERN_ROLE.fullmatch(piece):
            role = piece
            for creator in creators:
                creator.role = creator.role or role
        elif creators and (_POST.fullmatch(piece) or (is_after_a_post and _EMPLOYER.search(piece))):
            is_after_a_post = True  # Jane Doe, Professor of Chemistry, Harvard University
        elif _is_a_name(piece, alone=len(pieces) == 1 or bool(lead)):
            is_after_a_post = False
            creators.append(Creator(piece, role=role))
    return creators


def named_in(statements: list[str], *, spaced: bool, has_role: bool = False) -> list[Creator]:
    """The creators that statements name, for a record that has no headings. `split_role` explains the options."""
    creators: list[Creator] = []
    for statement in filter(None, statements):
        if not is_japanese(statement):
            creators += _western(bare(_OTHERS.sub("", statement)))
            continue
        for names, role in _names_and_roles(bare(statement), spaced=spaced, has_role=has_role):
            if names and _PLAIN_NAME.spells(names) and names[-1] not in "か他":
                creators.append(Creator(names, role=role))
                continue
            listed = split_outside(_BETWEEN_NAMES, _OTHERS.sub("", names))
            creators += [Creator(name.strip(), role=paired(role)) for name in listed if not _NOT_A_NAME.search(name)]
    return creators


def first_named(statement: str, *, spaced: bool) -> str:
    """As the first of `named_in`, but quicker on the commonest statement: one plain Japanese name and its role."""
    if plain := _ONE_NAME.fullmatch(statement):
        return plain[1]
    named = named_in([statement], spaced=spaced, has_role=not spaced)
    return named[0].text if named else ""


def add_roles(creators: list[Creator], statements: list[str], *, spaced: bool) -> None:
    """A heading takes the role of the statement that names it."""
    for statement in statements:
        whole = split_role(statement, spaced=spaced, has_role=not spaced)
        is_simple = whole[0].count(" ") == whole[0].count(", ") and not statement.endswith("〕")
        for names, role in (
            [whole] if is_simple else _names_and_roles(bare(statement), spaced=spaced, has_role=not spaced)
        ):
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
