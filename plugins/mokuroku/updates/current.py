"""A record as it now stands: for each part, a whole record and the patches over it."""

from collections.abc import Iterator

from msgspec import Struct

from mokuroku.choices import PatchUnit
from mokuroku.formats.marc21 import record as marc21
from mokuroku.formats.nacsis import record as nacsis
from mokuroku.formats.trc import record as trc


class Part(Struct):
    kind: str
    rank: int
    contents: list[bytes]

    def lines(self, unit: PatchUnit) -> list[str]:
        """The merged source record, a field a line."""
        if self.kind.startswith("trc/"):
            return sorted(trc.merge(self.contents, unit).values())
        if self.kind.startswith("nacsis/"):
            return list(nacsis.decode(self.contents[0]).exchange_lines())
        return marc21.as_lines(self.contents[0]).split("\n")


class Current(Struct):
    id: str
    parts: dict[str, Part]
    replaced: list[str]
    """The deleted numbers that redirect here."""

    def raw(self, unit: PatchUnit) -> Iterator[tuple[str, str, list[str]]]:
        """Each part's name, kind and lines."""
        for name, part in sorted(self.parts.items()):
            yield name, part.kind, part.lines(unit)
