"""Extracts titles, performers, contents and type codes from notes (注記), so that each is searched as what it is."""

import re

from mokuroku.documents.isbd import trim
from mokuroku.documents.model import Code, Creator, Document, Fact, Heading, Work
from mokuroku.documents.responsibility import add_missing_creators, parse_creators, split_role
from mokuroku.documents.staff_data import STAFF_NOTES

_HAS_LABEL_OR_RENAMING = re.compile("[:：]|改題")
_ANOTHER_TITLE = re.compile(
    r"(?:^|[.．。] ?)(?P<label>[^:：.．。]{0,12}?)(?:タイトル|書名|誌名|[Tt]itle)"
    r"(?:\([^)]*\)| on spine| on cover)? ?[:：] ?"
    r"(?P<title>.+?)(?=[.．。] ?[^:：.．。]{0,12}(?:タイトル|書名|誌名)[:：]|$)"
)
_RENAMED = re.compile(r"[「『]([^「」『』]+)[」』](?=.{0,80}[のを]改題)")
_PERFORMERS = re.compile(r"(?:^|(?<=[ 　.]))((?:声の)?出演|演奏|朗読|指揮|歌唱?|語り|口演|Cast|Performers?) ?[:：] ?")
_BETWEEN_PERFORMERS = re.compile(r"[,，、] ?| ?[;；] ?|　")
_AFTER_PERFORMER = re.compile(r" ?(?:[(（].*[)）]|\[?ほか\]?)")
_CONTENTS_LABEL = re.compile("^内容 ?[:：] ?")
_BETWEEN_GROUPS = re.compile(r"\. |．[ 　]?")
_BETWEEN_TITLES = re.compile("(?<=[^ -~])[ 　]+(?=[^ -~])")
_TYPE = re.compile(r"(表現種別|機器種別|キャリア種別) ?[:：] ?([^(（,，]+?) ?(?:[(（]\w+[)）])?(?:[,，] ?|$)")
TYPES = {"表現種別": "content_type", "機器種別": "media_type", "キャリア種別": "carrier_type"}
"""The kind of code for each of the three types that NCR2018 records."""


def _title_kind(label: str) -> str:
    """Return the kind of title that a label such as 旧 or 原 announces."""
    if re.search("旧|前|former", label):
        return "earlier"
    if re.search("原|orig", label):
        return "original"
    return "variant"


def _titles(note: str) -> list[Heading]:
    """Return the titles in a note such as `背のタイトル: A` or `「A」(1986年刊)の改題`, except those of a series."""
    titles = [Heading(title, kind="earlier") for title in _RENAMED.findall(note)]
    for match in _ANOTHER_TITLE.finditer(note):
        label = match["label"].lower()
        if "シリーズ" not in label and "series" not in label:
            titles.append(Heading(trim(match["title"]), kind=_title_kind(label)))
    return titles


def _performers(note: Fact) -> list[Creator]:
    """Return the people in a note such as `出演: A, B`. A note of the kind `performers` needs no label."""
    unlabelled, *roles_and_names = _PERFORMERS.split(note.value)
    performers: list[Creator] = []
    if note.kind == "performers":
        performers += parse_creators(trim(unlabelled).split(" ; "), spaced=False)
    for role, names in zip(roles_and_names[::2], roles_and_names[1::2], strict=True):
        for written in _BETWEEN_PERFORMERS.split(names):
            name = trim(_AFTER_PERFORMER.sub("", written))
            if name and not re.search("[:：]", name):
                performers.append(Creator(name, role=role))
    return performers


def _is_statement(text: str) -> bool:
    """Return whether the text is a statement of responsibility rather than a title."""
    _, role = split_role(text, spaced=False, has_role=True)
    return len(text) > 3 and role != ""


def _contents(note: str) -> list[Work]:
    """Return the works in TRC's contents note, 377A: `内容:月珠 白衣婦人 原抱一庵訳. …`.

    The works of one creator form a group, which ends with their statement of responsibility.
    """
    works: list[Work] = []
    for group in _BETWEEN_GROUPS.split(_CONTENTS_LABEL.sub("", note)):
        titles = _BETWEEN_TITLES.split(group.strip())
        statements: list[str] = []
        if len(titles) > 1 and _is_statement(titles[-1]):
            statements.append(titles.pop())
        for title in titles:
            if title:
                works.append(Work(title, creators=parse_creators(statements, spaced=False, has_role=True)))
    return works


def _type_codes(note: str) -> list[Code]:
    """Return the codes in a note such as `表現種別: テキスト`, or none if the note says anything else too."""
    types = _TYPE.findall(note)
    if not types or _TYPE.sub("", note).strip():
        return []
    return [Code(TYPES[label], term, term) for label, term in types]


def extract_from_notes(document: Document) -> None:
    """Add what the notes name to the document's other fields. A note that has only type codes is removed.

    Nothing is taken from the staff's notes, as the other fields are public.
    """
    kept: list[Fact] = []
    for note in document.notes:
        kept.append(note)
        if note.kind in STAFF_NOTES:
            continue
        if note.kind == "contents":
            document.contents = document.contents or _contents(note.value)
        elif note.kind != "performers" and not _HAS_LABEL_OR_RENAMING.search(note.value):
            continue
        elif codes := _type_codes(note.value):
            document.codes += codes
            kept.pop()
        else:
            if document.titles:
                document.titles += _titles(note.value)
            if performers := _performers(note):
                add_missing_creators(document.creators, performers, "performer")
    document.notes = kept
