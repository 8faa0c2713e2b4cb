"""Re-exports what has moved to `rebuild`."""

from mokuroku.pipeline.publishing.rebuild import upgrade_and_publish

__all__ = ["upgrade_and_publish"]
