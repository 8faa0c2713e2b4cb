"""mokuroku keeps a search index equal to a library's catalogue deliveries.

The names below are the whole public Python interface. Every submodule is internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mokuroku import compiled

if compiled.is_outdated():
    compiled.prefer_sources()

if TYPE_CHECKING:
    from mokuroku.catalogue import Catalogue
    from mokuroku.documents.model import Authority, Document
    from mokuroku.errors import EngineError, MokurokuError, QueryError
    from mokuroku.keys.explain import Keys
    from mokuroku.pipeline.changes.feed import DocumentChange
    from mokuroku.pipeline.history.model import History
    from mokuroku.pipeline.loading.summary import LoadSummary
    from mokuroku.search.results import Results

__all__ = [
    "Authority",
    "Catalogue",
    "Document",
    "DocumentChange",
    "EngineError",
    "History",
    "Keys",
    "LoadSummary",
    "MokurokuError",
    "QueryError",
    "Results",
]


def __getattr__(name: str) -> object:
    """Imports on first use, so that a command or a DAG file loads only what it needs."""
    if name not in __all__:
        raise AttributeError(f"module 'mokuroku' has no attribute {name!r}")
    return getattr(import_module("mokuroku.errors" if name.endswith("Error") else "mokuroku.catalogue"), name)
