"""Sets the size limits beyond which a file is refused before it can exhaust the machine. All are far above real use."""

LINE_BYTES = 100_000
RECORD_BYTES = 4_000_000
XML_DEPTH = 32

EXPANSION_FREE_BYTES = 100_000_000
"""A compressed file may always expand to this size."""
EXPANSION_RATIO = 200
"""Beyond that, it may expand only to this multiple of its own size."""
ARCHIVE_MEMBERS = 10_000

WORKBOOK_BYTES = 500_000_000
"""No workbook may expand to more than this."""
WORKBOOK_FREE_BYTES = 10_000_000
"""A workbook may always expand to this size. Its styles and its list of sheets may never be larger."""
WORKBOOK_RATIO = 100
"""Beyond that, it may expand only to this multiple of its own size."""
WORKBOOK_STRINGS = 2_000_000
WORKBOOK_CELLS = 20_000_000
WORKBOOK_CHARACTERS = 200_000_000
SHEET_ROWS = 1_048_576
"""This is Excel's own limit."""
SHEET_COLUMNS = 1_000
SHEET_MERGED_RANGES = 500_000
