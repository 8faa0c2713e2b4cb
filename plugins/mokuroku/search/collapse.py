"""Collapses the hits of one work (`group`) or of one book (`merge`) into the best of them.

Hits that share a key, which is their work or an ISBN, form a cluster. A cluster is always made from the hits of the
whole search, so it is the same on every page. Neither engine collapses, so that both give the same answer.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal

from msgspec import Struct, json
from msgspec.structs import replace

from mokuroku.documents.model import Document
from mokuroku.index.plan import Hit, Hits, Plan, Terms, all_of
from mokuroku.keys.sorting import volume_key
from mokuroku.search.browsing import Searchable, in_volume_order

Unit = Literal["record", "book", "work"]
"""What counts as one hit."""

MAX_EXACT_TOTAL = 1000
"""Up to this many records, all are read, and the total counts clusters. Beyond it, the total counts records."""
MAX_IN_GROUP = 100

_MAX_BATCH = 1000
_READ_AHEAD = 3
"""This many records are read for each hit that is wanted, so that one batch nearly always fills the page."""


class Collapsed(Struct):
    """An engine's answer after collapsing. The facets still count records."""

    total: int
    hits: list[Hit]
    facets: dict[str, list[tuple[str, int]]]
    groups: dict[str, list[Document]] = {}
    """By a hit's id, the other hits of its work."""
    duplicates: dict[str, list[str]] = {}
    """By a hit's id, the ids of the other sources' records of its book."""


class _Record(Struct):
    """The fields of a document that decide its cluster."""

    source: str
    work: str = ""
    isbn: list[str] = []
    volume: str = ""

    def keys(self, unit: Unit) -> list[str]:
        """Return the keys that it may share with the rest of its cluster. A set's ISBN is never one."""
        if unit == "book":
            return self.isbn
        return [self.work] if self.work else []


Cluster = list[Hit]
"""The hits of one work or book, best first."""


def _record(hit: Hit) -> _Record:
    return json.decode(hit.body, type=_Record)


def _is_same_book(one: _Record, other: _Record) -> bool:
    """Return whether two records that share an ISBN are different sources' descriptions of one book.

    Different volumes never are, nor are a record of several volumes and the record of one of them.
    """
    if one.source == other.source:
        return False
    if one.volume and other.volume and volume_key(one.volume) != volume_key(other.volume):
        return False
    if set(one.isbn) == set(other.isbn):
        return True
    has_several_volumes = " ; " in one.volume or " ; " in other.volume
    return not has_several_volumes and bool(one.volume) == bool(other.volume)


def _cluster(hits: Iterable[Hit], unit: Unit) -> list[Cluster]:
    """Put each hit in the first cluster whose best hit is of the same unit, or else in a new one. Keep their order."""
    clusters: list[Cluster] = []
    by_key: dict[str, list[tuple[_Record, Cluster]]] = {}
    for hit in hits:
        record = _record(hit)
        candidates = (candidate for key in record.keys(unit) for candidate in by_key.get(key, ()))
        matching = (cluster for best, cluster in candidates if unit == "work" or _is_same_book(best, record))
        if cluster := next(matching, None):
            cluster.append(hit)
            continue
        clusters.append([hit])
        for key in record.keys(unit):
            by_key.setdefault(key, []).append((record, clusters[-1]))
    return clusters


def _batches(index: Searchable, plan: Plan, found: Hits | None = None) -> Iterator[list[Hit]]:
    """Yield a plan's hits to their end, in growing batches. `found` is the plan's own page, if it has been read."""
    hits = (found or index.search("bib", plan)).hits
    while hits:
        yield hits
        if len(hits) < plan.limit:
            return
        plan = replace(plan, after=hits[-1].position, limit=min(_READ_AHEAD * plan.limit, _MAX_BATCH), facets=())
        hits = index.search("bib", plan).hits


def _with_relatives(index: Searchable, plan: Plan, hits: list[Hit], unit: Unit) -> list[Hit]:
    """Return these hits, and every hit of the search that is joined to them through shared keys, in order."""
    field = "work" if unit == "work" else "isbn"
    by_id = {hit.position.id: hit for hit in hits}
    searched: set[str] = set()
    while keys := {key for hit in by_id.values() for key in _record(hit).keys(unit)} - searched:
        searched |= keys
        match = all_of(plan.match, Terms(field, tuple(sorted(keys))))
        for batch in _batches(index, replace(plan, match=match, after=None, limit=_MAX_BATCH, facets=())):
            by_id |= {hit.position.id: hit for hit in batch}
    return sorted(by_id.values(), key=lambda hit: hit.position)


def _collapse_all(index: Searchable, plan: Plan, found: Hits, unit: Unit) -> tuple[int, list[Cluster]]:
    """Return the number of clusters in a small result, and those from the page's start on."""
    hits = found.hits
    if len(hits) < found.total:
        hits = index.search("bib", replace(plan, after=None, limit=MAX_EXACT_TOTAL, facets=())).hits
    clusters = _cluster(hits, unit)
    return len(clusters), [cluster for cluster in clusters if not plan.after or cluster[0].position > plan.after]


def _collapse_lazily(index: Searchable, plan: Plan, found: Hits, unit: Unit) -> Iterator[Cluster]:
    """Yield the clusters of a large result from the page's start on, reading no more batches than are needed."""
    for batch in _batches(index, plan, found):
        ids = {hit.position.id for hit in batch}
        clusters = _cluster(_with_relatives(index, plan, batch, unit), unit)
        yield from (cluster for cluster in clusters if cluster[0].position.id in ids)


def _documents(hits: list[Hit]) -> list[Document]:
    return [json.decode(hit.body, type=Document) for hit in hits]


def collapse(index: Searchable, plan: Plan, unit: Unit) -> Collapsed:
    """Run a plan on the bibliographic index, and return up to `plan.limit` hits, one for each unit."""
    if unit == "record":
        found = index.search("bib", plan)
        return Collapsed(found.total, found.hits, found.facets)

    first_batch = replace(plan, limit=min(_READ_AHEAD * plan.limit, _MAX_BATCH))
    found = index.search("bib", first_batch)
    if found.total <= MAX_EXACT_TOTAL:
        total, clusters = _collapse_all(index, first_batch, found, unit)
        page = clusters[: plan.limit]
    else:
        total, page = found.total, list(islice(_collapse_lazily(index, first_batch, found, unit), plan.limit))

    collapsed = Collapsed(total, [cluster[0] for cluster in page], found.facets)
    for best, *others in page:
        if others and unit == "work":
            collapsed.groups[best.position.id] = in_volume_order(_documents(others))[:MAX_IN_GROUP]
        elif others:
            collapsed.duplicates[best.position.id] = [hit.position.id for hit in others]
    return collapsed
