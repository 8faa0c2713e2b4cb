"""Bounds far above real use. Beyond them a file is refused before it can exhaust the machine."""

LINE_BYTES = 100_000
RECORD_BYTES = 4_000_000
XML_DEPTH = 32

# An archive may expand freely up to the first figure, and beyond it only by the second.
EXPANSION_FREE_BYTES = 100_000_000
EXPANSION_RATIO = 200
ARCHIVE_MEMBERS = 10_000
