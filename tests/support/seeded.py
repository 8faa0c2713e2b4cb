"""Says how many examples and orders a test tries."""

import os
from itertools import permutations

QUICK = bool(os.environ.get("MOKUROKU_QUICK"))
"""Whether `make quick` is running."""


def rounds(count):
    """Return how many examples to try: all of them, or a fifth when `make quick` is running."""
    return count // 5 if QUICK else count


def orders(items):
    """Return every order of the items. `make quick` tries a fifth of them, with the given order and its reverse."""
    every_order = list(permutations(items))
    return [*every_order[:-1:5], every_order[-1]] if QUICK else every_order
