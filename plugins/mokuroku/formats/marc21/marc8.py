"""MARC-8 → Unicode, by pymarc's tables.

Its own converter takes a space in Cyrillic, Hebrew, Arabic or East Asian text for an error, and reports errors only
by printing.
"""

import re
from unicodedata import normalize

from mokuroku.formats.references import expand_marc8

_ASCII, _ANSEL, _EAST_ASIAN = b"BE1"
_ESCAPE = re.compile(rb"\x1b(?:(?:\$?(?P<g1>[)-])|\$?[(,]|\$)!?(?P<set>[!-~])|(?P<short>[bgps]))")
_DELIMITER = re.compile(rb"([\x1e\x1f])")
# The marks around non-filing text, and the two joiners, are MARC-8's only C1 bytes. None is shown.
_UNSHOWN = frozenset([*range(0x1B), 0x1C, 0x1D, 0x88, 0x89, 0x8D, 0x8E])


def _character(charset: int, code: bytes) -> tuple[str, bool]:
    """The character, and whether it is an accent. Any set may be called into either half of the byte."""
    from pymarc.marc8_mapping import CODESETS, ODD_MAP

    table, number = CODESETS[charset], int.from_bytes(code)
    if number in ODD_MAP:
        return chr(ODD_MAP[number]), False
    if not 0x20 < code[0] & 0x7F < 0x7F:
        raise KeyError(code)
    point, is_accent = table.get(number) or table[number ^ int.from_bytes(b"\x80" * len(code))]
    return chr(point), bool(is_accent)


def _subfield(data: bytes) -> str:
    if data.isascii() and (plain := data.decode()).isprintable():
        return plain
    halves, text, accents, at = [_ASCII, _ANSEL], [], "", 0
    while at < len(data):
        if escape := _ESCAPE.match(data, at):
            halves[bool(escape["g1"])] = _ASCII if escape["short"] == b"s" else escape[0][-1]
            at = escape.end()
        elif data[at] in _UNSHOWN:
            at += 1
        else:
            charset, is_space = halves[data[at] >> 7], data[at] == 0x20
            size = 3 if charset == _EAST_ASIAN and not is_space else 1
            character, is_accent = (" ", False) if is_space else _character(charset, data[at : at + size])
            at += size
            if is_accent:  # it stands before its letter, and in Unicode after it
                accents += character
            else:
                text.append(character + accents)
                accents = ""
    if accents:  # with no letter to stand on, as when Latin-1's é ends a title
        raise KeyError(accents)
    return normalize("NFC", "".join(text))


def decode(data: bytes) -> str | None:
    """None, if the bytes are not MARC-8. Each subfield begins in the default sets."""
    try:
        parts = [part.decode() if at % 2 else _subfield(part) for at, part in enumerate(_DELIMITER.split(data))]
    except KeyError:
        return None
    return expand_marc8("".join(parts))
