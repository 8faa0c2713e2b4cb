"""Defines a record as it now stands: for each of its parts, a whole record and the patches over it."""

from collections.abc import Iterator

from msgspec import Struct, field

from mokuroku.choices import PatchUnit
from mokuroku.formats.copy_list.copy import ListedCopy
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


class Copy(Struct, omit_defaults=True):
    """Contains what is known of one copy. The store keeps it in this form, so changing a field needs a migration."""

    registration_number: str = ""
    trc_contents: list[bytes] = []
    """TRC's record of it and the patches to that. They stay unmapped because settings decide how they are read."""
    values: dict[str, str] = {}
    """The fields of `Holding` that other sources have given since, by name."""
    details: list[tuple[str, str]] = []
    """The kind and value of each detail that a holdings record gives."""
    description: ListedCopy = field(default_factory=ListedCopy)
    """What rows have said of its book."""
    title_disagrees: bool = False
    """Whether the title in `description` is none of its record's."""
    cells: dict[str, list[str]] = {}
    """The cells that rows have last given under each heading. They may be staff data."""


class CurrentRecord(Struct):
    """Contains all the source data that one document is built from."""

    id: str
    parts: dict[str, Part]
    replaced: list[str]
    """The deleted numbers that redirect here."""
    copies: list[Copy] = []
    """The copies that have joined it. A brief record has only these."""
    holdings_records: list[Part] = []
    """The rows and holdings records that speak of those copies. They are fetched only for `raw`."""

    def raw(self, unit: PatchUnit) -> Iterator[tuple[str, str, list[str]]]:
        """Yield each part's name, kind and lines, as `show --raw` prints them."""
        for name, part in sorted(self.parts.items()):
            yield name, part.kind, part.lines(unit)
        for part in self.holdings_records:
            yield "copy", part.kind, part.lines(unit)
