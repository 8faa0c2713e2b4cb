"""What every measure gives."""

from collections.abc import Iterable
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    counted: int
    total: int
    misses: tuple[str, ...] = ()
    """A line for each query that went wrong."""

    @property
    def share(self) -> float:
        return self.counted / self.total if self.total else 0.0


def count(name: str, outcomes: Iterable[bool], misses: Iterable[str] = ()) -> Figure:
    listed = list(outcomes)
    return Figure(name, sum(listed), len(listed), tuple(misses))
