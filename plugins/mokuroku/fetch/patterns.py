"""Re-exports a name that has moved."""

from mokuroku.updates.dating import today

__all__ = ["today"]
