"""A TRC record is a set of items: tag (3), subfield (1), SEQ (4), control (1), data."""

import re
import unicodedata
from collections.abc import Container, Iterable, Mapping

from mokuroku.choices import PatchUnit

BOOKS = ("MB", "MA", "MF")
AUTHORITIES = ("AA", "AO", "AP", "AC", "AS", "AB")
CONTENTS = ("CT", "CA", "CC")
HOLDING = "ML"
CODE_TABLE = "CI"

TITLE = "251A0001"

BLOCKS = "123456789"
"""The last digit of a tag that repeats for each work, series or volume, as 251 to 259."""

PRIVATE_CHARACTER = re.compile("[\ue000-\uf8ff]")
"""Where cp932 puts Shift_JIS's private area (外字)."""

Items = dict[str, str]
"""Item lines, by tag, subfield and SEQ."""

Field = dict[str, str]
"""Data by subfield."""

_NONE: Mapping[int, str] = {}


def narrow(data: str) -> str:
    """Numbers and codes arrive in either width."""
    return (
        data
        if data.isascii()
        else unicodedata.normalize("NFKC", data).replace("\u2212", "-").replace("\u2010", "-").strip()
    )


def book_id(number: str) -> str:
    return f"trc:{narrow(number)}"


def authority_id(number: str) -> str:
    """Forms of one entity share the first 11 digits of their ids."""
    return f"trc-auth:{narrow(number)[:11]}" if number else ""


def code_table_id(name: str) -> str:
    return f"trc-codes:{name}"


def holding_part(registration_number: str) -> str:
    return f"{HOLDING} {registration_number[:100]}"


def is_control(data_type: str, key: str) -> bool:
    """Whether an item describes the record and not its subject. In contents, the tags from 001 on are works."""
    if data_type in CONTENTS:
        return key[:3] == "000"
    return key[:3] in ("000", "005", "801") or key[:4] == "080A"


def encode(items: Items) -> bytes:
    return "\n".join(sorted(items.values())).encode()


def decode(content: bytes) -> Items:
    return {line[:8]: line for line in content.decode().split("\n") if line}


def patched(items: Items, patch: Items, unit: PatchUnit) -> Items:
    """An item with no data deletes the item of that name. By tag, a patch replaces all of each tag that it mentions.

    Even then, a record keeps its title and its control items until a patch gives others.
    """
    if unit == "tag":
        tags = {key[:3] for key in patch} - {"000"}
        items = {key: line for key, line in items.items() if key[:3] not in tags or key == TITLE}
    return {key: line for key, line in (items | patch).items() if len(line) > 9}


def merge(contents: Iterable[bytes], unit: PatchUnit) -> Items:
    """A whole record with its patches laid over it."""
    items: Items = {}
    for content in contents:
        items = patched(items, decode(content), unit)
    return items


class TrcRecord:
    """Looks items up by name, which is tag and subfield: `251A`."""

    def __init__(self, text: str) -> None:
        """`text` has an item on each line, in order."""
        self.items: dict[str, dict[int, str]] = {}
        self.fields: dict[str, dict[int, Field]] = {}
        """By tag and SEQ: the items that describe one thing."""
        for line in text.split("\n"):
            if len(line) > 9:
                seq, data = int(line[4:8]), line[9:]
                self.items.setdefault(line[:4], {})[seq] = data
                self.fields.setdefault(line[:3], {}).setdefault(seq, {})[line[3]] = data

    def each(self, name: str) -> Mapping[int, str]:
        """The data of every item of this name, by SEQ."""
        return self.items.get(name, _NONE)

    def values(self, name: str) -> list[str]:
        return list(self.each(name).values())

    def first(self, name: str) -> str:
        return next(iter(self.each(name).values()), "")

    def get(self, name: str, seq: int) -> str:
        return self.items.get(name, _NONE).get(seq, "")

    def field(self, tag: str, seq: int = 1) -> Field:
        return self.fields[tag].get(seq, {}) if tag in self.fields else {}

    def pairs(self, description: str, heading: str) -> list[tuple[Field, Field]]:
        """A description belongs to the heading with the same SEQ. Either may be empty."""
        left, right = self.fields.get(description, {}), self.fields.get(heading, {})
        return [(left.get(seq, {}), right.get(seq, {})) for seq in sorted(left.keys() | right.keys())]

    def select(self, names: Container[str]) -> list[tuple[str, str]]:
        """The name and data of every item with one of these names, in tag order."""
        return [(name, data) for name, items in self.items.items() if name in names for data in items.values()]
