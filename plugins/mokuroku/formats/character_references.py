"""Expands numeric character references, by which a file writes a character that its encoding lacks."""

import re
from unicodedata import category

_MARC8_REFERENCE = re.compile("&(?P<accents>[\u0300-\u036f]*)#[xX](?P<digits>[0-9A-Fa-f]{2,6});")
_NACSIS_REFERENCE = re.compile("◆U\\+?(?P<digits>[0-9A-Fa-f]{4,6})◆")


def _character(digits: str) -> str:
    """Return the character with this hexadecimal code, or an empty string if it is not text, as a terminator."""
    code = int(digits, 16)
    is_noncharacter = code > 0x10FFFF or code & 0xFFFE == 0xFFFE
    if is_noncharacter or category(chr(code)) in ("Cc", "Cs"):
        return ""
    return chr(code)


def expand_marc8(text: str) -> str:
    """Expand the references in decoded MARC-8 text: `&#x9AD9;` is 髙.

    Decoding has put any accent that stood before a reference on its `&`. It moves to the character.
    """

    def expand(reference: re.Match[str]) -> str:
        character = _character(reference["digits"])
        return character + reference["accents"] if character else reference[0]

    return _MARC8_REFERENCE.sub(expand, text)


def expand_nacsis(text: str) -> str:
    """Expand the references in NACSIS-CAT text: `◆U20BB7◆` is 𠮷. Anything else between such marks stays."""
    return _NACSIS_REFERENCE.sub(lambda reference: _character(reference["digits"]) or reference[0], text)
