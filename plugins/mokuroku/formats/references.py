"""Characters that a file names by their number, because its encoding lacks them."""

import re
from unicodedata import category

_IN_MARC_8 = re.compile("&([\u0300-\u036f]*)#[xX]([0-9A-Fa-f]{2,6});")
_IN_NACSIS = re.compile("◆U\\+?([0-9A-Fa-f]{4,6})◆")


def _character(digits: str) -> str:
    """Nothing for a number that is no character of text, such as a field terminator's."""
    number = int(digits, 16)
    is_text = number <= 0x10FFFF and number & 0xFFFE != 0xFFFE and category(chr(number)) not in ("Cc", "Cs")
    return chr(number) if is_text else ""


def expand_marc8(text: str) -> str:
    """`&#x9AD9;` is 髙. An accent that stood before the reference has been put on its `&`."""
    return _IN_MARC_8.sub(lambda found: (each + found[1]) if (each := _character(found[2])) else found[0], text)


def expand_nacsis(text: str) -> str:
    """`◆U20BB7◆` is 𠮷. Anything else between the marks stays."""
    return _IN_NACSIS.sub(lambda found: _character(found[1]) or found[0], text)
