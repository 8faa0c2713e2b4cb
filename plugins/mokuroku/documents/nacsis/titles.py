"""Re-exports the parser of TR, which `headings` defines."""

from mokuroku.documents.nacsis.headings import parse_title_statement as parse

__all__ = ["parse"]
