"""Converts an entry's keys, terms and facet values to the tokens that Tantivy indexes.

Terms and facet values are indexed as hashes, because an integer is far cheaper to index than a title.
"""

from typing import Final

from xxhash import xxh3_64_intdigest

from mokuroku.index.entry import Entry
from mokuroku.index.facets import FACET_NAMES
from mokuroku.index.ngrams import key_tokens

_TERM_HASH_BITS: Final = 48
_FACET_HASH_BITS: Final = 46
_MAX_INITIAL: Final = 0xFFFF


def facet_field(name: str) -> str:
    """Return the name of the Tantivy field for a facet."""
    return f"facet_{name}"


def measure_field(measure: str) -> str:
    """Return the name of the Tantivy field for one of the `MEASURES`."""
    return f"measure_{measure}"


_FACET_FIELDS: Final = {name: facet_field(name) for name in FACET_NAMES}


def term_token(name: str, value: str) -> int:
    """Return the hash of a term. Among a million records, about one term in 10^7 collides with another."""
    return xxh3_64_intdigest(f"{name} {value}".encode()) >> (64 - _TERM_HASH_BITS)


def facet_token(value: str) -> int:
    """Return the hash of a facet value, with its first character in the high bits so that tokens sort by that."""
    initial = min(ord(value[0]), _MAX_INITIAL)
    value_hash = xxh3_64_intdigest(value.encode()) >> (64 - _FACET_HASH_BITS)
    return (initial << _FACET_HASH_BITS) | value_hash


def initial_of(facet_token: int) -> int:
    """Return the code point of the first character of a facet token's value."""
    return facet_token >> _FACET_HASH_BITS


def facet_values(entry: Entry) -> dict[str, list[str]]:
    """Return those of an entry's terms that are facets, by name."""
    return {name: values for name, values in entry.terms.items() if name in _FACET_FIELDS}


def add_tokens(fields: dict[str, object], entry: Entry) -> dict[str, object]:
    """Add an entry's facets, terms, keys and measures to the fields of a Tantivy document, and return the fields."""
    terms: list[int] = []
    for name, values in entry.terms.items():
        if name in _FACET_FIELDS:
            fields[_FACET_FIELDS[name]] = [facet_token(value) for value in values]
        else:
            terms += [term_token(name, value) for value in values]
    for column, keys in entry.keys.items():
        fields[column] = key_tokens(keys)
    for measure, value in entry.measures.items():
        fields[measure_field(measure)] = value
    fields["terms"] = terms
    return fields
