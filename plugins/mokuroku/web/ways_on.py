"""Wider searches to offer when one finds nothing."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from mokuroku.search.filters import FILTERS
from mokuroku.search.query import Clause
from mokuroku.search.searcher import Search, Searcher
from mokuroku.search.words import WORD
from mokuroku.web.addresses import Address, Pairs, Typed, as_pairs

_MOST_TRIED = 10
"""Each costs a search."""


class Way(NamedTuple):
    kind: str
    name: str
    """The filter that is dropped, if one is."""
    dropped: list[str]
    query: str
    total: int


class _Wider(NamedTuple):
    kind: str
    name: str
    dropped: list[str]
    clauses: list[Clause]
    unfiltered: tuple[str, ...] = ()


def _wider(search: Search) -> Iterator[_Wider]:
    clauses, names = list(search.clauses), tuple(name for name in FILTERS if search.filters.get(name))
    if any(each.field != "any" for each in clauses):
        yield _Wider("anywhere", "", [], [each._replace(field="any") for each in clauses])
    if len(names) > 1:
        yield _Wider("no_filters", "", [], clauses, names)
    for name in names:
        yield _Wider("no_filter", name, list(search.filters[name]), clauses, (name,))
    words = [(at, word) for at, clause in enumerate(clauses) for word in WORD.finditer(clause.text)]
    for at, word in words if len(words) > 1 or names else ():
        rest = " ".join(filter(None, [word.string[: word.start()].strip(), word.string[word.end() :].strip()]))
        shorter = [clauses[at]._replace(text=rest)] if rest else []
        yield _Wider("no_word", "", [word[0]], [*clauses[:at], *shorter, *clauses[at + 1 :]])


def ways_on(searcher: Searcher, search: Search, address: Address) -> list[Way]:
    """Only those that find something."""
    found = []
    for each in islice(_wider(search), _MOST_TRIED):
        filters = {name: values for name, values in search.filters.items() if name not in each.unfiltered}
        wider = Search(each.clauses, filters, limit=0, merge=search.merge, group=search.group)
        if total := searcher.search(wider).total:
            typed: Typed = [(clause.text, clause.field) for clause in each.clauses]
            pairs: Pairs = as_pairs(typed) + address.without("q", "field", *each.unfiltered)
            found.append(Way(each.kind, each.name, each.dropped, address.query(pairs or [("sort", "date")]), total))
    return found
