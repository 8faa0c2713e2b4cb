"""What the keys of an index were made with. Keys of different versions do not reliably meet."""

from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version

import icu

from mokuroku.choices import PatchUnit, ReadingEngine
from mokuroku.keys.kanji import common_forms

RULES = 6
"""Raise this with any change to what a record's keys or its document look like."""

_DICTIONARIES = {"pykakasi": "pykakasi", "sudachi": "sudachidict-core"}


def digest(table: dict[str, str]) -> str:
    return sha256(repr(sorted(table.items())).encode()).hexdigest()[:8]


def key_version(engine: ReadingEngine, private_characters: dict[str, str], patch_unit: PatchUnit) -> str:
    try:
        dictionary = version(_DICTIONARIES[engine])
    except PackageNotFoundError:
        dictionary = "missing"
    tables = digest(common_forms() | private_characters)
    patches = "" if patch_unit == "item" else f", patches by {patch_unit}"
    return f"rules {RULES}, tables {tables}, ICU {icu.ICU_VERSION.split('.')[0]}, {engine} {dictionary}{patches}"
