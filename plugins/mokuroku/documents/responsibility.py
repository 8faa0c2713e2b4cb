"""Parses statements of responsibility (責任表示) into names and roles.

A Japanese statement ends with its role, which may be attached to the name (夏目漱石著) or set apart (夏目漱石 著,
夏目漱石∥著). A Western statement usually begins with it (`edited by`). Two options describe a source's habits:

- `spaced`: a role is usually set apart by a space, as in JAPAN/MARC.
- `has_role`: a name hardly ever stands without a role, as in NACSIS-CAT. 小沢正作 is then a work (作) by 小沢正.
"""

import re
from typing import Final

from mokuroku.documents.isbd import balance_brackets, split_outside_brackets, strip_brackets
from mokuroku.documents.model import Creator
from mokuroku.keys.readings import is_japanese
from mokuroku.keys.sudachi import morphemes

# Roles that are recognised even when they are attached to a name.
_ROLES: Final = (
    "編集委員|責任編集|著者代表|編集代表|監修|監訳|編集|編纂|編著|翻訳|"
    "校訂|校注|補訂|解説|原作|執筆|制作|製作|写真|漫画|作画|作絵|文画|文絵"
)
# These roles also end names (周作, 博文, 千絵, 現代企画), so they are no role directly before another: 遠藤周作著.
_ALSO_END_NAMES: Final = "作文絵画"
_ATTACHED = (
    rf"{_ROLES}|(?<![一-鿿])原著|企画(?!編$)|(?:構成|監督|脚本|原案|取材|調査)(?=・)|[著編訳述撰注譯]"
    rf"|[{_ALSO_END_NAMES}](?=[・/／\]]|と[文絵]|$)"
)
_AMONG_OTHERS: Final = r"(?:[\[〔]ほか[\]〕] ?)?"
_ROLE: Final = re.compile(rf"{_AMONG_OTHERS}(?:(?:[\[・/／]|(?<=[文絵真])と)?共?(?:{_ATTACHED})\]?){{1,4}}$")
_LONGEST_ROLE: Final = 24
_COMMONEST: Final = "著編訳"

# Roles that are recognised when a space or a mark sets them apart from the name.
_APART = (
    rf"{_ROLES}|原著|企画|編輯|編修|原案|原画|挿絵|挿画|装画|版画|作詞|作詩|作曲|脚本|講述|口述|[訳校]註|代表者?|"
    rf"さく|ぶん|やく|え|イラスト(?:レーション|レーター)?|まんが|マンガ|司会|편저|지음|옮김|엮음|[著編訳作画絵文述撰注譯註詩詞曲畫]者?"
)
_ROLE_APART: Final = re.compile(rf"{_AMONG_OTHERS}(?:[\[〔・/／と]?[共総]?(?:{_APART})[\]〕]?){{1,6}}")
_MARK: Final = re.compile("∥|‖|//|／／")
_SLASH: Final = re.compile(r"\s?[/／]\s?")
_LAST_WORD: Final = re.compile(rf"\s({_AMONG_OTHERS}[^\s!-.0-Z^-~]{{1,12}})$")
_ENDS_IN_KANJI: Final = re.compile(".[一-鿿]$")
_ENDS_A_BODY: Final = re.compile("(?:[部会會課局室所館係班社団校]|大学|センター)$")
_BETWEEN_STATEMENTS: Final = re.compile(r"(?<=[著編訳作画絵文修集説真くえん\]])[\s,，、:;]+")

_BETWEEN_NAMES: Final = re.compile(", ?|[，、]")
# The ways to say that a list of names is cut short.
_OTHERS: Final = re.compile(
    r"(?: ?\.\.\.)? ?\[(?:et al\.?|and \w+ others|ほか|他)\]|,? et al\b\.?"
    r"|(?:[\s/／]?[\[〔]|[\s/／]|(?<=..[ァ-ー一-鿿]))(?:ほか|他)$"
)

# The phrase that introduces the names in a Western statement: `edited with notes by`, `hrsg. von`, `editors:`.
_LEAD: Final = re.compile(
    r"(?:^|.*?[ \[])(?:[Bb]y|par|por|a cura di)\]? |(?:[a-zà-ÿ][^ ]* )*von |[A-Za-z][a-z ]*: "
    r"|[a-zà-ÿ' ]*(?:(?:direction|dir\.|préface|coordination|dirección) de|(?:direction|editorship|supervision) of) "
    r"|под (?:общ\S+ )?ред\S+ "
)
_LAST_PREPOSITION: Final = re.compile(r"(?:^| )(?:[Bb]y|par|por|von|de|of)$")
_BETWEEN_WESTERN_NAMES: Final = re.compile(r",? (?:and|&|und|et) |, (?!Jr\b|Sr\b|Inc\b|Ltd\b|I{2,3}\b)")
_NAMES_A_BODY: Final = re.compile(
    r"\b(?:of|for|on|Society|Association|Institute|Department|Ministry|Committee|Council)\b"
)
_WESTERN_ROLE: Final = re.compile(
    r"(?:\w+[ -]){0,2}(?:editors?|eds?|authors?|compilers?|translators?|illustrators?|hrsg|chief)\.?", re.IGNORECASE
)
_NOT_A_NAME: Final = re.compile(r"^[\W\d]*$|\b[0-9]+(?:st|nd|rd|th|d)\b|^\w+\.? [0-9]+$|^(?:Ph\.? ?D|M\.? ?[AD])\.?$")
_JOB_TITLE: Final = re.compile(
    r"(?:\w+[ -]){0,2}(?:Professor|Prof\.|Lecturer|Reader|Fellow|Director|Curator|Librarian|President|Secretary|Dean)"
    r"(?: (?:of|in|at|for|to|[Ee]merit\w+)\b.*)?"
)
_EMPLOYER: Final = re.compile(
    rf"{_NAMES_A_BODY.pattern}|\b(?:University|College|School|Museum|Library|Hospital)\b|^\w+$"
)
_PROSE: Final = re.compile(r"\b(?:an?|and|with|to|in|of|for|from|mit|avec)\b|ed\b| .* ")
_PARTICLE: Final = re.compile(r"(?:(?:the|de|van|von|der|den|la|al|d')[ -]?)+")


def _is_surname(text: str) -> bool:
    words = morphemes(text)
    return len(words) == 1 and words[0].part_of_speech[3] == "姓"


def _ends_in_given_name(text: str) -> bool:
    """Return whether the last word is a personal name in the dictionary, which has 周作 but splits 貞二作."""
    text = "".join(text.split())
    last_word = morphemes(text)[-1]
    if last_word.part_of_speech[2] != "人名":
        return False
    return len(last_word.written) > 1 or (text.endswith("文") and _is_surname(text[:-1]))


def _is_unlisted_role(names: str, word: str) -> bool:
    """Return whether the word after the names is a role that the lists above lack.

    Common nouns such as 撮影 and 日本語版監修 are roles. 春樹, 太郎著 and 文学部編 continue the name instead.
    """
    word = word.strip("[]〔〕")
    listed_role = _ROLE.search(word)
    unlisted = word[: listed_role.start()] if listed_role else word
    if len(names) < 3 or not _ENDS_IN_KANJI.search(unlisted) or _ENDS_A_BODY.search(unlisted) or _is_surname(names):
        return False
    return all(morpheme.is_known and morpheme.part_of_speech[1] != "固有名詞" for morpheme in morphemes(word))


def _split_separated_role(statement: str, *, spaced: bool) -> tuple[str, str] | None:
    """Split off a role that a mark, a space or a slash sets apart: 紫式部∥著, 幸田文 著, 宮沢賢治／著.

    Return None if there is no such role. In 写真/文 the slash only joins two roles.
    """
    if _MARK.search(statement):
        last_mark = list(_MARK.finditer(statement))[-1]
        return statement[: last_mark.start()].rstrip(), statement[last_mark.end() :].lstrip()

    word_match = _LAST_WORD.search(statement)
    before_word = statement[: word_match.start()] if word_match else statement
    last_word = word_match[1] if word_match else ""
    if _ROLE_APART.fullmatch(last_word) and not last_word.startswith(("/", "／")):
        if last_word == "文" and _is_surname(before_word):  # 幸田 文 is one name
            return statement, ""
        return before_word.rstrip(" /／"), last_word

    for slash in _SLASH.finditer(statement):
        names, role = statement[: slash.start()], statement[slash.end() :]
        if _ROLE_APART.fullmatch(role) and (slash[0] == "／" or not _ROLE.search(names, 1)):
            return names, role

    if spaced and last_word and _is_unlisted_role(before_word, last_word):
        return before_word, last_word
    return None


def _split_attached_role(statement: str, *, has_role: bool) -> tuple[str, str]:
    """Split off a role that directly follows the name: 夏目漱石著. The role is empty if there is none."""
    role = _ROLE.search(statement, max(len(statement) - _LONGEST_ROLE, 1))
    if not role:
        return statement, ""
    start = role.start()
    if statement[start] in _ALSO_END_NAMES:
        must_be_role = has_role and not statement[start + 1 : start + 2].isalpha()
        if not must_be_role and _ends_in_given_name(statement[: start + 1]):
            start += 1
    return statement[:start].rstrip(), statement[start:].lstrip("・/／")


def split_role(statement: str, *, spaced: bool, has_role: bool = False) -> tuple[str, str]:
    """Split a Japanese statement into its names and its role. The role is empty if there is none."""
    if statement.isascii():
        return statement, ""
    return _split_separated_role(statement, spaced=spaced) or _split_attached_role(statement, has_role=has_role)


def _split_roles(statement: str, *, spaced: bool, has_role: bool) -> list[tuple[str, str]]:
    """Split statements that run on without ISBD's semicolon into names and roles: 山田太郎／作 鈴木花子／訳."""
    pairs: list[tuple[str, str]] = []
    start = 0
    for gap in _BETWEEN_STATEMENTS.finditer(statement):
        names, role = split_role(statement[start : gap.start()], spaced=False)
        if not role:
            continue
        # 作, 文 and 絵 count only if they are set apart, as they may end a name in a list.
        is_attached = statement.startswith(names + role, start)
        rest = statement[gap.end() :]
        if (is_attached and role[-1] not in _COMMONEST) or _ROLE_APART.fullmatch(rest):
            continue
        _, next_role = split_role(rest, spaced=spaced)
        if next_role:
            pairs.append((names, role))
            start = gap.end()
    pairs.append(split_role(statement[start:], spaced=spaced, has_role=has_role))
    return pairs


def _japanese_creators(statement: str, *, spaced: bool, has_role: bool) -> list[Creator]:
    creators: list[Creator] = []
    for names, role in _split_roles(strip_brackets(statement), spaced=spaced, has_role=has_role):
        for name in split_outside_brackets(_BETWEEN_NAMES, _OTHERS.sub("", names)):
            if not _NOT_A_NAME.search(name):
                creators.append(Creator(name.strip(), role=balance_brackets(role)))
    return creators


def _is_western_name(phrase: str, *, expects_name: bool) -> bool:
    """Return whether a phrase is a name. Unless one is expected, it must have several words or an initial."""
    particle = _PARTICLE.match(phrase)
    start = particle.end() if particle else 0
    starts_in_lower_case = phrase[start : start + 1].islower()
    if _NOT_A_NAME.search(phrase):
        return False
    if expects_name:
        return not (starts_in_lower_case and _PROSE.search(phrase))
    return not starts_in_lower_case and (" " in phrase or "." in phrase)


def _western_creators(statement: str) -> list[Creator]:
    """Return the creators in a Western statement.

    A role stands before its names, as `edited by` does, or is a phrase of its own, as `volume editor` is.
    """
    statement = strip_brackets(_OTHERS.sub("", statement))
    role = ""
    if lead := _LEAD.match(statement):
        role = _LAST_PREPOSITION.sub("", strip_brackets(lead[0].strip(" :"))).rstrip(",")
        statement = statement[lead.end() :]
    if _NAMES_A_BODY.search(statement) and ", " not in statement:
        phrases = [statement]
    else:
        phrases = split_outside_brackets(_BETWEEN_WESTERN_NAMES, statement)

    creators: list[Creator] = []
    follows_job_title = False
    for written in phrases:
        phrase = strip_brackets(written.strip(" ,"))
        if _WESTERN_ROLE.fullmatch(phrase):
            role = phrase
            for creator in creators:
                creator.role = creator.role or role
        elif creators and (_JOB_TITLE.fullmatch(phrase) or (follows_job_title and _EMPLOYER.search(phrase))):
            follows_job_title = True  # Jane Doe, Professor of Chemistry, Harvard University
        elif _is_western_name(phrase, expects_name=len(phrases) == 1 or lead is not None):
            follows_job_title = False
            creators.append(Creator(phrase, role=role))
    return creators


def parse_creators(statements: list[str], *, spaced: bool, has_role: bool = False) -> list[Creator]:
    """Return the creators that the statements name, with their roles."""
    creators: list[Creator] = []
    for statement in statements:
        if is_japanese(statement):
            creators += _japanese_creators(statement, spaced=spaced, has_role=has_role)
        elif statement:
            creators += _western_creators(statement)
    return creators


def add_roles(creators: list[Creator], statements: list[str], *, spaced: bool) -> None:
    """Give each creator that has no role the role of the statement that names it."""
    for statement in statements:
        names, role = split_role(statement, spaced=spaced, has_role=not spaced)
        is_single_statement = names.count(" ") == names.count(", ") and not statement.endswith("〕")
        if is_single_statement:
            pairs = [(names, role)]
        else:
            pairs = _split_roles(strip_brackets(statement), spaced=spaced, has_role=not spaced)
        for names, role in pairs:
            for creator in creators:
                if not creator.role and creator.text.replace(", ", "") in names:
                    creator.role = role


def add_missing_creators(creators: list[Creator], candidates: list[Creator], kind: str) -> None:
    """Append the candidates whose names are not among the creators yet, and give them this kind."""
    known = {re.sub(r"\W", "", creator.text) for creator in creators}
    for candidate in candidates:
        if re.sub(r"\W", "", candidate.text) not in known:
            candidate.kind = kind
            creators.append(candidate)
