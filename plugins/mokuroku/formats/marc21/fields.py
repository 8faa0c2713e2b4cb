"""Re-exports names that have moved to `mokuroku.formats.marc21.record`."""

from mokuroku.formats.marc21.record import SUBFIELD, Field, MarcRecord

__all__ = ["SUBFIELD", "Field", "MarcRecord"]
