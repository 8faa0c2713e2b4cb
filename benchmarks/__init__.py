"""Measurements: `evaluate` for how well records are found, `speed` for how fast."""
