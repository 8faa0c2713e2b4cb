"""An entry's keys and terms, as the tokens that Tantivy is given."""

from typing import Final

from librt.strings import StringWriter
from mypy_extensions import i32, i64
from xxhash import xxh3_64_intdigest

from mokuroku.index.entry import EDGE, FACETS, Entry

_FIRST_KANJI: Final = 0x3400
_HASH_BITS: Final = 46
_EDGE: Final = ord(EDGE)
_SPACE: Final = ord(" ")


def key_tokens(text: str) -> str:
    """京都のまち → `京 都 の のま まち`. As a phrase, these match the text wherever it stands.

    Other letters go in overlapping pairs, but a kanji is rare enough to go alone, as does a letter beside one.
    An edge is in every entry, so it is paired even with a kanji. Every letter of a key begins a token.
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


def term_token(name: str, value: str) -> int:
    """A number is far cheaper to index than a title. Among a million records, one in 10^7 meets another's."""
    return xxh3_64_intdigest(f"{name} {value}".encode()) >> 16


def facet_field(name: str) -> str:
    return f"facet_{name}"


_FACET_FIELDS: Final = {name: facet_field(name) for name in FACETS}


def length_field(measure: str) -> str:
    return f"{measure}_length"


def facet_token(value: str) -> int:
    """A hash of the value, below the code of its first letter."""
    return min(ord(value[0]), 0xFFFF) << _HASH_BITS | xxh3_64_intdigest(value.encode()) >> 64 - _HASH_BITS


def initial_of(facet_token: int) -> int:
    return facet_token >> _HASH_BITS


def facet_values(entry: Entry) -> dict[str, list[str]]:
    return {name: values for name, values in entry.terms.items() if name in _FACET_FIELDS}


def add_tokens(fields: dict[str, object], entry: Entry) -> dict[str, object]:
    terms: list[int] = []
    for name, values in entry.terms.items():
        if name in _FACET_FIELDS:
            fields[_FACET_FIELDS[name]] = [facet_token(value) for value in values]
        else:
            terms += [term_token(name, value) for value in values]
    for column, keys in entry.keys.items():
        fields[column] = key_tokens(keys)
    for measure, length in entry.lengths.items():
        fields[length_field(measure)] = length
    fields["terms"] = terms
    return fields
