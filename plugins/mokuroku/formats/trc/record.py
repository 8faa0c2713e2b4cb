"""Defines the stored form of a TRC MARC record, applies patches to it, and looks up its items.

A record is a set of items, one on each line. `251A0001 書名` has a tag (3 characters), a subfield (1), a SEQ (4),
a control character (1) and then the data. An item's name is its tag and subfield, and its key is its name and SEQ.
"""

import re
import unicodedata
from collections.abc import Container, Iterable, Mapping
from typing import Final

from mokuroku.choices import PatchUnit

# The data types that a header may have.
BOOKS = ("MB", "MA", "MF")
AUTHORITIES = ("AA", "AO", "AP", "AC", "AS", "AB")
CONTENTS = ("CT", "CA", "CC")
HOLDING = "ML"
CODE_TABLE = "CI"

TITLE = "251A0001"
REGISTRATION_NUMBER = "901A0001"

BLOCKS = "123456789"
"""The last digit of a tag that repeats for each work, series or volume, as 251 to 259."""

PRIVATE_CHARACTER = re.compile("[\ue000-\uf8ff]")
"""Matches the characters to which cp932 maps Shift_JIS's private area (外字)."""

Items = dict[str, str]
"""Maps each item's key to its whole line."""

Field = dict[str, str]
"""Maps subfields to their data, for the items that share a tag and SEQ."""

_DATA_START: Final = 9
_NO_ITEMS: Mapping[int, str] = {}


def to_half_width(data: str) -> str:
    """Return a number or code in half width. They arrive in either width."""
    if data.isascii():
        return data
    return unicodedata.normalize("NFKC", data).replace("\u2212", "-").replace("\u2010", "-").strip()


def item_seq(key: str) -> int:
    return int(key[4:8])


def item_data(line: str) -> str:
    """Return the data of an item that is a number or a code, in half width and without padding."""
    return to_half_width(line[_DATA_START:]).strip()


def is_blank(line: str) -> bool:
    """Return whether an item has no data. In a patch, it deletes the item with the same key."""
    return len(line) <= _DATA_START


def book_id(number: str) -> str:
    return f"trc:{to_half_width(number)}"


def authority_id(number: str) -> str:
    """Return the id of the entity that a number names. All forms of its name share the first 11 digits."""
    return f"trc-auth:{to_half_width(number)[:11]}" if number else ""


def code_table_id(name: str) -> str:
    return f"trc-codes:{name}"


def holding_part(registration_number: str) -> str:
    """Return the name of the part under which a book keeps this copy."""
    return f"{HOLDING} {registration_number[:100]}"


def is_control(data_type: str, key: str) -> bool:
    """Return whether an item describes the record itself. In a contents record, the tags from 001 on are works."""
    if data_type in CONTENTS:
        return key[:3] == "000"
    return key[:3] in ("000", "005", "801") or key[:4] == "080A"


def encode(items: Items) -> bytes:
    return "\n".join(sorted(items.values())).encode()


def decode(content: bytes) -> Items:
    return {line[:8]: line for line in content.decode().split("\n") if line}


def apply_item_patch(items: Items, patch: Items, unit: PatchUnit) -> Items:
    """Return the items with a patch applied. A blank item deletes the item with its key.

    If the unit is the tag, a patch replaces every item of each tag that it mentions. Even then, the title and the
    items of tag 000 stay until a patch gives others.
    """
    if unit == "tag":
        tags = {key[:3] for key in patch} - {"000"}
        items = {key: line for key, line in items.items() if key[:3] not in tags or key == TITLE}
    return {key: line for key, line in (items | patch).items() if not is_blank(line)}


def merge(contents: Iterable[bytes], unit: PatchUnit) -> Items:
    """Return the items of a stored whole record, with the patches that follow it applied in order."""
    items: Items = {}
    for content in contents:
        items = apply_item_patch(items, decode(content), unit)
    return items


class TrcRecord:
    """Looks up a record's items by name, as `251A`, and its fields by tag."""

    def __init__(self, text: str) -> None:
        """Parse the stored form, which has one item on each line, in order."""
        self.items: dict[str, dict[int, str]] = {}
        """The data, by name and SEQ."""
        self.fields: dict[str, dict[int, Field]] = {}
        """The same data by tag and SEQ, which groups the items that describe one thing."""
        for line in text.split("\n"):
            if not is_blank(line):
                seq, data = item_seq(line), line[_DATA_START:]
                self.items.setdefault(line[:4], {})[seq] = data
                self.fields.setdefault(line[:3], {}).setdefault(seq, {})[line[3]] = data

    def by_seq(self, name: str) -> Mapping[int, str]:
        """Return the data of every item with this name, by SEQ."""
        return self.items.get(name, _NO_ITEMS)

    def values(self, name: str) -> list[str]:
        return list(self.by_seq(name).values())

    def first(self, name: str) -> str:
        return next(iter(self.by_seq(name).values()), "")

    def get(self, name: str, seq: int) -> str:
        return self.items.get(name, _NO_ITEMS).get(seq, "")

    def field(self, tag: str, seq: int = 1) -> Field:
        return self.fields[tag].get(seq, {}) if tag in self.fields else {}

    def pairs(self, description: str, heading: str) -> list[tuple[Field, Field]]:
        """Return the fields of two tags, paired by SEQ, as a statement is with its heading. Either may be empty."""
        descriptions, headings = self.fields.get(description, {}), self.fields.get(heading, {})
        return [
            (descriptions.get(seq, {}), headings.get(seq, {})) for seq in sorted(descriptions.keys() | headings.keys())
        ]

    def select(self, names: Container[str]) -> list[tuple[str, str]]:
        """Return the name and data of every item with one of these names, in tag order."""
        return [(name, data) for name, items in self.items.items() if name in names for data in items.values()]
