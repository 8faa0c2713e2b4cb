"""A record as it now stands: for each part, a whole record and the patches over it."""

from collections.abc import Iterator

from msgspec import Struct

from mokuroku.choices import PatchUnit
from mokuroku.formats.readers import AS_LINES


class Part(Struct):
    kind: str
    rank: int
    contents: list[bytes]

    @property
    def source(self) -> str:
        """The usual prefix of its format's ids."""
        return self.kind.partition("/")[0]

    def lines(self, unit: PatchUnit) -> list[str]:
        """The merged source record, a field a line."""
        return (AS_LINES.get(self.kind) or AS_LINES[self.source])(self.contents, unit)


class Current(Struct):
    id: str
    parts: dict[str, Part]
    replaced: list[str]
    """The deleted numbers that redirect here."""
    copies: list[Part] = []
    """The holdings records that have joined it. A brief record has only these."""

    def raw(self, unit: PatchUnit) -> Iterator[tuple[str, str, list[str]]]:
        """Each part's name, kind and lines."""
        for name, part in sorted(self.parts.items()):
            yield name, part.kind, part.lines(unit)
        for part in self.copies:
            yield "copy", part.kind, part.lines(unit)
