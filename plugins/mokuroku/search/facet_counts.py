"""Decides which facets an engine must count for a search, and puts the counts in the order in which they are shown."""

from collections.abc import Mapping, Sequence
from string import digits

from mokuroku.index.engine import Index
from mokuroku.index.facets import FILTERS, Filter, facet_names
from mokuroku.index.plan import Condition, Terms
from mokuroku.keys.folding import fold
from mokuroku.search.collapse import Collapsed

NDC_NEXT = "ndc_next"
"""A facet that is worked out for each search: the classes one digit below the one that it is narrowed to."""

Counts = list[tuple[str, int]]


def countable(table: tuple[Filter, ...] = FILTERS) -> tuple[str, ...]:
    """Return every facet that a search may ask for."""
    return (*facet_names(table), NDC_NEXT)


COUNTABLE = countable()
"""The facets that every catalogue has."""


def _count_subclasses(index: Index, match: Condition, number: str) -> Counts:
    """Count the hits in each of the ten classes below this one, leaving out those with none."""
    keys = [number + digit for digit in digits]
    counts = index.count_matches([Terms("class", (key,)) for key in keys], within=match)
    return [(f"{key[:3]}.{key[3:]}".rstrip("."), count) for key, count in zip(keys, counts, strict=True) if count]


def engine_facets(names: Sequence[str], filters: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """Return the indexed facets that are needed for these. `ndc_next` is `ndc` unless one class has been chosen."""
    has_one_class = len(filters.get("ndc", ())) == 1
    needed = ("ndc" if name == NDC_NEXT and not has_one_class else name for name in names)
    return tuple(dict.fromkeys(name for name in needed if name != NDC_NEXT))


def arrange(
    index: Index, match: Condition, found: Collapsed, names: Sequence[str], classes: Sequence[str]
) -> dict[str, Counts]:
    """Return the facets that were asked for: decades and `ndc_next` in order of value, the others commonest first."""
    facets = {name: found.facets[name] for name in names if name != NDC_NEXT}
    if "decade" in facets:
        facets["decade"] = sorted(facets["decade"])
    if NDC_NEXT in names and len(classes) == 1:
        facets[NDC_NEXT] = _count_subclasses(index, match, fold(classes[0])) if found.total else []
    elif NDC_NEXT in names:
        facets[NDC_NEXT] = sorted(found.facets["ndc"])
    return facets
