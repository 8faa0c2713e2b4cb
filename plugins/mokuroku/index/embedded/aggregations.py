"""Counts matches and facet values, and lists headings. The last two use Tantivy's terms aggregation.

Facet counts are exact, and agree with Elasticsearch's: of values with the same count, those that sort first are kept.
Tantivy counts a value's token (a hash), which takes a fifth of the time of counting its text. It breaks ties by token,
though, so more buckets are asked for than are shown, and the ties are broken here.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from tantivy import Query, Searcher

from mokuroku.index.embedded import schema
from mokuroku.index.embedded.queries import must, should, term_set, to_query
from mokuroku.index.embedded.tokens import facet_field, facet_token, initial_of
from mokuroku.index.facets import FACET_NAMES, LOCAL, local_prefix
from mokuroku.index.plan import FACET_VALUES, Condition

_BUCKETS = 500
"""The number of buckets that is asked for first."""
_UNLIMITED = 2**31
"""As `segment_size`, this makes each segment report all its values, so that the counts are exact."""
_SMALL_RESULT = 10_000
"""Among this many hits or fewer, most values tie for the last place, so all of them are asked for at once."""
_LARGE_RESULT = 100_000
"""Among this many hits or more, counting the rare publishers and subjects would take most of a search's time."""
_FREQUENT_VALUES = 2000
"""A large result is first counted for only this many of the index's most frequent values."""
_SINGLE_VALUED = ("source", "material", "forthcoming", "held")
"""A book has just one value of these facets, and often the whole index has the same one."""
_MAX_BUCKETS = 60_000
"""Tantivy refuses to return more than 65,000."""


class Bucket(NamedTuple):
    token: int
    doc_count: int


def _includes_all_ties(buckets: list[Bucket], size: int) -> bool:
    """Return whether these buckets, of `size` asked for, have every value that ties for the last place shown."""
    return len(buckets) < size or buckets[-1].doc_count < buckets[FACET_VALUES - 1].doc_count


def _starts_with(prefix: str) -> str:
    """Return a regular expression for the terms that have this prefix."""
    return "".join(f"\\x{{{ord(letter):x}}}" for letter in prefix) + "(?s:.*)"


class FacetCounter:
    """Counts facets in one commit of an index, and caches what holds for the whole of that commit."""

    def __init__(self, searcher: Searcher) -> None:
        self._searcher = searcher
        self._value_of = lru_cache(20_000)(self._look_up_value)
        self._constant_tokens = lru_cache(None)(self._find_constant_tokens)
        self._frequent_buckets = lru_cache(None)(self._find_frequent_buckets)

    def count(self, match: Query, total: int, names: Sequence[str]) -> dict[str, list[tuple[str, int]]]:
        """Return each facet's commonest values, with their counts, among the `total` hits of a query."""
        built_in = self._count_built_in(match, total, [name for name in names if name in FACET_NAMES])
        return built_in | {name: self._count_local(match, name) for name in names if name not in FACET_NAMES}

    def _count_local(self, match: Query, name: str) -> list[tuple[str, int]]:
        """Count a field of the library's own by its text, which a prefix tells from that of the other fields."""
        prefix = local_prefix(name)
        terms = {"field": LOCAL, "include": _starts_with(prefix), "segment_size": _UNLIMITED}
        for size in _BUCKETS, _MAX_BUCKETS:
            buckets = self._searcher.aggregate(match, {name: {"terms": terms | {"size": size}}})[name]["buckets"]
            if len(buckets) < size or buckets[-1]["doc_count"] < buckets[FACET_VALUES - 1]["doc_count"]:
                break
        buckets.sort(key=lambda bucket: (-bucket["doc_count"], bucket["key"]))
        return [(bucket["key"].removeprefix(prefix), bucket["doc_count"]) for bucket in buckets[:FACET_VALUES]]

    def _count_built_in(self, match: Query, total: int, names: Sequence[str]) -> dict[str, list[tuple[str, int]]]:
        counted: dict[str, list[Bucket]] = {}
        for name in names:
            if (tokens := self._constant_tokens(name)) is not None:
                counted[name] = [Bucket(token, total) for token in tokens] if total else []
        if total >= _LARGE_RESULT:
            counted |= self._count_frequent_values(match, [name for name in names if name not in counted])
        size = _BUCKETS if total > _SMALL_RESULT else _BUCKETS + 4 * total
        while remaining := [name for name in names if name not in counted]:
            for name, buckets in self._aggregate(match, remaining, size).items():
                if _includes_all_ties(buckets, size):
                    counted[name] = buckets
            size *= 10
        return {name: self._top_values(name, counted[name]) for name in names}

    def _aggregate(self, match: Query, names: Sequence[str], size: int) -> dict[str, list[Bucket]]:
        """Return up to `size` buckets for each facet, commonest first."""
        if not names:
            return {}
        request = {
            name: {"terms": {"field": facet_field(name), "size": size, "segment_size": _UNLIMITED}} for name in names
        }
        response = self._searcher.aggregate(match, request)
        return {
            name: [Bucket(bucket["key"], bucket["doc_count"]) for bucket in response[name]["buckets"]] for name in names
        }

    def _find_constant_tokens(self, name: str) -> list[int] | None:
        """Return the tokens of a facet that is the same in every entry, and so needs no counting, or else None."""
        field = facet_field(name)
        hits = self._searcher.search(Query.exists_query(field), 1, count=False).hits
        if not hits:
            return []
        if name not in _SINGLE_VALUED:
            return None
        ((_, address),) = hits
        token = facet_token(schema.stored_fields(self._searcher, address).facets[name][0])
        has_others = self._searcher.search(must(must_not=[term_set(field, [token])]), 1, count=False).hits
        return None if has_others else [token]

    def _find_frequent_buckets(self, name: str) -> list[Bucket]:
        return self._aggregate(Query.all_query(), [name], _FREQUENT_VALUES)[name]

    def _count_frequent_values(self, match: Query, names: Sequence[str]) -> dict[str, list[Bucket]]:
        """Count only the hits that have a frequent value, and return the facets for which that is provably enough.

        A value's document frequency bounds its count. So no rare value can be shown if the last value that is shown
        has more hits than the least frequent of the frequent values has entries.
        """
        frequent = {name: self._frequent_buckets(name) for name in names}
        frequent = {name: buckets for name, buckets in frequent.items() if len(buckets) == _FREQUENT_VALUES}
        has_frequent_value = should(
            term_set(facet_field(name), [bucket.token for bucket in buckets]) for name, buckets in frequent.items()
        )
        return {
            name: buckets
            for name, buckets in self._aggregate(must(has_frequent_value, match), list(frequent), _BUCKETS).items()
            if len(buckets) >= FACET_VALUES
            and buckets[FACET_VALUES - 1].doc_count > frequent[name][-1].doc_count
            and _includes_all_ties(buckets, _BUCKETS)
        }

    def _look_up_value(self, name: str, token: int) -> str:
        """Return the text behind a token, from the stored fields of any entry that has it."""
        ((_, address),) = self._searcher.search(term_set(facet_field(name), [token]), 1, count=False).hits
        values = schema.stored_fields(self._searcher, address).facets[name]
        return next(value for value in values if facet_token(value) == token)

    def _top_values(self, name: str, buckets: list[Bucket]) -> list[tuple[str, int]]:
        """Return the values to show, by count and then by text.

        A token begins with its value's first letter, which breaks most ties without looking the value up.
        """

        def rank(bucket: Bucket) -> tuple[int, int]:
            return -bucket.doc_count, initial_of(bucket.token)

        if not buckets:
            return []
        last_place = max(sorted(map(rank, buckets))[:FACET_VALUES])
        counts = {
            self._value_of(name, bucket.token): bucket.doc_count for bucket in buckets if rank(bucket) <= last_place
        }
        values = sorted(counts, key=lambda value: (-counts[value], value))
        return [(value, counts[value]) for value in values[:FACET_VALUES]]


def count_matches(searcher: Searcher, conditions: Sequence[Condition], within: Condition) -> list[int]:
    """Return how many of the entries `within` a condition meet each of the others."""
    scope = to_query(within)
    # Sorting by any field spares Tantivy the work of scoring.
    results = [searcher.search(must(to_query(condition), scope), 1, order_by_field="age") for condition in conditions]
    return [result.count for result in results]  # type: ignore[attr-defined]


def _headings_with_start(searcher: Searcher, start: str) -> list[tuple[str, int]]:
    terms = {"field": "headings", "include": _starts_with(start), "size": _MAX_BUCKETS, "segment_size": _MAX_BUCKETS}
    entries = Query.term_query(schema.SCHEMA, "heading_starts", start, "basic")
    response = searcher.aggregate(entries, {"all": {"terms": terms}})
    return sorted((bucket["key"], bucket["doc_count"]) for bucket in response["all"]["buckets"])


def list_headings(searcher: Searcher, prefix: str, after: str, limit: int) -> list[tuple[str, int]]:
    """Return the first heading terms beyond `after` that have this prefix, each with its number of books.

    Long terms slow a load, so only a heading's first letters are indexed. The headings that share them are then
    gathered from a fast field.
    """
    headings: list[tuple[str, int]] = []
    for start, _ in sorted(searcher.terms_with_prefix("heading_starts", prefix[: schema.HEADING_START])):
        if len(headings) >= limit:
            break
        if start >= after[: schema.HEADING_START]:
            candidates = _headings_with_start(searcher, start)
            headings += [(term, count) for term, count in candidates if term > after and term.startswith(prefix)]
    return headings[:limit]
