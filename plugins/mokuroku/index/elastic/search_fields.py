"""Defines the public `search.*` fields, which the node fills by copying a document's texts and readings.

After changing a table here, run `python scripts/update_mappings.py`.
"""

from typing import Any

from mokuroku.index.entry import Kind

GROUPS = ("title", "author", "subject", "series", "publisher")
"""The fields for one kind of heading. `any` has the texts of them all."""


def _form(path: str) -> list[str]:
    """Return the paths of a Form's text, spellings and readings."""
    return [f"{path}.{name}" for name in ("text", "reading", "other_readings", "other_spellings")]


def _heading(path: str) -> list[str]:
    """Return the paths of a Heading's own form, and of the forms that it has from its authority record."""
    return [*_form(path), f"{path}.qualifier", f"{path}.current", *_form(f"{path}.other_forms")]


_SOURCES: dict[Kind, dict[str, list[str]]] = {
    "bib": {
        "title": _heading("titles"),
        "author": [*_heading("creators"), "statements", *_heading("contents.creators")],
        "subject": _heading("subjects"),
        "series": [*_heading("series"), "series.number", *_form("series.subtitles")],
        "publisher": _heading("publishers"),
        "any": [
            *_form("contents"),
            *_form("contents.subtitles"),
            "table_of_contents.text",
            "table_of_contents.sections",
            "edition",
            "summary",
            "notes.value",
            "awards.value",
            "local_fields.value",
            "local_fields.detail",
        ],
    },
    "authority": {"title": [*_form("forms"), "forms.qualifier"], "any": ["notes.value"]},
}
"""The fields of a document that are copied to each search field. All of them are copied to `any` as well."""

_NOT_INDEXED = {"type": "keyword", "index": False, "doc_values": False}


def _partial(key: str) -> dict[str, Any]:
    """Return a field in which a query may match any part of this key."""
    analysers = {"analyzer": f"{key}_index", "search_analyzer": f"{key}_query"}
    return {"type": "text", **analysers, "similarity": "partial", "index_options": "freqs"}


def _whole(key: str) -> dict[str, Any]:
    """Return a field in which a query must match all of this key."""
    return {"type": "text", "analyzer": f"{key}_whole", "index_options": "docs", "norms": False}


def _alias(path: str) -> dict[str, Any]:
    return {"type": "alias", "path": f"search.{path}"}


def _search_fields(kind: Kind) -> dict[str, Any]:
    """Return the fields inside `search`. An alias brings a field under another's pattern without indexing it again."""
    subfields = {"romaji": _partial("romaji"), "whole": _whole("folded"), "whole_romaji": _whole("romaji")}
    fields = {}
    for group in GROUPS:
        if group in _SOURCES[kind]:
            fields[group] = _partial("folded") | {"fields": subfields}
        else:  # copy_to cannot depend on an authority's kind, so its forms stand for every group
            fields[group] = _alias("title")
            fields |= {f"{group}_{name}": _alias(f"title.{name}") for name in subfields}
    fields["any"] = _partial("folded") | {"fields": {"romaji": _partial("romaji")}}
    for group in ("title", "author"):
        if group in _SOURCES[kind]:
            fields |= {f"any_{group}_{name}": _alias(f"{group}.{name}") for name in ("whole", "whole_romaji")}
    return fields


def _field_at(parent: dict[str, Any], path: str) -> dict[str, Any]:
    """Return the field at a dotted path. One in an object that was not parsed is added, though not indexed."""
    for name in path.split("."):
        if "properties" not in parent:
            parent.clear()
            parent |= {"dynamic": False, "properties": {}}
        parent = parent["properties"].setdefault(name, dict(_NOT_INDEXED))
    return parent


def _remove_copies(field: dict[str, Any]) -> None:
    field.pop("copy_to", None)
    for inner in field.get("properties", {}).values():
        _remove_copies(inner)


def set_search_fields(mappings: dict[str, Any], kind: Kind) -> None:
    """Give an index's mappings the `search` fields, and a `copy_to` on exactly the fields that fill them."""
    _remove_copies(mappings)
    for group, paths in _SOURCES[kind].items():
        for path in paths:
            _field_at(mappings, path)["copy_to"] = list(dict.fromkeys([f"search.{group}", "search.any"]))
    mappings["properties"]["search"] = {"properties": _search_fields(kind)}


def without_analysers(mappings: dict[str, Any]) -> dict[str, Any]:
    """Return the mappings with only the six main search fields, under the `standard` analyser that every node has."""
    fields = {
        name: field if field["type"] == "alias" else {"type": "text"}
        for name, field in mappings["properties"]["search"]["properties"].items()
        if name in (*GROUPS, "any")
    }
    return mappings | {"properties": mappings["properties"] | {"search": {"properties": fields}}}
