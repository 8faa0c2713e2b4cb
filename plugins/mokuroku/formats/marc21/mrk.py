"""Reads the .mrk of MarcEdit and MARCMaker: `=245  10$aTitle`, with a backslash for a blank."""

import re
from functools import partial

from mokuroku.formats.change import RecordError
from mokuroku.formats.marc21 import lines, mnemonics
from mokuroku.formats.marc21.fields import SUBFIELD
from mokuroku.formats.references import expand_marc8

SIGN = re.compile(r"(?:^|\r)=(?:LDR|000|001)  ", re.MULTILINE)

_LINE = re.compile(r"(?P<serial>)=(?P<tag>[0-9A-Za-z]{3})(?:  |\s*$)(?P<data>.*)")
_FIXED_LENGTHS = {"006": 18, "008": 40}
"""In these, spaces at the end are codes."""
_BLANKS = str.maketrans("\\#", "  ")
# Some programs leave the dollar of the script code in `$6245-01/$1` as it is.
_SCRIPT_CODE = re.compile(r"(\$6[0-9]{3}-[0-9]{2,3}(?:/\([!-#%-~])?/)\$1(?=[/$]|$)")


def _field(tag: str, data: str, leader: str) -> str:
    fixed = _FIXED_LENGTHS.get(tag, 0)
    data = data[:fixed] + data[fixed:].rstrip(" \t")
    if tag.startswith("00") or (tag.isalpha() and "$" not in data):
        return mnemonics.expand(data.replace("\\", " "), tag)
    indicators, *subfields = _SCRIPT_CODE.sub(r"\1{dollar}1", data).split("$")
    if len(indicators) != 2:
        raise RecordError(f"field {tag} does not begin with two indicators and a subfield such as $a")
    text = SUBFIELD.join([indicators.translate(_BLANKS), *(mnemonics.expand(each, tag) for each in subfields)])
    return text if leader[9] == "a" else expand_marc8(text)


read = partial(lines.read, lines.Notation(_LINE, "=245  10$aTitle", _field))
