"""What an engine is asked: a tree of keys. No text that a reader typed reaches an engine as syntax."""

from msgspec import Struct

from mokuroku.index.entry import COLUMN_LETTERS, START_SIZE


class Phrase(Struct, frozen=True):
    """The key stands somewhere in one of the columns."""

    columns: tuple[str, ...]
    key: str


class Start(Struct, frozen=True):
    """A word of a reading in one of the columns begins as one of the keys does, and if `whole`, is as long."""

    columns: tuple[str, ...]
    keys: tuple[str, ...]
    whole: bool

    def whole_words(self) -> list[str]:
        """The `starts` that meet it if it is `whole`."""
        words = [f"{min(len(key), 9)}{key[:START_SIZE]}" for key in self.keys]
        return [COLUMN_LETTERS[column] + word for column in self.columns for word in words]

    def pattern(self) -> str:
        """Those that meet it if it is not, in the syntax that both engines' regular expressions share."""
        keys = "|".join(key[:START_SIZE] for key in self.keys)
        return f"[{''.join(COLUMN_LETTERS[column] for column in self.columns)}][0-9]({keys}).*"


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
    at_least: int = 1


class Not(Struct, frozen=True):
    part: "Condition"


Condition = Phrase | Start | Terms | AllOf | AnyOf | Not

EVERYTHING, NOTHING = AllOf(()), AnyOf(())


def is_nothing(condition: Condition) -> bool:
    if isinstance(condition, Start):
        return not (condition.columns and condition.keys)
    return condition == NOTHING or (isinstance(condition, Terms) and not condition.values)


def any_of(*parts: Condition) -> Condition:
    kept = tuple(dict.fromkeys(part for part in parts if not is_nothing(part)))
    return kept[0] if len(kept) == 1 else AnyOf(kept)


def all_of(*parts: Condition) -> Condition:
    kept = tuple(dict.fromkeys(part for part in parts if part != EVERYTHING))
    return NOTHING if any(map(is_nothing, kept)) else kept[0] if len(kept) == 1 else AllOf(kept)


def at_least(count: int, *parts: Condition) -> Condition:
    kept = tuple(part for part in parts if not is_nothing(part))
    return AnyOf(kept, count) if len(kept) >= count else NOTHING


def not_(part: Condition) -> Condition:
    return EVERYTHING if is_nothing(part) else Not(part)


class Tier(Struct, frozen=True):
    condition: Condition
    measure: str = ""
    """The text whose length orders the hits of this tier, shortest first, if any does."""


Position = tuple[int, str, str]
"""A hit's place in the order: a number, its sort reading, and its id.

The number is the tier and its measure for relevance, the negated date for date and accession, and 0 for reading.
In one of the `ORDERS` it is 0, with the key in place of the reading, or 1 for a hit that has no key.
"""

TIER_SIZE = 10_000
"""By relevance, the number is `tier * TIER_SIZE + length`."""


class Plan(Struct, frozen=True):
    match: Condition
    tiers: tuple[Tier, ...] = ()
    """A hit ranks by the first of these that it meets; one that meets none comes last."""
    sort: str = "relevance"
    """Or `date`, `accession`, `reading`, or one of the `ORDERS`."""
    limit: int = 20
    after: Position | None = None
    facets: tuple[str, ...] = ()
    backwards: bool = False
    """In one of the `ORDERS`: the hits before `after`, nearest first."""


class Hit(Struct, gc=False):
    position: Position
    body: bytes


class Hits(Struct):
    total: int
    hits: list[Hit]
    facets: dict[str, list[tuple[str, int]]] = {}


FACET_VALUES = 20
"""How many of a facet's commonest values are counted."""
