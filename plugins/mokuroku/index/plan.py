"""What an engine is asked: a tree of keys. No text that a reader typed reaches an engine as syntax."""

from msgspec import Struct

from mokuroku.choices import Sort


class Phrase(Struct, frozen=True):
    """The key stands somewhere in one of the columns."""

    columns: tuple[str, ...]
    key: str


class Terms(Struct, frozen=True):
    """The entry has one of these values under this name."""

    name: str
    values: tuple[str, ...]


class AllOf(Struct, frozen=True):
    """With no parts, it matches everything."""

    parts: tuple["Condition", ...]


class AnyOf(Struct, frozen=True):
    """With no parts, it matches nothing."""

    parts: tuple["Condition", ...]


Condition = Phrase | Terms | AllOf | AnyOf

EVERYTHING, NOTHING = AllOf(()), AnyOf(())


def is_nothing(condition: Condition) -> bool:
    return condition == NOTHING or (isinstance(condition, Terms) and not condition.values)


def any_of(*parts: Condition) -> Condition:
    kept = tuple(dict.fromkeys(part for part in parts if not is_nothing(part)))
    return kept[0] if len(kept) == 1 else AnyOf(kept)


def all_of(*parts: Condition) -> Condition:
    kept = tuple(dict.fromkeys(part for part in parts if part != EVERYTHING))
    return NOTHING if any(map(is_nothing, kept)) else kept[0] if len(kept) == 1 else AllOf(kept)


Position = tuple[int, str, str]
"""A hit's place in the order: a number, its sort reading, and its id.

The number is the tier and title length for relevance, the negated date for date, and 0 for reading.
"""

TIER_SIZE = 10_000
"""By relevance, the number is `tier * TIER_SIZE + title length`: within a tier, shorter titles come first."""


class Plan(Struct, frozen=True):
    """Build conditions with `any_of` and `all_of`: the engines expect empty ones only at the top."""

    match: Condition
    tiers: tuple[Condition, ...] = ()
    """A hit ranks by the first of these that it meets; one that meets none comes last."""
    sort: Sort = "relevance"
    limit: int = 20
    after: Position | None = None
    facets: tuple[str, ...] = ()


class Hit(Struct, gc=False):
    position: Position
    body: bytes


class Hits(Struct):
    total: int
    hits: list[Hit]
    facets: dict[str, list[tuple[str, int]]] = {}


FACET_VALUES = 20
"""How many of a facet's commonest values are counted."""
