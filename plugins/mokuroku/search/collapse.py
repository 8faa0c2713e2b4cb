"""Collapses the hits of one work (`group`) or of one book (`merge`) into the best of them."""

from typing import Literal

from msgspec import Struct

from mokuroku.documents.model import Document
from mokuroku.index.plan import Hit, Plan
from mokuroku.search.browsing import Searchable
from mokuroku.search.grouping import grouped_page
from mokuroku.search.merging import merged_page

Unit = Literal["record", "book", "work"]
"""What counts as one hit."""


class Collapsed(Struct):
    """An engine's answer after collapsing. The facets still count records."""

    total: int
    hits: list[Hit]
    facets: dict[str, list[tuple[str, int]]]
    groups: dict[str, list[Document]] = {}
    """By a hit's id, the other hits of its work."""
    duplicates: dict[str, list[str]] = {}
    """By a hit's id, the ids of the other sources' records of its book."""


def collapse(index: Searchable, plan: Plan, unit: Unit) -> Collapsed:
    """Run a plan on the bibliographic index, and return up to `plan.limit` hits, one for each unit."""
    found = index.search("bib", plan)
    if unit == "work":
        total, hits, groups = grouped_page(index, plan, found.total)
        return Collapsed(total, hits, found.facets, groups=groups)
    if unit == "book":
        total, hits, duplicates = merged_page(index, plan, found.total)
        return Collapsed(total, hits, found.facets, duplicates=duplicates)
    return Collapsed(found.total, found.hits, found.facets)
