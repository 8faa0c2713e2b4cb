"""Rewrites the `facets` and `terms` fields of mappings/bib.json from the table in `mokuroku.index.facets`."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mokuroku.index.facets import EXTRACTORS, FACET_NAMES
from mokuroku.index.terms import OTHER_BOOK_TERMS

MAPPING = Path(__file__).parent.parent / "mappings/bib.json"


def _set_fields(parent: dict[str, Any], names: Iterable[str], definition: dict[str, Any]) -> None:
    """Give an object exactly these fields. Those that it has keep their order, since a new order asks for a rebuild."""
    wanted = dict.fromkeys(names, definition)
    parent["properties"] = {name: definition for name in parent["properties"] if name in wanted} | wanted


def _format(value: Any, depth: int = 0, name: str = "") -> str:
    """Return JSON with each field on a line of its own."""
    if not (depth == 0 or name == "properties" or (isinstance(value, dict) and "properties" in value)):
        return json.dumps(value, ensure_ascii=False)
    indent = "  " * depth
    lines = [f'{indent}  "{key}": {_format(inner, depth + 1, key)}' for key, inner in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def updated(text: str) -> str:
    """Return the text of the mapping file, brought up to date."""
    definition = json.loads(text)
    fields = definition["mappings"]["properties"]
    terms = [name for name in (*OTHER_BOOK_TERMS, *EXTRACTORS) if name not in FACET_NAMES]
    _set_fields(fields["facets"], FACET_NAMES, {"type": "keyword"})
    _set_fields(fields["terms"], terms, {"type": "keyword", "doc_values": False})
    return _format(definition) + "\n"


if __name__ == "__main__":
    MAPPING.write_text(updated(MAPPING.read_text("utf-8")), "utf-8")
