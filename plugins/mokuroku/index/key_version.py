"""Describes the rules, tables and dictionaries that keys are made with.

An index records this key version, because keys of different versions do not reliably match.
"""

from collections.abc import Mapping
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version

import icu

from mokuroku.keys.scripts import common_kanji_forms
from mokuroku.settings import Settings

RULES = 10
"""Raise this with any change to what a record's keys or its document look like."""

_DICTIONARIES = {"pykakasi": "pykakasi", "sudachi": "sudachidict-core"}


def _digest(table: Mapping[str, object]) -> str:
    return sha256(repr(sorted(table.items())).encode()).hexdigest()[:8]


def key_version(settings: Settings) -> str:
    """Return the key version of this installation with these settings, as a line that a person can read."""
    try:
        dictionary = version(_DICTIONARIES[settings.readings])
    except PackageNotFoundError:
        dictionary = "missing"
    parts = [
        f"rules {RULES}",
        f"tables {_digest(common_kanji_forms() | settings.private_characters)}",
        f"ICU {icu.ICU_VERSION.partition('.')[0]}",
        f"{settings.readings} {dictionary}",
    ]
    if settings.patch_unit != "item":
        parts.append(f"patches by {settings.patch_unit}")
    if settings.public_details:
        parts.append(f"public details {' '.join(sorted(set(settings.public_details)))}")
    if settings.fields:
        parts.append(f"[fields] {_digest(settings.fields)}")
    if settings.hide:
        parts.append(f"[hide] {_digest(settings.hide)}")
    return ", ".join(parts)
