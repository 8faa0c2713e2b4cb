"""Defines the stored form of a NACSIS-CAT record: plain fields such as NOTE, and groups such as TR with TRD and TRR."""

import re
from collections.abc import Iterator
from unicodedata import normalize

from msgspec import Struct, json

Group = dict[str, list[str]]
"""Maps each field's key to its values, in order."""

_MERGE_NOTE = re.compile(r"@@@.*==> *([A-Z]{2}[0-9]{7}[0-9X])")


class NacsisRecord(Struct):
    """Represents a record as the exchange form has it, whichever form it arrived in."""

    fields: Group = {}
    groups: dict[str, list[Group]] = {}

    def values(self, key: str) -> list[str]:
        return self.fields.get(key, [])

    def get_groups(self, name: str) -> list[Group]:
        """Return every group with this name."""
        return self.groups.get(name, [])

    def successor(self) -> str:
        """Return the id of the record into which this one is to be merged, from its note `@@@… ==> ID`, if any."""
        for note in self.values("NOTE"):
            if match := _MERGE_NOTE.match(normalize("NFKC", note)):
                return match[1]
        return ""

    def encode(self) -> bytes:
        return json.encode(self, order="sorted")

    def exchange_lines(self) -> Iterator[str]:
        """Yield the record's lines in the exchange form."""
        yield from _lines(self.fields)
        for name, groups in self.groups.items():
            for group in groups:
                yield from (f"<{name}>", *_lines(group), f"</{name}>")


def _lines(group: Group) -> Iterator[str]:
    return (f"{key}={value}" for key, values in group.items() for value in values)


def first(group: Group, key: str) -> str:
    """Return the first value of a field, or an empty string."""
    return next(iter(group.get(key, ())), "")


def decode(content: bytes) -> NacsisRecord:
    return json.decode(content, type=NacsisRecord)
