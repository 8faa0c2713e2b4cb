"""Creators and publishers."""

import re

from mokuroku.documents.dcndl.readings import add_reading, read_as
from mokuroku.documents.isbd import trim
from mokuroku.documents.model import Creator, Publisher
from mokuroku.documents.statements import split_role
from mokuroku.formats.dcndl.record import Property

# Whose creator each property names, in a statement of responsibility.
OTHER_CREATORS = {"dcndl:editionCreator": "edition", "dcndl:volumeCreator": "volume", "dcndl:seriesCreator": "series"}
PUBLISHER_KINDS = {
    "発売": "distributor",
    "頒布": "distributor",
    "製作": "manufacturer",
    "印刷": "manufacturer",
    "制作": "producer",
}

_AUTHORITY = re.compile(r"https?://id\.ndl\.go\.jp/auth/\w+/([0-9]+)")
_YEAR = r"(?:(?:ca|fl|pub|b|d)\. ?)?(?:B\.C\. ?[0-9]{1,4}|[0-9]{1,4} B\.C\.?|[0-9]{3,4}|[0-9]{1,2}(?=-[0-9]))[?頃]?"
_PERIOD = r"[0-9]{1,2}世紀[^ ,]{0,3}|[^ ,]{2,4}(?:時代|[初前中後末]期)"
_DATES = re.compile(rf"(?:, ?| \()((?:{_YEAR}|\??(?=-))(?:-(?:{_YEAR}|[0-9]{{1,2}}|\?)?)?|{_PERIOD})(?:\)|\.?$|,? )")
_FUNCTION = re.compile(rf" ?[(（]({'|'.join(PUBLISHER_KINDS)})[)）]$")
_FUNCTION_READ = re.compile(r" ?[(（](?:ハツバイ|ハンプ|セイサク|インサツ)[)）]$")
_OTHER_ROLE = re.compile("[著編訳作]者|著・.*|イラスト.*|その他")
_BETWEEN_WORDS = re.compile(r"[\s,.・]+")
_AND_OTHERS = re.compile(r" ?[\[〔](?:ほか|et al\.?)[\]〕]$")


def authority_id(link: str) -> str:
    found = _AUTHORITY.match(link)
    return f"jpmarc-auth:{found[1]}" if found else ""


def name_parts(heading: str) -> tuple[str, str, str]:
    """`村上, 春樹, 1949-` → the name, its dates, and whatever else tells it from others."""
    if (dates := _DATES.search(heading, 1)) and dates[1]:
        heading, years, rest = heading[: dates.start()], dates[1], heading[dates.end() :].strip(" ,")
    else:
        years = rest = ""
    pieces = heading.split(", ")
    if len(pieces) == 3 and not pieces[2].isascii():
        heading, rest = ", ".join(pieces[:2]), f"{pieces[2]} {rest}".strip()
    return trim(heading), years, rest


def _words(name: str) -> list[str]:
    return [word for word in _BETWEEN_WORDS.split(name.casefold()) if word]


def _names_and_role(statement: str, *, is_ndl: bool) -> tuple[str, str]:
    """NDL's cataloguers put a space before the role. Other providers put one inside a name too."""
    if is_ndl:
        return split_role(statement, spaced=True)
    names, _, last = statement.rpartition(" ")
    if not names or "／" in last or "∥" in last:
        return split_role(statement, spaced=False)
    is_role = _OTHER_ROLE.fullmatch(last) or split_role(statement, spaced=False)[1] == last
    return (names, last) if is_role else (statement, "")


def named_in(statements: list[str], *, is_ndl: bool, kind: str = "") -> list[Creator]:
    """The creators that statements name, where there are no headings."""
    found = []
    for statement in filter(None, statements):
        names, role = _names_and_role(statement, is_ndl=is_ndl)
        # Elsewhere a comma is as likely to follow a surname.
        listed = names.split(",") if is_ndl else [names]
        if any(name.count("[") != name.count("]") or name.count("(") != name.count(")") for name in listed):
            listed, role = ([names], role) if names.count("[") == names.count("]") else ([statement], "")
        found += [Creator(name, kind=kind, role=role) for each in listed if (name := trim(_AND_OTHERS.sub("", each)))]
    return found


def _role(name: str, statements: list[str], *, is_ndl: bool) -> str:
    """That of the statement with every word of the name, in whichever order."""
    words = _words(name)
    for statement in statements:
        if words and "".join(_words(statement)) != "".join(words):
            before, _, last = statement.rpartition(" ")
            if _words(before) == words and not last.isascii():
                return last
            names, role = _names_and_role(statement, is_ndl=is_ndl)
            if role and any(all(word in one for word in words) for one in names.casefold().split(", ")):
                return role
    return ""


def creators(record: Property, statements: list[str], *, is_ndl: bool) -> list[Creator]:
    found: dict[tuple[str, str], Creator] = {}
    for agent in record.each("dcterms:creator"):
        name, dates, qualifier = name_parts(agent.text)
        if name:
            role = _role(name, statements, is_ndl=is_ndl)
            creator = Creator(name, kind="work", qualifier=qualifier, role=role, dates=dates)
            creator.authority_id = authority_id(agent.link)
            for reading in agent.texts("dcndl:transcription"):
                add_reading(creator, name_parts(reading)[0])
            found.setdefault((agent.text, agent.link), creator)
    named = list(found.values()) or named_in(statements, is_ndl=is_ndl, kind="work")
    for name, kind in OTHER_CREATORS.items():
        for other in named_in(record.texts(name), is_ndl=is_ndl, kind=kind):
            words = "".join(_words(other.text))
            if same := [each for each in found.values() if "".join(_words(each.text)) == words]:
                if not same[0].role:
                    same[0].kind, same[0].role = kind, other.role
            else:
                named.append(other)
    return named


def publisher(agent: Property) -> Publisher:
    """An article's has its place before the name: `東京 : 毎日新聞出版`."""
    place, _, name = agent.text.partition(" : ") if " : " in agent.text else ("", "", agent.text)
    function = agent.get("dcterms:description")
    if written := _FUNCTION.search(name):
        name, function = name[: written.start()], written[1]
    kind = PUBLISHER_KINDS.get(function.strip("()（）")[:2], "publisher")
    found = read_as(Publisher(trim(name), kind=kind, place=trim(agent.get("dcndl:location") or place)), agent)
    found.reading = _FUNCTION_READ.sub("", found.reading)
    return found
