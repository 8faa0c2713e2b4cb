"""Re-exports commands that have moved."""

from mokuroku.cli.loading import release, withdraw

__all__ = ["release", "withdraw"]
