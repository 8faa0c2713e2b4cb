"""Decodes MARC-8 to Unicode, with pymarc's tables.

pymarc's own converter takes a space in Cyrillic, Hebrew, Arabic or East Asian text for an error, and reports errors
only by printing.
"""

import re
from unicodedata import normalize

from mokuroku.formats.character_references import expand_marc8

# A character set is known by the last byte of the escape sequence that selects it.
_ASCII, _ANSEL, _EAST_ASIAN = b"BE1"
_ESCAPE = re.compile(rb"\x1b(?:(?:\$?(?P<g1>[)-])|\$?[(,]|\$)!?(?P<set>[!-~])|(?P<short>[bgps]))")
_DELIMITER = re.compile(rb"([\x1e\x1f])")
_SPACE = 0x20
# The marks around non-filing text, and the two joiners, are MARC-8's only C1 bytes. None is shown.
_IGNORED_BYTES = frozenset([*range(0x1B), 0x1C, 0x1D, 0x88, 0x89, 0x8D, 0x8E])


def _character(charset: int, code: bytes) -> tuple[str, bool]:
    """Return a character and whether it is a combining accent. Raise `KeyError` if the set has no such code.

    Any set may be selected as G0 or G1, so the code is also looked up with its high bits flipped.
    """
    from pymarc.marc8_mapping import CODESETS, ODD_MAP

    table, number = CODESETS[charset], int.from_bytes(code)
    if number in ODD_MAP:
        return chr(ODD_MAP[number]), False
    if not 0x20 < code[0] & 0x7F < 0x7F:
        raise KeyError(code)
    point, is_accent = table.get(number) or table[number ^ int.from_bytes(b"\x80" * len(code))]
    return chr(point), bool(is_accent)


def _decode_subfield(data: bytes) -> str:
    """Decode one subfield, which begins in the default sets. Raise `KeyError` if it is not MARC-8."""
    if data.isascii() and data.decode().isprintable():
        return data.decode()
    g0, g1 = _ASCII, _ANSEL  # the sets of the bytes below 0x80, and of the others
    characters: list[str] = []
    accents = ""
    position = 0
    while position < len(data):
        byte = data[position]
        if escape := _ESCAPE.match(data, position):
            selected = _ASCII if escape["short"] == b"s" else escape[0][-1]
            if escape["g1"]:
                g1 = selected
            else:
                g0 = selected
            position = escape.end()
            continue
        if byte in _IGNORED_BYTES:
            position += 1
            continue
        if byte == _SPACE:
            size, character, is_accent = 1, " ", False
        else:
            charset = g0 if byte < 0x80 else g1
            size = 3 if charset == _EAST_ASIAN else 1
            character, is_accent = _character(charset, data[position : position + size])
        position += size
        if is_accent:  # it stands before its letter in MARC-8, and after it in Unicode
            accents += character
        else:
            characters.append(character + accents)
            accents = ""
    if accents:  # no letter follows, as when Latin-1's é ends a title
        raise KeyError(accents)
    return normalize("NFC", "".join(characters))


def decode(data: bytes) -> str | None:
    """Return the text of a record's fields, or None if the bytes are not MARC-8."""
    try:
        parts = [part.decode() if _DELIMITER.match(part) else _decode_subfield(part) for part in _DELIMITER.split(data)]
    except KeyError:
        return None
    return expand_marc8("".join(parts))
