"""Rewrites the generated parts of mappings/: the facets and terms, the `search` fields, and their analysers."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mokuroku.index.elastic.analysis import analysis_settings
from mokuroku.index.elastic.search_fields import set_search_fields
from mokuroku.index.entry import KINDS, Kind
from mokuroku.index.facets import AGGREGATED_FIELDS, EXTRACTORS, FACET_NAMES
from mokuroku.index.terms import OTHER_BOOK_TERMS

FOLDER = Path(__file__).parent.parent / "mappings"
_RULES_PER_LINE = 8


def _set_fields(parent: dict[str, Any], names: Iterable[str], definition: dict[str, Any]) -> None:
    """Give an object exactly these fields. Those that it has keep their order, since a new order asks for a rebuild."""
    wanted = dict.fromkeys(names, definition)
    parent["properties"] = {name: definition for name in parent["properties"] if name in wanted} | wanted


def _is_long(value: Any) -> bool:
    """Return whether a value is or contains a set of fields, or a list of a character filter's rules."""
    if not isinstance(value, dict):
        return False
    return bool(value.keys() & {"properties", "fields", "mappings"}) or any(map(_is_long, value.values()))


def _format(value: Any, depth: int = 0, name: str = "") -> str:
    """Return JSON with each field, filter or analyser on a line of its own, and a filter's rules in rows."""
    indent = "  " * depth
    if name == "mappings" and isinstance(value, list):
        rows = [value[start : start + _RULES_PER_LINE] for start in range(0, len(value), _RULES_PER_LINE)]
        return "[\n" + ",\n".join(f"{indent}  {_format(row)[1:-1]}" for row in rows) + f"\n{indent}]"
    if isinstance(value, dict) and (name in ("properties", "fields", "analyzer") or _is_long(value)):
        lines = [f'{indent}  "{key}": {_format(inner, depth + 1, key)}' for key, inner in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value, ensure_ascii=False)


def updated(text: str, kind: Kind) -> str:
    """Return the text of an index's mapping file, brought up to date."""
    definition = json.loads(text)
    fields = definition["mappings"]["properties"]
    if kind == "bib":
        terms = [name for name in (*OTHER_BOOK_TERMS, *EXTRACTORS) if name not in FACET_NAMES]
        _set_fields(fields["facets"], AGGREGATED_FIELDS, {"type": "keyword"})
        _set_fields(fields["terms"], terms, {"type": "keyword", "doc_values": False})
    set_search_fields(definition["mappings"], kind)
    return _format(definition) + "\n"


def updated_files() -> dict[Path, str]:
    """Return the text that each file in mappings/ should have."""
    files = {FOLDER / "analysis.json": _format(analysis_settings()) + "\n"}
    for kind in KINDS:
        path = FOLDER / f"{kind}.json"
        files[path] = updated(path.read_text("utf-8"), kind)
    return files


if __name__ == "__main__":
    for path, text in updated_files().items():
        path.write_text(text, "utf-8")
