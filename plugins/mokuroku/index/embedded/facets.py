"""Counts a facet's commonest values exactly. Of values with one count, those that sort first are kept.

Tantivy counts each value's token, which takes a fifth of the time of counting its text.
"""

from collections.abc import Sequence
from functools import lru_cache

from tantivy import Query, Searcher

from mokuroku.index.embedded import schema
from mokuroku.index.embedded.queries import among, either, every
from mokuroku.index.embedded.tokens import facet_field, facet_token, initial_of
from mokuroku.index.plan import FACET_VALUES

Counts = list[tuple[int, int]]
"""Tokens and their counts, commonest first."""

_LISTED = 500
_EVERY_VALUE = 2**31
_NARROW = 10_000
"""Among so few hits, most values tie for the last place, so all are asked for at once."""
_BROAD = 100_000
"""Among this many hits, counting the rare publishers and subjects is most of a search."""
_COMMON = 2000
_ONE_EACH = ("source", "material", "forthcoming", "held")


def _is_complete(counts: Counts, listed: int) -> bool:
    """Whether every token that ties for the last place is among them."""
    return len(counts) < listed or counts[-1][1] < counts[FACET_VALUES - 1][1]


class Facets:
    """Of an index as of one commit."""

    def __init__(self, searcher: Searcher) -> None:
        self._searcher = searcher
        self._value = lru_cache(20_000)(self._look_up)
        self._sole = lru_cache(None)(self._find_sole)
        self._commonest = lru_cache(None)(lambda name: self._counts(Query.all_query(), [name], _COMMON)[name])

    def _find_sole(self, name: str) -> list[int] | None:
        """The one value that every entry has, or none if no entry has any. Such a facet needs no counting."""
        searcher, field = self._searcher, facet_field(name)
        if not (having := searcher.search(Query.exists_query(field), 1, count=False).hits):
            return []
        token = facet_token(schema.kept(searcher, having[0][1]).facets[name][0])
        is_sole = name in _ONE_EACH and not searcher.search(every(but=[among(field, [token])]), 1, count=False).hits
        return [token] if is_sole else None

    def _look_up(self, name: str, token: int) -> str:
        ((_, address),) = self._searcher.search(among(facet_field(name), [token]), 1, count=False).hits
        return next(each for each in schema.kept(self._searcher, address).facets[name] if facet_token(each) == token)

    def _counts(self, match: Query, names: Sequence[str], listed: int) -> dict[str, Counts]:
        terms = {
            name: {"terms": {"field": facet_field(name), "size": listed, "segment_size": _EVERY_VALUE}}
            for name in names
        }
        found = self._searcher.aggregate(match, terms) if names else {}
        return {name: [(each["key"], each["doc_count"]) for each in found[name]["buckets"]] for name in names}

    def _among_the_common(self, match: Query, names: Sequence[str]) -> dict[str, Counts]:
        """No value has more hits than entries. So if enough common values have more hits than any other has entries,
        only the entries with a common value need counting.
        """
        common = {name: counts for name in names if len(counts := self._commonest(name)) == _COMMON}
        having = either(among(facet_field(name), (token for token, _ in counts)) for name, counts in common.items())
        found = self._counts(every(having, match), list(common), _LISTED)
        return {
            name: counts
            for name, counts in found.items()
            if len(counts) >= FACET_VALUES
            and counts[FACET_VALUES - 1][1] > common[name][-1][1]
            and _is_complete(counts, _LISTED)
        }

    def _first(self, name: str, counts: Counts) -> list[tuple[str, int]]:
        """A token sorts by its value's first letter, so few of those that tie need looking up."""
        ranked = sorted((-count, initial_of(token), token) for token, count in counts)
        kept = [each for each in ranked if each[:2] <= ranked[:FACET_VALUES][-1][:2]]
        values = sorted((minus, self._value(name, token)) for minus, _, token in kept)
        return [(value, -minus) for minus, value in values[:FACET_VALUES]]

    def count(self, match: Query, total: int, names: Sequence[str]) -> dict[str, list[tuple[str, int]]]:
        found = {
            name: [(token, total) for token in sole if total]
            for name in names
            if (sole := self._sole(name)) is not None
        }
        if total >= _BROAD:
            found |= self._among_the_common(match, [name for name in names if name not in found])
        listed = _LISTED if total > _NARROW else _LISTED + 4 * total
        while lacking := [name for name in names if name not in found]:
            found |= {
                name: counts
                for name, counts in self._counts(match, lacking, listed).items()
                if _is_complete(counts, listed)
            }
            listed *= 10
        return {name: self._first(name, found[name]) for name in names}
