"""Defines the stored form of a DC-NDL record: its BibResource's properties, without RDF's nodes or the copies."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from msgspec import Struct, json

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
DCNDL = "{http://ndl.go.jp/dcndl/terms/}"
_PREFIXES = {
    _RDF: "rdf",
    DCNDL: "dcndl",
    "{http://www.w3.org/2000/01/rdf-schema#}": "rdfs",
    "{http://purl.org/dc/elements/1.1/}": "dc",
    "{http://purl.org/dc/terms/}": "dcterms",
    "{http://xmlns.com/foaf/0.1/}": "foaf",
    "{http://www.w3.org/2002/07/owl#}": "owl",
}
_LABEL = "{http://www.w3.org/2000/01/rdf-schema#}label"
_SPACE = re.compile("[ \t\r\n\x7f-\x9f\u2028\u2029]+")
COPY_LINK = f"{DCNDL}record"
"""The tag of a link to some library's copy. It is not stored, since it changes whenever the copies do."""


class Property(Struct, array_like=True, omit_defaults=True, frozen=True, gc=False):
    """Represents one RDF property and those nested in it. The record itself is the outermost property."""

    name: str
    """The name with its usual prefix, as `dcterms:title`."""
    text: str = ""
    link: str = ""
    type: str = ""
    """The last word of its datatype, as `ISBN`."""
    parts: tuple["Property", ...] = ()

    def children(self, *names: str) -> list["Property"]:
        """Return the nested properties with any of these names."""
        return [part for part in self.parts if part.name in names]

    def texts(self, *names: str) -> list[str]:
        """Return the distinct texts of the nested properties with any of these names."""
        return list(dict.fromkeys(part.text for part in self.children(*names) if part.text))

    def get(self, name: str) -> str:
        """Return the first text under this name, or an empty string."""
        return next(iter(self.texts(name)), "")

    def identifier(self, type: str) -> str:
        """Return the first identifier of this datatype, or an empty string."""
        return next((part.text for part in self.children("dcterms:identifier") if part.type == type), "")


def _prefixed_name(tag: str) -> str:
    namespace, brace, name = tag.rpartition("}")
    prefix = _PREFIXES.get(namespace + brace)
    return f"{prefix}:{name}" if prefix else tag


def _collapse_spaces(text: str | None) -> str:
    return _SPACE.sub(" ", text or "").strip()


def _is_node(element: Element) -> bool:
    """Return whether the element is an RDF node, such as `foaf:Agent`. Unlike a property, it begins with a capital."""
    return element.tag.rpartition("}")[2][:1].isupper()


def _property(name: str, element: Element) -> Property:
    """Convert an element to a property. If it has no text, its `rdf:value` or `foaf:name` becomes its text."""
    parts = [part for child in element if child.tag != COPY_LINK for part in _properties(child)]
    text = _collapse_spaces(element.text) or _collapse_spaces(element.get(_LABEL))
    type = _collapse_spaces(element.get(f"{_RDF}datatype")).rpartition("/")[2]
    if not text and (values := [part for part in parts if part.name in ("rdf:value", "foaf:name")]):
        value = values[0]
        parts.remove(value)
        text, type = value.text, type or value.type
    link = _collapse_spaces(element.get(f"{_RDF}resource") or element.get(f"{_RDF}about"))
    return Property(name, text, link, type, tuple(parts))


def _properties(element: Element) -> Iterator[Property]:
    """Yield the non-empty properties that an element states: one for each node in it, or else the element itself."""
    has_only_nodes = len(element) > 0 and all(map(_is_node, element))
    nodes = list(element) if has_only_nodes else [element]
    for node in nodes:
        converted = _property(_prefixed_name(element.tag), node)
        if converted.text or converted.link or converted.parts:
            yield converted


def from_xml(resource: Element) -> Property:
    return _property("dcndl:BibResource", resource)


_DECODER = json.Decoder(Property)


def encode(record: Property) -> bytes:
    return json.encode(record)


def decode(content: bytes) -> Property:
    return _DECODER.decode(content)


def _lines(parent: Property, depth: int) -> Iterator[str]:
    datatype = f"({parent.type})" if parent.type else ""
    link = f"<{parent.link}>" if parent.link else ""
    yield "  " * depth + " ".join(filter(None, [parent.name, datatype, parent.text, link]))
    for part in parent.parts:
        yield from _lines(part, depth + 1)


def as_lines(content: bytes) -> list[str]:
    """Return a stored record for people to read, with one property on each line."""
    return list(_lines(decode(content), 0))
