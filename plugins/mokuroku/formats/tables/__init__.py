"""Reads tables as rows of cells, whatever the cells mean.

    for row in text_rows(stream, encoding, ","):  # or workbook_rows(stream)
        if row.fault:
            report(row.place, row.fault)
        else:
            use(row.cells)

A cell is not trimmed, and may hold any character, line ends and control characters included.
A reader that ignores some columns calls `row.fault_in(positions)`, so that `#N/A` in one of those costs no row.
A file that cannot be read at all, or is past a limit, raises `FormatError`.
"""

from mokuroku.formats.tables.row import Row
from mokuroku.formats.tables.text import text_rows
from mokuroku.formats.tables.workbook import is_workbook, workbook_rows

__all__ = ["Row", "is_workbook", "text_rows", "workbook_rows"]
