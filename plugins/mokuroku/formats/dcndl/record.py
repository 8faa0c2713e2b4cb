"""A DC-NDL record as it is stored: the properties of its BibResource, without RDF's wrapping or the copies."""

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
POINTER = f"{DCNDL}record"
"""It points to a copy in some library, and comes and goes with that copy."""


class Property(Struct, array_like=True, omit_defaults=True, frozen=True, gc=False):
    name: str
    """With the usual prefix, as `dcterms:title`."""
    text: str = ""
    link: str = ""
    type: str = ""
    """The last word of its datatype, as `ISBN`."""
    parts: tuple["Property", ...] = ()

    def each(self, *names: str) -> list["Property"]:
        return [part for part in self.parts if part.name in names]

    def texts(self, *names: str) -> list[str]:
        return list(dict.fromkeys(part.text for part in self.each(*names) if part.text))

    def get(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def identifier(self, type: str) -> str:
        return next((each.text for each in self.each("dcterms:identifier") if each.type == type), "")


def _name(tag: str) -> str:
    namespace, brace, name = tag.rpartition("}")
    return f"{prefix}:{name}" if (prefix := _PREFIXES.get(namespace + brace)) else tag


def _tidy(text: str | None) -> str:
    return _SPACE.sub(" ", text or "").strip()


def _is_node(element: Element) -> bool:
    """RDF's classes, such as `rdf:Description` and `foaf:Agent`, begin with a capital, and its properties do not."""
    return element.tag.rpartition("}")[2][:1].isupper()


def _property(name: str, element: Element) -> Property:
    parts = [part for child in element if child.tag != POINTER for part in _properties(child)]
    text = _tidy(element.text) or _tidy(element.get(_LABEL))
    type = _tidy(element.get(f"{_RDF}datatype")).rpartition("/")[2]
    if not text and (value := next((each for each in parts if each.name in ("rdf:value", "foaf:name")), None)):
        parts.remove(value)
        text, type = value.text, type or value.type
    link = _tidy(element.get(f"{_RDF}resource") or element.get(f"{_RDF}about"))
    return Property(name, text, link, type, tuple(parts))


def _properties(element: Element) -> Iterator[Property]:
    """A property whose value is a node takes that node's text, address and properties as its own."""
    for node in list(element) if len(element) and all(map(_is_node, element)) else [element]:
        found = _property(_name(element.tag), node)
        if found.text or found.link or found.parts:
            yield found


def from_xml(resource: Element) -> Property:
    return _property("dcndl:BibResource", resource)


_DECODER = json.Decoder(Property)


def encode(record: Property) -> bytes:
    return json.encode(record)


def decode(content: bytes) -> Property:
    return _DECODER.decode(content)


def _lines(each: Property, depth: int) -> Iterator[str]:
    words = [each.name, each.type and f"({each.type})", each.text, each.link and f"<{each.link}>"]
    yield "  " * depth + " ".join(filter(None, words))
    for part in each.parts:
        yield from _lines(part, depth + 1)


def as_lines(content: bytes) -> list[str]:
    """The record for people to read, a property a line."""
    return list(_lines(decode(content), 0))
