"""Tests the settings of a generation in Elasticsearch, from its creation until it is live or dropped."""

from unittest import mock

import httpx
import pytest

from mokuroku.errors import EngineError
from mokuroku.index.elastic.engine import ElasticEngine
from mokuroku.index.engine import Checkpoint, Write
from mokuroku.index.entry import KINDS

LIVE = {"refresh_interval": "30s", "auto_expand_replicas": "0-1", "translog": None}


@pytest.fixture(params=["elasticsearch", "opensearch"])
def site(request, new_site):
    return new_site(request.param)


@pytest.fixture
def engine(site):
    """Yield an engine with one new generation."""
    with site.workspace() as workspace:
        workspace.engine.create(1, Checkpoint("keys"), warn=lambda _: None)
        yield workspace.engine


def settings(site):
    """Return the settings that a bulk load changes, for each index."""
    indices = httpx.get(f"{site.es_url}/{site.prefix}-*/_settings").json().values()
    return [{name: index["settings"]["index"].get(name) for name in LIVE} for index in indices]


def test_generation_has_bulk_load_settings_only_until_just_before_it_goes_live(site, engine):
    loading = {"refresh_interval": "-1", "auto_expand_replicas": "false", "translog": {"flush_threshold_size": "10gb"}}
    assert settings(site) == [loading] * len(KINDS)
    with mock.patch.object(ElasticEngine, "_switch", side_effect=KeyboardInterrupt), pytest.raises(KeyboardInterrupt):
        engine.switch(1)
    assert (engine.live(), settings(site)) == (None, [LIVE] * len(KINDS))
    engine.switch(1)
    assert (engine.live(), settings(site)) == (1, [LIVE] * len(KINDS))


def test_checkpoint_of_a_bulk_load_leaves_its_writes_searchable(engine):
    index = engine.open(1)
    index.write([Write("bib", "trc:1", b"{}")])
    index.set_checkpoint(Checkpoint("keys", position=1))
    assert (index.count("bib"), index.checkpoint().position) == (1, 1)


@pytest.mark.parametrize("prepared", [b"{}", None], ids=["index", "delete"])
def test_write_to_a_dropped_generation_fails_and_creates_no_index(site, engine, prepared):
    index = engine.open(1)
    engine.drop(1)
    with pytest.raises(EngineError, match="has been dropped"):
        index.write([Write("bib", "trc:1", prepared)])
    assert settings(site) == []
