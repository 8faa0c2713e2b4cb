"""Re-exports names that have moved to `mokuroku.keys.sorting`."""

from mokuroku.keys.sorting import heading_key, number_in_series_key, plain_key, shelf_key

__all__ = ["heading_key", "number_in_series_key", "plain_key", "shelf_key"]
