"""Maps the creators and publishers of a DC-NDL record.

NDL Search also serves other providers' records. `is_ndl` says that a record follows NDL's own cataloguing rules.
"""

import re

from mokuroku.documents.dcndl.properties import add_transcription, add_transcriptions
from mokuroku.documents.isbd import trim
from mokuroku.documents.model import Creator, Publisher
from mokuroku.documents.responsibility import split_role
from mokuroku.formats.dcndl.record import Property

# The kind of creator that each of these statements of responsibility names.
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
_FUNCTION_READING = re.compile(r" ?[(（](?:ハツバイ|ハンプ|セイサク|インサツ)[)）]$")
_OTHER_ROLE = re.compile("[著編訳作]者|著・.*|イラスト.*|その他")
_BETWEEN_WORDS = re.compile(r"[\s,.・]+")
_AND_OTHERS = re.compile(r" ?[\[〔](?:ほか|et al\.?)[\]〕]$")


def authority_id(link: str) -> str:
    """Return the id of the NDL authority that a URI names, or nothing for any other URI."""
    match = _AUTHORITY.match(link)
    return f"jpmarc-auth:{match[1]}" if match else ""


def name_parts(heading: str) -> tuple[str, str, str]:
    """Split a heading such as `村上, 春樹, 1949-` into its name, its dates and its qualifier."""
    name, dates, qualifier = heading, "", ""
    match = _DATES.search(heading, 1)
    if match and match[1]:
        name, dates, qualifier = heading[: match.start()], match[1], heading[match.end() :].strip(" ,")
    pieces = name.split(", ")
    if len(pieces) == 3 and not pieces[2].isascii():
        surname, given_name, addition = pieces
        name = f"{surname}, {given_name}"
        qualifier = f"{addition} {qualifier}".strip()
    return trim(name), dates, qualifier


def _words(name: str) -> list[str]:
    return [word for word in _BETWEEN_WORDS.split(name.casefold()) if word]


def _name_key(name: str) -> str:
    """Return a name without differences of spacing, punctuation or case."""
    return "".join(_words(name))


def _names_and_role(statement: str, *, is_ndl: bool) -> tuple[str, str]:
    """Split a statement into its names and its role.

    NDL's cataloguers put a space only before the role. Other providers put one inside a name too.
    """
    if is_ndl:
        return split_role(statement, spaced=True)
    names, _, last_word = statement.rpartition(" ")
    if not names or "／" in last_word or "∥" in last_word:
        return split_role(statement, spaced=False)
    _, role = split_role(statement, spaced=False)
    if role == last_word or _OTHER_ROLE.fullmatch(last_word):
        return names, last_word
    return statement, ""


def _is_balanced(text: str, opening: str, closing: str) -> bool:
    return text.count(opening) == text.count(closing)


def _split_statement(statement: str, *, is_ndl: bool) -> tuple[list[str], str]:
    """Split a statement into each name and their role, but never between a pair of brackets."""
    names, role = _names_and_role(statement, is_ndl=is_ndl)
    # In another provider's record a comma is as likely to follow a surname as to separate two names.
    listed = names.split(",") if is_ndl else [names]
    if all(_is_balanced(name, "[", "]") and _is_balanced(name, "(", ")") for name in listed):
        return listed, role
    if _is_balanced(names, "[", "]"):
        return [names], role
    return [statement], ""


def creators_in_statements(statements: list[str], *, is_ndl: bool, kind: str = "") -> list[Creator]:
    """Return the creators that statements of responsibility name, with their roles."""
    result = []
    for statement in filter(None, statements):
        names, role = _split_statement(statement, is_ndl=is_ndl)
        for written in names:
            if name := trim(_AND_OTHERS.sub("", written)):
                result.append(Creator(name, kind=kind, role=role))
    return result


def _role(name: str, statements: list[str], *, is_ndl: bool) -> str:
    """Return the role in the first statement that has every word of the name, in whichever order."""
    words = _words(name)
    if not words:
        return ""
    for statement in statements:
        if _name_key(statement) == _name_key(name):
            continue
        before, _, last_word = statement.rpartition(" ")
        if _words(before) == words and not last_word.isascii():
            return last_word
        names, role = _names_and_role(statement, is_ndl=is_ndl)
        for listed_name in names.casefold().split(", "):
            if role and all(word in listed_name for word in words):
                return role
    return ""


def _headings(record: Property, statements: list[str], *, is_ndl: bool) -> list[Creator]:
    """Return the distinct creators in `dcterms:creator`, each with the role that the statements give it."""
    headings: dict[tuple[str, str], Creator] = {}
    for agent in record.children("dcterms:creator"):
        name, dates, qualifier = name_parts(agent.text)
        if not name:
            continue
        creator = Creator(name, kind="work", qualifier=qualifier, authority_id=authority_id(agent.link), dates=dates)
        creator.role = _role(name, statements, is_ndl=is_ndl)
        for transcription in agent.texts("dcndl:transcription"):
            reading, _, _ = name_parts(transcription)
            add_transcription(creator, reading)
        headings.setdefault((agent.text, agent.link), creator)
    return list(headings.values())


def creators(record: Property, statements: list[str], *, is_ndl: bool) -> list[Creator]:
    """Return the headings, or else the names in the statements, and then the creators of the edition, volume or series.

    One of the latter who has a heading is not repeated, but gives that heading a role if it has none.
    """
    headings = _headings(record, statements, is_ndl=is_ndl)
    result = list(headings) or creators_in_statements(statements, is_ndl=is_ndl, kind="work")
    first_by_name = {_name_key(heading.text): heading for heading in reversed(headings)}
    for property_name, kind in OTHER_CREATORS.items():
        for other in creators_in_statements(record.texts(property_name), is_ndl=is_ndl, kind=kind):
            same = first_by_name.get(_name_key(other.text))
            if same is None:
                result.append(other)
            elif not same.role:
                same.kind = kind
                same.role = other.role
    return result


def publisher(agent: Property) -> Publisher:
    """Map a publisher. An article's has its place before its name: `東京 : 毎日新聞出版`."""
    place, name = agent.text.split(" : ", 1) if " : " in agent.text else ("", agent.text)
    function = agent.get("dcterms:description")
    if match := _FUNCTION.search(name):
        name, function = name[: match.start()], match[1]
    kind = PUBLISHER_KINDS.get(function.strip("()（）")[:2], "publisher")
    heading = Publisher(trim(name), kind=kind, place=trim(agent.get("dcndl:location") or place))
    add_transcriptions(heading, agent)
    heading.reading = _FUNCTION_READING.sub("", heading.reading)
    return heading
