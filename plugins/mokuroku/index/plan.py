"""Describes a search to an engine, as a tree of conditions and a list of ranking tiers.

A plan has only keys and terms, so no text that a reader typed reaches an engine as syntax.
"""

from typing import NamedTuple

from msgspec import Struct

from mokuroku.index.entry import COLUMN_LETTERS, START_SIZE


class Phrase(Struct, frozen=True):
    """Matches an entry that has the key anywhere in one of the columns."""

    columns: tuple[str, ...]
    key: str


class Start(Struct, frozen=True):
    """Matches a word of a reading that begins like one of the keys. With `whole`, it must have the same length too."""

    columns: tuple[str, ...]
    keys: tuple[str, ...]
    whole: bool

    def whole_words(self) -> list[str]:
        """Return the tokens of `Entry.starts` that match whole words."""
        words = [f"{min(len(key), 9)}{key[:START_SIZE]}" for key in self.keys]
        return [COLUMN_LETTERS[column] + word for column in self.columns for word in words]

    def pattern(self) -> str:
        """Return a regular expression, valid in both engines, for the tokens that match as prefixes."""
        keys = "|".join(key[:START_SIZE] for key in self.keys)
        return f"[{''.join(COLUMN_LETTERS[column] for column in self.columns)}][0-9]({keys}).*"


class Terms(Struct, frozen=True):
    """Matches an entry that has one of these values in the named term field or facet."""

    name: str
    values: tuple[str, ...]


class AllOf(Struct, frozen=True):
    """Matches an entry that meets every part. With no parts, it matches everything."""

    parts: tuple["Condition", ...]


class AnyOf(Struct, frozen=True):
    """Matches an entry that meets one of the parts. With no parts, it matches nothing."""

    parts: tuple["Condition", ...]


class Not(Struct, frozen=True):
    part: "Condition"


Condition = Phrase | Start | Terms | AllOf | AnyOf | Not

EVERYTHING, NOTHING = AllOf(()), AnyOf(())


def is_nothing(condition: Condition) -> bool:
    """Return whether a condition plainly cannot match any entry."""
    if isinstance(condition, Start):
        return not (condition.columns and condition.keys)
    return condition == NOTHING or (isinstance(condition, Terms) and not condition.values)


def any_of(*parts: Condition) -> Condition:
    """Return the OR of the parts, without those that are repeated or match nothing."""
    kept = tuple(dict.fromkeys(part for part in parts if not is_nothing(part)))
    return kept[0] if len(kept) == 1 else AnyOf(kept)


def all_of(*parts: Condition) -> Condition:
    """Return the AND of the parts, without those that are repeated or match everything."""
    kept = tuple(dict.fromkeys(part for part in parts if part != EVERYTHING))
    if any(map(is_nothing, kept)):
        return NOTHING
    return kept[0] if len(kept) == 1 else AllOf(kept)


def not_(part: Condition) -> Condition:
    return EVERYTHING if is_nothing(part) else Not(part)


class Tier(Struct, frozen=True):
    """One step of the ranking. Its hits come before those of every later tier."""

    condition: Condition
    measure: str = ""
    """The one of the `MEASURES` that orders the hits of this tier, lowest first, if any does."""
    name: str = ""


class Position(NamedTuple):
    """A hit's place in the order. Positions sort as their hits do."""

    number: int
    """By relevance, the tier and its measure; by date or accession, the negated date; by reading, 0.

    In one of the `ORDERS` it is 0, or 1 for a hit that has no key there.
    """
    key: str
    """The hit's key in one of the `ORDERS`, or else its sort reading."""
    id: str


TIER_SIZE = 100_000
"""By relevance, the number is `tier * TIER_SIZE + measure`."""


class Plan(Struct, frozen=True):
    """Says which entries are hits, how they are ordered, and which page and facets are wanted."""

    match: Condition
    tiers: tuple[Tier, ...] = ()
    """A hit ranks by the first of these that it meets; one that meets none comes last."""
    sort: str = "relevance"
    """`relevance`, `date`, `accession`, `reading`, or one of the `ORDERS`."""
    limit: int = 20
    after: Position | None = None
    facets: tuple[str, ...] = ()
    """The facets to count. A name that is not one of `FACET_NAMES` is that of a field of the library's own."""
    backwards: bool = False
    """Asks for the hits before `after`, nearest first. Only the `ORDERS` support it."""

    def tier_name(self, hit: "Hit") -> str:
        """Return the name of the tier that placed a hit, or "" if none did."""
        rank = hit.position.number // TIER_SIZE
        return self.tiers[rank].name if self.sort == "relevance" and rank < len(self.tiers) else ""


class Hit(Struct, gc=False):
    position: Position
    body: bytes


class Hits(Struct):
    """An engine's answer: the number of hits, one page of them, and each facet's values with their counts."""

    total: int
    hits: list[Hit]
    facets: dict[str, list[tuple[str, int]]] = {}


FACET_VALUES = 20
"""How many of a facet's commonest values are counted."""
