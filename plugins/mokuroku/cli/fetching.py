"""Re-exports commands that have moved."""

from mokuroku.cli.loading import fetch

__all__ = ["fetch"]
