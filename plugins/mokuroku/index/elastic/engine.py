"""The generations are pairs of numbered indices, and the two aliases name the live pair."""

import re
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from elasticsearch import Elasticsearch
from msgspec import json, to_builtins

from mokuroku.errors import EngineError
from mokuroku.index.elastic.bulk import prepare
from mokuroku.index.elastic.client import Client
from mokuroku.index.elastic.index import ElasticIndex
from mokuroku.index.engine import Mark
from mokuroku.index.entry import KINDS, Kind, digest
from mokuroku.settings import ElasticsearchSettings
from mokuroku.shipped import shipped


def _definition(kind: Kind) -> Any:
    return json.decode(shipped(f"mappings/{kind}.json").read_bytes())


def _create(api: Elasticsearch, name: str, definition: Any) -> None:
    api.indices.create(index=name, **definition)


class ElasticEngine:
    prepare = staticmethod(prepare)
    reads_other_layouts = True

    def __init__(self, settings: ElasticsearchSettings, prefix: str) -> None:
        self._client, self._prefix = Client(settings), prefix
        self._shards, self._replicas = settings.shards, settings.replicas
        self.name = f"elasticsearch {self._client.address}/{prefix}"

    @cached_property
    def layout(self) -> str:
        return f"mappings {digest(json.encode([_definition(kind)['mappings'] for kind in KINDS]))[:8]}"

    def _name(self, kind: Kind, generation: int | None = None) -> str:
        return f"{self._prefix}-{kind}" + ("" if generation is None else f"-{generation:06d}")

    def _indices(self) -> list[tuple[Kind, int, bool]]:
        """Each index's kind and generation, and whether it has the alias."""
        with self._client.reporting() as api:
            found = api.indices.get_alias(index=[f"{self._name(kind)}-*" for kind in KINDS])
        return [
            (kind, int(name[-6:]), self._name(kind) in details["aliases"])
            for name, details in found.items()
            for kind in KINDS
            if re.fullmatch(rf"{re.escape(self._name(kind))}-\d{{6}}", name)
        ]

    def _patiently(self, request: Callable[[Elasticsearch], object]) -> None:
        for attempt in self._client.patiently.copy():
            with attempt, self._client.reporting() as api:
                request(api)

    def generations(self) -> list[int]:
        """Only writers ask, so this waits for a node that is down."""
        return sorted({generation for _, generation, _ in self._client.patiently.copy()(self._indices)})

    def live(self) -> int | None:
        aliased = [generation for _, generation, has_alias in self._indices() if has_alias]
        return aliased[0] if len(aliased) == len(KINDS) and len(set(aliased)) == 1 else None

    def open(self, generation: int | None = None) -> ElasticIndex:
        return ElasticIndex(self._client, {kind: self._name(kind, generation) for kind in KINDS})

    def create(self, generation: int, mark: Mark) -> None:
        for kind in KINDS:
            definition = _definition(kind)
            definition["mappings"]["_meta"] = to_builtins(mark)
            definition["settings"]["number_of_shards"] = self._shards
            if self._replicas is not None:
                definition["settings"] |= {"auto_expand_replicas": False, "number_of_replicas": self._replicas}
            self._patiently(partial(_create, name=self._name(kind, generation), definition=definition))

    def switch(self, generation: int) -> None:
        self._client.patiently.copy()(self._switch, generation)

    def _switch(self, generation: int) -> None:
        removals = [
            {"remove": {"index": self._name(kind, old), "alias": self._name(kind)}}
            for kind, old, has_alias in self._indices()
            if has_alias and old != generation
        ]
        additions = [{"add": {"index": self._name(kind, generation), "alias": self._name(kind)}} for kind in KINDS]
        with self._client.reporting() as api:
            if api.indices.update_aliases(actions=removals + additions).get("errors"):
                raise EngineError(f"{self.name}: the aliases changed during the swap; run `mokuroku rebuild` again")

    def drop(self, generation: int) -> None:
        names = [self._name(kind, generation) for kind in KINDS]
        self._patiently(lambda api: api.indices.delete(index=names, ignore_unavailable=True))

    def close(self) -> None:
        self._client.api.close()
