"""Manages the generations in Elasticsearch. Each is a pair of numbered indices; two aliases name the live pair.

A generation has settings for a bulk load from its creation until just before it goes live.
"""

import re
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

from elasticsearch import BadRequestError, Elasticsearch
from msgspec import json, to_builtins

from mokuroku.errors import EngineError
from mokuroku.index.elastic.bulk import prepare
from mokuroku.index.elastic.client import Client
from mokuroku.index.elastic.index import ElasticIndex
from mokuroku.index.elastic.search_fields import without_analysers
from mokuroku.index.engine import Checkpoint
from mokuroku.index.entry import KINDS, Kind, digest
from mokuroku.settings import ElasticsearchSettings
from mokuroku.shipped import shipped_path

_Result = TypeVar("_Result")

_BULK_LOAD_SETTINGS = {
    "refresh_interval": "-1",
    "translog.flush_threshold_size": "10gb",
    "auto_expand_replicas": False,
    "number_of_replicas": 0,
}
"""The translog is still synced at each request, or a node that restarts would lose writes that it had acknowledged."""


def _read(name: str) -> Any:
    """Return the contents of a file in mappings/."""
    return json.decode(shipped_path(f"mappings/{name}.json").read_bytes())


def _create(api: Elasticsearch, name: str, definition: Any) -> str:
    """Create an index, without the analysers if the node refuses them. Return its reason for that, if any."""
    settings, mappings = definition["settings"], definition["mappings"]
    create = partial(api.indices.create, index=name, aliases=definition["aliases"])
    try:
        create(settings=settings | _read("analysis"), mappings=mappings)
    except BadRequestError as refusal:
        # If the analysers were not the cause, this fails too.
        create(settings=settings, mappings=without_analysers(mappings))
        return str(refusal)
    return ""


class _PhysicalIndex(NamedTuple):
    kind: Kind
    generation: int
    has_alias: bool


class ElasticEngine:
    """Implements `Engine` on Elasticsearch."""

    prepare = staticmethod(prepare)
    reads_other_layouts = True

    def __init__(self, settings: ElasticsearchSettings, prefix: str) -> None:
        self._client, self._prefix = Client(settings), prefix
        self._shards, self._replicas = settings.shards, settings.replicas
        self.name = f"elasticsearch {self._client.address}/{prefix}"

    @cached_property
    def layout(self) -> str:
        """A digest of the files, whatever the node accepted: an index without the analysers is not outdated."""
        parts = [_read("analysis"), *(_read(kind)["mappings"] for kind in KINDS)]
        return f"mappings {digest(json.encode(parts))[:8]}"

    def _name(self, kind: Kind, generation: int | None = None) -> str:
        """Return the name of a generation's index, or without a generation, that of the alias."""
        return f"{self._prefix}-{kind}" + ("" if generation is None else f"-{generation:06d}")

    def _write_alias(self, kind: Kind, generation: int | None) -> str:
        """Return the alias through which a generation's index is written, or without a generation, the live one."""
        return self._name(kind) if generation is None else f"{self._name(kind, generation)}-write"

    def _live_settings(self, kind: Kind) -> dict[str, Any]:
        """Return the settings that undo those of a bulk load. None restores the node's default."""
        settings = dict.fromkeys(_BULK_LOAD_SETTINGS) | _read(kind)["settings"]
        if self._replicas is not None:
            settings |= {"auto_expand_replicas": False, "number_of_replicas": self._replicas}
        return {name: settings[name] for name in _BULK_LOAD_SETTINGS}

    def _indices(self) -> list[_PhysicalIndex]:
        """Return the cluster's indices that have this prefix."""
        with self._client.translating_errors() as api:
            response = api.indices.get_alias(index=[f"{self._name(kind)}-*" for kind in KINDS])
        return [
            _PhysicalIndex(kind, int(name[-6:]), self._name(kind) in details["aliases"])
            for name, details in response.items()
            for kind in KINDS
            if re.fullmatch(rf"{re.escape(self._name(kind))}-\d{{6}}", name)
        ]

    def _with_retries(self, request: Callable[[Elasticsearch], _Result]) -> _Result:
        def attempt() -> _Result:
            with self._client.translating_errors() as api:
                return request(api)

        return self._client.retrying.copy()(attempt)

    def generations(self) -> list[int]:
        """Return the generations that exist. Only writers call this, so it waits for a node that is down."""
        return sorted({index.generation for index in self._client.retrying.copy()(self._indices)})

    def live(self) -> int | None:
        aliased = [index.generation for index in self._indices() if index.has_alias]
        return aliased[0] if len(aliased) == len(KINDS) and len(set(aliased)) == 1 else None

    def open(self, generation: int | None = None) -> ElasticIndex:
        names = {kind: self._name(kind, generation) for kind in KINDS}
        return ElasticIndex(self._client, names, {kind: self._write_alias(kind, generation) for kind in KINDS})

    def create(self, generation: int, checkpoint: Checkpoint, warn: Callable[[str], None]) -> None:
        refusals = []
        for kind in KINDS:
            definition = _read(kind)
            definition["mappings"]["_meta"] = to_builtins(checkpoint)
            definition["settings"] |= {"number_of_shards": self._shards, **_BULK_LOAD_SETTINGS}
            definition["aliases"] = {self._write_alias(kind, generation): {}}
            create = partial(_create, name=self._name(kind, generation), definition=definition)
            refusals.append(self._with_retries(create))
        if refusal := next(filter(None, refusals), ""):
            warn(
                f"the node at {self._client.address} refused the analysers, so the index is made without them. Its "
                "`search.*` fields match text only as it is written; mokuroku's own searches are not affected. Once "
                f"the node has the module analysis-common, run `mokuroku rebuild`. It answered {refusal}"
            )

    def switch(self, generation: int) -> None:
        """End the bulk load and then move the aliases, so that no crash leaves a live index with its settings."""
        self._with_retries(partial(self._end_bulk_load, generation=generation))
        self._client.retrying.copy()(self._switch, generation)

    def _end_bulk_load(self, api: Elasticsearch, generation: int) -> None:
        for kind in KINDS:
            name = self._name(kind, generation)
            api.indices.flush(index=name)  # first, so that a new replica copies files and has little to replay
            api.indices.put_settings(index=name, settings=self._live_settings(kind))

    def _switch(self, generation: int) -> None:
        removals = [
            {"remove": {"index": self._name(kind, old), "alias": self._name(kind)}}
            for kind, old, has_alias in self._indices()
            if has_alias and old != generation
        ]
        additions = [{"add": {"index": self._name(kind, generation), "alias": self._name(kind)}} for kind in KINDS]
        with self._client.translating_errors() as api:
            if api.indices.update_aliases(actions=removals + additions).get("errors"):
                raise EngineError(f"{self.name}: the aliases changed during the swap; run `mokuroku rebuild` again")

    def drop(self, generation: int) -> None:
        names = [self._name(kind, generation) for kind in KINDS]
        self._with_retries(lambda api: api.indices.delete(index=names, ignore_unavailable=True))

    def close(self) -> None:
        self._client.api.close()
