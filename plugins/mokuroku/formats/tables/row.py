"""Defines a row of a table, and what may be wrong with it."""

from collections.abc import Container, Mapping
from types import MappingProxyType
from typing import NamedTuple

ERROR_VALUES = frozenset(
    ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#スピル!"]
)
"""What Excel shows, and saves in CSV, when a formula fails."""


def error_fault(position: int, value: str) -> str:
    """Return the message for a cell that shows an error value."""
    return f"column {position + 1} shows the error {value}; correct its formula, or clear the cell"


def place_of(sheet: str, number: int) -> str:
    """Return where a person would look for a row."""
    return f"sheet {sheet} row {number}" if sheet else f"line {number}"


class Row(NamedTuple):
    sheet: str
    """The name of its sheet. A text file has none."""
    number: int
    """Its number in the sheet, or that of its first line in a text file, from 1."""
    cells: list[str]
    raw: bytes = b""
    """Its lines in a text file. A workbook's row has this only with a fault: UTF-8 CSV with that cell in error."""
    damage: str = ""
    """Why none of its cells can be trusted. They are then a best guess."""
    cell_faults: Mapping[int, str] = MappingProxyType({})
    """Why a cell has no value, by its position from 0. A workbook leaves it empty, and a text file as written."""

    @property
    def place(self) -> str:
        return place_of(self.sheet, self.number)

    @property
    def fault(self) -> str:
        """Return the first thing that is wrong with the row or any of its cells, or an empty string."""
        return self.fault_in(self.cell_faults)

    def fault_in(self, positions: Container[int]) -> str:
        """Return the first thing that is wrong with the row or its cells at these positions, or an empty string."""
        return self.damage or next((fault for position, fault in self.cell_faults.items() if position in positions), "")
