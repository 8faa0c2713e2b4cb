"""Describes the rules, tables and dictionaries that keys are made with.

An index records this key version, because keys of different versions do not reliably match.
"""

from collections.abc import Collection
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version

import icu

from mokuroku.choices import PatchUnit, ReadingEngine
from mokuroku.keys.scripts import common_kanji_forms

RULES = 9
"""Raise this with any change to what a record's keys or its document look like."""

_DICTIONARIES = {"pykakasi": "pykakasi", "sudachi": "sudachidict-core"}


def _digest(table: dict[str, str]) -> str:
    return sha256(repr(sorted(table.items())).encode()).hexdigest()[:8]


def key_version(
    engine: ReadingEngine, private_characters: dict[str, str], patch_unit: PatchUnit, public_details: Collection[str]
) -> str:
    """Return the key version of this installation with these settings, as a line that a person can read."""
    try:
        dictionary = version(_DICTIONARIES[engine])
    except PackageNotFoundError:
        dictionary = "missing"
    tables = _digest(common_kanji_forms() | private_characters)
    patches = "" if patch_unit == "item" else f", patches by {patch_unit}"
    details = f", public details {' '.join(sorted(set(public_details)))}" if public_details else ""
    icu_major = icu.ICU_VERSION.partition(".")[0]
    return f"rules {RULES}, tables {tables}, ICU {icu_major}, {engine} {dictionary}{patches}{details}"
