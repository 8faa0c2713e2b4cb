"""Tests whether a text has characters of some class, by looking each one up in a table of bytes.

The table is kept for speed. Nearly every text of a record is tested several times, to skip rules that cannot apply.
Compiled, regular expressions in its place add about 40 µs to a record (6% of an ingest).
"""

import re

from mypy_extensions import i64


class CharacterClass:
    """A set of characters, given as single characters and ranges: `a-zー`."""

    def __init__(self, characters: str) -> None:
        items: list[str] = re.findall(".-.|.", characters, re.DOTALL)
        ranges = [range(ord(item[0]), ord(item[-1]) + 1) for item in items]
        table = bytearray(max([codes.stop for codes in ranges]))
        for codes in ranges:
            table[codes.start : codes.stop] = b"\1" * len(codes)
        self._table = bytes(table)

    def has_code(self, code: i64) -> bool:
        """Return whether the character with this code point is in the class."""
        return code < i64(len(self._table)) and self._table[code] == 1

    def occurs_in(self, text: str) -> bool:
        """Return whether any character of the text is in the class."""
        return self._has_character(text, in_class=True)

    def covers(self, text: str) -> bool:
        """Return whether every character of the text is in the class."""
        return not self._has_character(text, in_class=False)

    def _has_character(self, text: str, *, in_class: bool) -> bool:
        """Return whether the text has a character that is in the class, or else one that is not."""
        table, size = self._table, i64(len(self._table))
        for index in range(i64(len(text))):
            code: i64 = ord(text[index])
            if (code < size and table[code] == 1) == in_class:
                return True
        return False
