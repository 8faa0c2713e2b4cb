"""What notes say in set words that a reader searches for as something else: titles, performers and contents."""

import re

from mokuroku.documents.isbd import trim
from mokuroku.documents.model import Code, Creator, Document, Fact, Heading, Work
from mokuroku.documents.statements import add_named, named_in, split_role

_SAYS_MORE = re.compile("[:：]|改題")
_ANOTHER_TITLE = re.compile(
    r"(?:^|[.．。] ?)(?P<which>[^:：.．。]{0,12}?)(?:タイトル|書名|誌名|[Tt]itle)"
    r"(?:\([^)]*\)| on spine| on cover)? ?[:：] ?"
    r"(?P<title>.+?)(?=[.．。] ?[^:：.．。]{0,12}(?:タイトル|書名|誌名)[:：]|$)"
)
_RENAMED = re.compile(r"[「『]([^「」『』]+)[」』](?=.{0,80}[のを]改題)")
_PERFORMERS = re.compile(r"(?:^|(?<=[ 　.]))((?:声の)?出演|演奏|朗読|指揮|歌唱?|語り|口演|Cast|Performers?) ?[:：] ?")
_BETWEEN_PERFORMERS = re.compile(r"[,，、] ?| ?[;；] ?|　")
_CONTENTS = re.compile("^内容 ?[:：] ?")
_BETWEEN_TITLES = re.compile("(?<=[^ -~])[ 　]+(?=[^ -~])")
_TYPE = re.compile(r"(表現種別|機器種別|キャリア種別) ?[:：] ?([^(（,，]+?) ?(?:[(（]\w+[)）])?(?:[,，] ?|$)")
TYPES = {"表現種別": "content_type", "機器種別": "media_type", "キャリア種別": "carrier_type"}
"""NCR2018's three types."""


def _titles(note: str) -> list[Heading]:
    """背のタイトル: A, and 「A」(1986年刊)の改題."""
    found = [Heading(title, kind="earlier") for title in _RENAMED.findall(note)]
    for match in _ANOTHER_TITLE.finditer(note):
        which = match["which"].lower()
        kind = (
            "earlier" if re.search("旧|前|former", which) else "original" if re.search("原|orig", which) else "variant"
        )
        if "シリーズ" not in which and "series" not in which:
            found.append(Heading(trim(match["title"]), kind=kind))
    return found


def _performers(note: Fact) -> list[Creator]:
    """出演: A, B. A note of the kind `performers` needs no label."""
    first, *labelled = _PERFORMERS.split(note.value)
    found = named_in(trim(first).split(" ; "), spaced=False) if note.kind == "performers" else []
    for at in range(0, len(labelled), 2):
        names = (
            re.sub(r" ?(?:[(（].*[)）]|\[?ほか\]?)", "", each) for each in _BETWEEN_PERFORMERS.split(labelled[at + 1])
        )
        found += [
            Creator(name, role=labelled[at]) for name in map(trim, names) if name and not re.search("[:：]", name)
        ]
    return found


def _contents(note: str) -> list[Work]:
    """TRC's 377A: `内容:月珠 白衣婦人 原抱一庵訳. …`. Those by one hand stand together, before their statement."""
    works: list[Work] = []
    for group in re.split(r"\. |．[ 　]?", _CONTENTS.sub("", note)):
        titles = _BETWEEN_TITLES.split(group.strip())
        has_statement = (
            len(titles) > 1 and len(titles[-1]) > 3 and bool(split_role(titles[-1], spaced=False, has_role=True)[1])
        )
        statement = [titles.pop()] if has_statement else []
        works += [Work(title, creators=named_in(statement, spaced=False, has_role=True)) for title in titles if title]
    return works


def _types(note: str) -> list[Code]:
    """Nothing, unless the note is only these."""
    types = _TYPE.findall(note)
    return (
        [Code(TYPES[name], value, value) for name, value in types] if types and not _TYPE.sub("", note).strip() else []
    )


def read_notes(document: Document) -> None:
    for note in document.notes[:]:
        if note.kind == "contents":
            document.contents = document.contents or _contents(note.value)
        elif note.kind != "performers" and not _SAYS_MORE.search(note.value):
            continue
        elif types := _types(note.value):
            document.codes += types
            document.notes.remove(note)
        else:
            document.titles += _titles(note.value) if document.titles else []
            add_named(document.creators, _performers(note), "performer")
