"""The counts beside a search, each value with its label."""

from collections.abc import Iterator, Mapping, Sequence
from string import digits

from mokuroku.index.engine import Index
from mokuroku.index.entry import FACETS
from mokuroku.index.plan import Condition, Plan, Terms, all_of
from mokuroku.keys.folding import fold

NDC_NEXT = "ndc_next"
"""The classes one digit below the one that the search is narrowed to."""
COUNTED = (*FACETS, NDC_NEXT)

Counts = list[tuple[str, int]]


def _below(index: Index, match: Condition, number: str) -> Iterator[tuple[str, int]]:
    for key in (number + digit for digit in digits):
        if count := index.search("bib", Plan(all_of(Terms("class", (key,)), match), limit=0)).total:
            yield f"{key[:3]}.{key[3:]}".rstrip("."), count


def indexed(names: Sequence[str], filters: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    """The facets that the engine has to count for these."""
    asked = ("ndc" if name == NDC_NEXT and len(filters.get("ndc", ())) != 1 else name for name in names)
    return tuple(dict.fromkeys(name for name in asked if name in FACETS))


def counts(
    index: Index, match: Condition, counted: dict[str, Counts], names: Sequence[str], classes: Sequence[str]
) -> dict[str, Counts]:
    """Classes and decades are in their own order, and other values commonest first."""
    found = {name: sorted(counted[name]) if name == "decade" else counted[name] for name in names if name in FACETS}
    if NDC_NEXT in names:
        found[NDC_NEXT] = list(_below(index, match, fold(classes[0]))) if len(classes) == 1 else sorted(counted["ndc"])
    return found
