"""Reads NDL's tagged text (タグ形式): `000000001 24500 |a 書名 / |c 著者 著.`. The first number is the record's."""

import re
from functools import partial

from mokuroku.formats.change import RecordError
from mokuroku.formats.marc21 import line_formats
from mokuroku.formats.marc21.record import SUBFIELD

SIGNATURE = re.compile(r"(?:^|\r)[0-9]{9} (?:000   [ 0-9]{5}[a-z]{2}|001   (?!L )[!-~])", re.MULTILINE)

_LINE = re.compile(r"(?P<serial>[0-9]{9}) (?P<tag>[0-9A-Z]{3})(?P<data>.*)")
_SUBFIELD_CODE = re.compile(r" \|([0-9a-z])(?: |$)")
_LENGTH_OF_008 = 40


def _parse_field(tag: str, data: str, leader: str) -> str:
    """Return the text after a tag as ISO 2709 has it."""
    if tag.startswith("00"):
        if data[:3].strip():
            raise RecordError(f"field {tag} does not have three spaces before its data")
        # Blanks at the end of 008 are codes, which an editor may have trimmed.
        return data[3:].rstrip().ljust(_LENGTH_OF_008 if tag == "008" else 0)
    before, *parts = _SUBFIELD_CODE.split(data[2:].rstrip(" \t"))
    if before.strip() or not parts:
        raise RecordError(f"field {tag} does not begin with two indicators and a subfield such as |a")
    return data[:2] + "".join(SUBFIELD + code + value for code, value in zip(parts[::2], parts[1::2], strict=True))


read = partial(line_formats.read, line_formats.Notation(_LINE, "000000001 24500 |a Title", _parse_field))
