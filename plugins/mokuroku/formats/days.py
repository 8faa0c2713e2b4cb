"""Re-exports a name that has moved to `mokuroku.dates`."""

from mokuroku.dates import parse_day as written_day

__all__ = ["written_day"]
