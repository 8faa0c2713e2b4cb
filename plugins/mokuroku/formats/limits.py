"""Sets the size limits beyond which a file is refused before it can exhaust the machine. All are far above real use."""

LINE_BYTES = 100_000
RECORD_BYTES = 4_000_000
XML_DEPTH = 32

EXPANSION_FREE_BYTES = 100_000_000
"""A compressed file may always expand to this size."""
EXPANSION_RATIO = 200
"""Beyond that, it may expand only to this multiple of its own size."""
ARCHIVE_MEMBERS = 10_000
