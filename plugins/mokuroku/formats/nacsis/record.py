"""A NACSIS-CAT record: plain fields such as NOTE, and groups such as TR with TRD and TRR."""

import re
from collections.abc import Iterator
from unicodedata import normalize

from msgspec import Struct, json

Group = dict[str, list[str]]

_MERGE_NOTE = re.compile(r"@@@.*==> *([A-Z]{2}[0-9]{7}[0-9X])")


class NacsisRecord(Struct):
    fields: Group = {}
    groups: dict[str, list[Group]] = {}

    def values(self, key: str) -> list[str]:
        return self.fields.get(key, [])

    def each(self, name: str) -> list[Group]:
        return self.groups.get(name, [])

    def successor(self) -> str:
        """A record that is to be merged away has a note, `@@@… ==> ID`, that names the one that stays."""
        notes = (_MERGE_NOTE.match(normalize("NFKC", note)) for note in self.values("NOTE"))
        return next((note[1] for note in notes if note), "")

    def encode(self) -> bytes:
        return json.encode(self, order="sorted")

    def exchange_lines(self) -> Iterator[str]:
        yield from _lines(self.fields)
        for name, groups in self.groups.items():
            for group in groups:
                yield from (f"<{name}>", *_lines(group), f"</{name}>")


def _lines(group: Group) -> Iterator[str]:
    return (f"{key}={value}" for key, values in group.items() for value in values)


def first(group: Group, key: str) -> str:
    return next(iter(group.get(key, ())), "")


def decode(content: bytes) -> NacsisRecord:
    return json.decode(content, type=NacsisRecord)
