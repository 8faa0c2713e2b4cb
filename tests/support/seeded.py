"""Says how long the seeded tests run."""

import os


def rounds(count):
    """Return how many examples to try: all of them, or a fifth when `make quick` is running."""
    return count // 5 if os.environ.get("MOKUROKU_QUICK") else count
