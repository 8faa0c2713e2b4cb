"""The settings that change what a record becomes."""

from typing import NamedTuple

from mokuroku.choices import PatchUnit, ReadingEngine


class Conventions(NamedTuple):
    readings: ReadingEngine
    private_characters: dict[str, str]
    patch_unit: PatchUnit = "item"
