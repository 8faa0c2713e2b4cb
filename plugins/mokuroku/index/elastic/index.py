"""Reads and writes one generation in Elasticsearch, or whichever generation is behind the aliases."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import islice
from typing import Any

from elasticsearch import NotFoundError
from elasticsearch.helpers import scan
from msgspec import convert, json, to_builtins

from mokuroku.errors import NoIndexError
from mokuroku.index.candidates import CandidateQuery
from mokuroku.index.elastic import bulk
from mokuroku.index.elastic.candidates import candidates_request
from mokuroku.index.elastic.client import BusyError, Client
from mokuroku.index.elastic.request import (
    SHARD_SIZE,
    counts_request,
    facet_request,
    facet_value,
    headings_request,
    ids_request,
    is_exact,
    position,
    search_request,
    to_query,
)
from mokuroku.index.engine import Checkpoint, StoredDocument, Write
from mokuroku.index.entry import Kind
from mokuroku.index.plan import FACET_VALUES, Condition, Hit, Hits, Plan, Terms

_BATCH_SIZE = 1000
_CONNECTIONS = 2
_FEW_HITS = 200
_SHARD_SIZE_GROWTH = 25


def _digest(hit: dict[str, Any]) -> str:
    return str(hit.get("fields", {}).get("digest", [""])[0])


class ElasticIndex:
    """Implements `Index` on Elasticsearch. The checkpoint is kept in the `_meta` of the bibliographic index."""

    def __init__(self, client: Client, names: Mapping[Kind, str], write_aliases: Mapping[Kind, str]) -> None:
        self._client, self._names, self._write_aliases = client, names, write_aliases

    def _search(self, kind: Kind, body: dict[str, Any]) -> Any:
        with self._client.translating_errors() as api:
            try:
                return api.search(index=self._names[kind], body=body, allow_partial_search_results=False)
            except NotFoundError:
                raise NoIndexError(f"{self._client.address}/{self._names[kind]}") from None

    def checkpoint(self) -> Checkpoint:
        with self._client.translating_errors() as api:
            response = api.indices.get_mapping(
                index=self._names["bib"], ignore_unavailable=True, filter_path="*.mappings._meta"
            )
        checkpoints = [convert(index["mappings"]["_meta"], Checkpoint) for index in response.values()]
        return checkpoints[0] if checkpoints else Checkpoint("")

    def set_checkpoint(self, checkpoint: Checkpoint) -> None:
        def attempt() -> None:
            self.refresh()
            with self._client.translating_errors() as api:
                api.indices.put_mapping(index=self._names["bib"], meta=to_builtins(checkpoint))

        self._client.retrying.copy()(attempt)

    def refresh(self) -> None:
        with self._client.translating_errors() as api:
            shards = api.indices.refresh(index=list(self._names.values()), ignore_unavailable=True)["_shards"]
        if shards["failed"] or shards["successful"] < min(shards["total"], len(self._names)):
            raise BusyError(f"Elasticsearch at {self._client.address} has shards that are not ready")

    def writing(self) -> AbstractContextManager[object]:
        return nullcontext()

    def _send(self, writes: Sequence[Write]) -> dict[str, str]:
        requests = bulk.requests(writes, self._write_aliases, self._client.max_request_bytes)
        with ThreadPoolExecutor(_CONNECTIONS) as pool:
            results = pool.map(partial(bulk.send, self._client), requests)
            return {record_id: cause for refusals in results for record_id, cause in refusals.items()}

    def write(self, writes: Sequence[Write]) -> dict[str, str]:
        refusals = self._send(writes)
        if refusals:
            self._send([Write(write.kind, write.id, None) for write in writes if write.id in refusals])
        return refusals

    def count(self, kind: Kind) -> int:
        try:
            return int(self._search(kind, {"size": 0, "track_total_hits": True})["hits"]["total"]["value"])
        except NoIndexError:
            return 0

    def count_matches(self, conditions: Sequence[Condition], within: Condition) -> list[int]:
        response = self._search("bib", counts_request(conditions, within))
        return [bucket["doc_count"] for bucket in response["aggregations"]["counts"]["buckets"]]

    def get(self, kind: Kind, ids: Collection[str]) -> dict[str, StoredDocument]:
        body = {"query": {"ids": {"values": list(ids)}}, "size": len(ids), "docvalue_fields": ["digest"]}
        hits = self._search(kind, body)["hits"]["hits"] if ids else []
        return {hit["_id"]: StoredDocument(json.encode(hit["_source"]), _digest(hit)) for hit in hits}

    def ids(self, kind: Kind) -> Iterator[list[str]]:
        with self._client.translating_errors() as api:
            hits = scan(api, index=self._names[kind], query={"_source": False}, ignore_unavailable=True)
            while batch := [hit["_id"] for hit in islice(hits, _BATCH_SIZE)]:
                yield batch

    def dependents(self, kind: Kind, links: Collection[str]) -> Iterator[dict[str, str]]:
        body = {"query": to_query(Terms("link", tuple(links))), "size": _BATCH_SIZE, "sort": ["id"], "_source": False}
        body["docvalue_fields"] = ["digest"]
        while hits := self._client.retrying.copy()(self._search, kind, body)["hits"]["hits"]:
            body["search_after"] = hits[-1]["sort"]
            yield {hit["_id"]: _digest(hit) for hit in hits}

    def headings(self, prefix: str, after: str, limit: int) -> list[tuple[str, int]]:
        buckets = self._search("bib", headings_request(after, limit))["aggregations"]["headings"]["buckets"]
        headings = [(bucket["key"]["term"], bucket["doc_count"]) for bucket in buckets]
        return [(term, count) for term, count in headings if term.startswith(prefix)]

    def candidates(self, query: CandidateQuery) -> list[bytes]:
        return [json.encode(hit["_source"]) for hit in self._search("bib", candidates_request(query))["hits"]["hits"]]

    def _few_ids(self, kind: Kind, match: Condition) -> list[str] | None:
        """Return the ids of all the entries that match, or None if they are many."""
        hits = self._search(kind, ids_request(match, _FEW_HITS + 1))["hits"]["hits"]
        return [hit["fields"]["id"][0] for hit in hits] if len(hits) <= _FEW_HITS else None

    def _exact_counts(self, kind: Kind, match: Condition, name: str, response: Any) -> list[tuple[str, int]]:
        """Return a facet's counts from a response. While they may be wrong, ask each shard for more of its values."""
        shard_size = SHARD_SIZE
        while (aggregation := response.get("aggregations", {}).get(name)) and not is_exact(aggregation):
            shard_size *= _SHARD_SIZE_GROWTH
            response = self._search(kind, facet_request(match, name, shard_size))
        buckets = aggregation["buckets"][:FACET_VALUES] if aggregation else []
        return [(facet_value(name, bucket["key"]), bucket["doc_count"]) for bucket in buckets]

    def search(self, kind: Kind, plan: Plan) -> Hits:
        """Run a plan. If the hits are few, their ids are fetched first and only they are ranked.

        That second request costs less than looking up the tiers' bigrams in every segment. It is not made for a plan
        that reads hits in bulk.
        """
        is_ranked = plan.sort == "relevance" and bool(plan.tiers) and plan.limit > 0
        ids = self._few_ids(kind, plan.match) if is_ranked and plan.limit < _BATCH_SIZE else None
        if ids == []:
            return Hits(0, [], {name: [] for name in plan.facets})
        response = self._search(kind, search_request(plan, ids))
        hits = [Hit(position(plan, hit["sort"]), json.encode(hit["_source"])) for hit in response["hits"]["hits"]]
        facets = {name: self._exact_counts(kind, plan.match, name, response) for name in plan.facets}
        return Hits(response["hits"]["total"]["value"], hits, facets)
