"""Whether a text has a letter of some class. Compiled, this is quicker than `re` on a title or a name."""

import re

from mypy_extensions import i64


class Repertoire:
    def __init__(self, letters: str) -> None:
        """`letters` are single ones and ranges, as in `a-zー`."""
        ranges = [range(ord(each[0]), ord(each[-1]) + 1) for each in re.findall(".-.|.", letters, re.DOTALL)]
        by_code = bytearray(max([each.stop for each in ranges]))
        for each in ranges:
            by_code[each.start : each.stop] = b"\1" * len(each)
        self._by_code = bytes(by_code)

    def has(self, code: i64) -> bool:
        return code < i64(len(self._by_code)) and self._by_code[code] == 1

    def is_in(self, text: str) -> bool:
        return any(self.has(ord(text[at])) for at in range(i64(len(text))))

    def spells(self, text: str) -> bool:
        """Whether the text has no other letter."""
        return all(self.has(ord(text[at])) for at in range(i64(len(text))))
