"""An entry's keys and terms, as the text that SQLite is given.

FTS5's cost in a load lies in the number of different tokens, far more than in the number of all of them.
"""

from typing import Final

from librt.strings import StringWriter
from mypy_extensions import i32, i64
from xxhash import xxh3_64_hexdigest

from mokuroku.index.entry import COLUMNS, EDGE, FACETS

FACET_DIVIDER = "\x1f"

_FIRST_KANJI: Final = 0x3400
_EDGE: Final = ord(EDGE)
_SPACE: Final = ord(" ")


def key_tokens(text: str) -> str:
    """京都のまち → `京 都 の のま まち`. As a phrase, these match the text wherever it stands.

    Other letters go in overlapping pairs, but a kanji is rare enough to go alone, as does a letter beside one.
    An edge is in every row, so it is paired even with a kanji. Every letter of a key begins a token.
    """
    spaced = StringWriter()
    size, follows_kanji = i64(len(text)), False
    for at in range(size):
        letter, following = i32(ord(text[at])), i32(ord(text[at + 1]) if at + 1 < size else 0)
        is_kanji = letter >= _FIRST_KANJI
        is_paired = not is_kanji and following > 0 and (following < _FIRST_KANJI or letter == _EDGE)
        if is_kanji or follows_kanji or (following > 0 and not is_paired):
            spaced.append(letter)
            spaced.append(_SPACE)
        if is_paired:
            spaced.append(letter)
            spaced.append(following)
            spaced.append(_SPACE)
        follows_kanji = is_kanji
    return spaced.getvalue()


def term_token(name: str, value: str) -> str:
    """Among the terms of ten million records, the chance that any two share a token is about 1 in 2,000."""
    return xxh3_64_hexdigest(f"{name} {value}".encode())


def term_tokens(terms: dict[str, list[str]]) -> str:
    return " ".join([term_token(name, value) for name, values in terms.items() for value in values])


def facets(terms: dict[str, list[str]]) -> str:
    return FACET_DIVIDER.join([f"{name}={value}" for name in FACETS if name in terms for value in terms[name]])


def columns(keys: dict[str, str]) -> list[bytes | str]:
    return [key_tokens(keys[name]).encode() if name in keys else "" for name in COLUMNS]
