"""Defines a record as it now stands: for each of its parts, a whole record and the patches over it."""

from collections.abc import Iterator

from msgspec import Struct

from mokuroku.choices import PatchUnit
from mokuroku.formats.readers import LINE_RENDERERS


class Part(Struct):
    """Contains one part of a record: the record itself, its contents (内容細目), or a copy."""

    kind: str
    rank: int
    contents: list[bytes]
    """The whole record, and then its patches in the order in which they apply."""

    @property
    def source(self) -> str:
        """The usual id prefix of its format, such as `trc`."""
        return self.kind.partition("/")[0]

    def lines(self, unit: PatchUnit) -> list[str]:
        """Return the source record with its patches applied, one field to a line."""
        as_lines = LINE_RENDERERS.get(self.kind) or LINE_RENDERERS[self.source]
        return as_lines(self.contents, unit)


class CurrentRecord(Struct):
    """Contains all the source data that one document is built from."""

    id: str
    parts: dict[str, Part]
    replaced: list[str]
    """The deleted numbers that redirect here."""
    copies: list[Part] = []
    """The holdings records that have joined it. A brief record has only these."""

    def raw(self, unit: PatchUnit) -> Iterator[tuple[str, str, list[str]]]:
        """Yield each part's name, kind and lines, as `show --raw` prints them."""
        for name, part in sorted(self.parts.items()):
            yield name, part.kind, part.lines(unit)
        for part in self.copies:
            yield "copy", part.kind, part.lines(unit)
