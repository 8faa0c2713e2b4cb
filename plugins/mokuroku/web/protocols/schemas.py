"""The schemas that SRU gives a record in."""

from collections.abc import Callable
from typing import NamedTuple
from xml.etree.ElementTree import Element

from mokuroku.documents.model import Document
from mokuroku.exports import dublin_core, marcxml
from mokuroku.web.protocols.diagnostics import Diagnostic, RefusalError
from mokuroku.web.protocols.markup import add


class Schema(NamedTuple):
    name: str
    identifier: str
    title: str
    record: Callable[[Document], Element]
    other_names: tuple[str, ...]


def _dublin_core(document: Document) -> Element:
    record = Element("srw_dc:dc", {"xmlns:srw_dc": "info:srw/schema/1/dc-schema", "xmlns:dc": dublin_core.NAMESPACE})
    for each in dublin_core.elements(document):
        add(record, f"dc:{each.tag.rpartition('}')[2]}", each.text)
    return record


SCHEMAS = (
    Schema("dc", "info:srw/schema/1/dc-v1.1", "Dublin Core", _dublin_core, ("info:srw/schema/1/dc-schema",)),
    Schema(
        "marcxml",
        "info:srw/schema/1/marcxml-v1.1",
        "MARCXML",
        marcxml.record,
        ("marc21", "http://www.loc.gov/marc21/slim"),
    ),
)


def named(name: str) -> Schema:
    for schema in SCHEMAS:
        if name.lower() in (schema.name, schema.identifier, *schema.other_names):
            return schema
    reason = f"the schemas are {' and '.join(each.name for each in SCHEMAS)}"
    raise RefusalError(Diagnostic.UNKNOWN_SCHEMA_FOR_RETRIEVAL, name, reason)
