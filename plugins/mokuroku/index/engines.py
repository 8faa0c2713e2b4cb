"""Chooses the engine."""

from pathlib import Path

from mokuroku.index.engine import Engine
from mokuroku.settings import Settings


def open_engine(settings: Settings) -> Engine:
    # Imported here so that neither engine pays for the other's start-up.
    if settings.elasticsearch.url:
        from mokuroku.index.elastic.engine import ElasticEngine

        return ElasticEngine(settings.elasticsearch, settings.index)
    from mokuroku.index.embedded.engine import EmbeddedEngine

    return EmbeddedEngine(Path(settings.home) / "index", settings.index)
