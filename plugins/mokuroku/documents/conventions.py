"""Re-exports `Conventions`, which `model` defines."""

from mokuroku.documents.model import Conventions

__all__ = ["Conventions"]
