"""Defines a row of a table, and what may be wrong with it."""

from collections.abc import Container, Mapping
from types import MappingProxyType
from typing import NamedTuple


class Row(NamedTuple):
    sheet: str
    """The name of its sheet. A text file has none."""
    number: int
    """Its number in the sheet, or that of its first line in a text file, from 1."""
    cells: list[str]
    raw: bytes = b""
    """Its lines in a text file. A workbook's row has this only if it has a fault: a line of UTF-8 CSV that has too."""
    damage: str = ""
    """Why none of its cells can be trusted. They are then a best guess."""
    cell_faults: Mapping[int, str] = MappingProxyType({})
    """Why a cell has no value, by its position from 0."""

    @property
    def place(self) -> str:
        """Return where a person would look for the row."""
        return f"sheet {self.sheet} row {self.number}" if self.sheet else f"line {self.number}"

    @property
    def fault(self) -> str:
        """Return the first thing that is wrong with the row or any of its cells, or an empty string."""
        return self.fault_in(self.cell_faults)

    def fault_in(self, positions: Container[int]) -> str:
        """Return the first thing that is wrong with the row or its cells at these positions, or an empty string."""
        return self.damage or next((fault for position, fault in self.cell_faults.items() if position in positions), "")
