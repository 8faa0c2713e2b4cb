"""The ZeeRex record that tells an SRU client what it may ask."""

from xml.etree.ElementTree import Element

from starlette.datastructures import URL

from mokuroku.search.criteria import LAST_POSITION
from mokuroku.web.parameters import MOST_ON_A_PAGE
from mokuroku.web.protocols.indexes import BEGINS, CONTEXT_SETS, INDEXES, LOCAL_SET
from mokuroku.web.protocols.markup import add
from mokuroku.web.protocols.schemas import SCHEMAS

ZEEREX = "http://explain.z3950.org/dtd/2.0/"


def _indexes(parent: Element) -> None:
    for name, identifier in CONTEXT_SETS.items():
        add(parent, "set", "", {"name": name, "identifier": identifier})
    for index in INDEXES:
        element = add(parent, "index", "", {"search": "true", "scan": "false"})
        add(element, "title", index.title)
        for context, _, name in (each.rpartition(".") for each in index.names.split()):
            add(add(element, "map"), "name", name, {"set": context or LOCAL_SET})
        supported = add(element, "configInfo")
        for relation in index.relations:
            if relation != BEGINS:
                add(supported, "supports", relation, {"type": "relation"})


def record(base: URL) -> Element:
    root = Element("explain", xmlns=ZEEREX)
    server = add(
        root, "serverInfo", "", {"protocol": "SRU", "version": "1.2", "transport": base.scheme, "method": "GET"}
    )
    add(server, "host", base.hostname)
    add(server, "port", base.port or (443 if base.scheme == "https" else 80))
    add(server, "database", f"{base.path}sru".lstrip("/"))
    database = add(root, "databaseInfo")
    add(database, "title", "mokuroku")
    add(database, "description", f"The library's catalogue. The first {LAST_POSITION:,} hits of a search can be read.")
    _indexes(add(root, "indexInfo"))
    schemas = add(root, "schemaInfo")
    for each in SCHEMAS:
        schema = add(schemas, "schema", "", {"name": each.name, "identifier": each.identifier, "retrieve": "true"})
        add(schema, "title", each.title)
    configuration = add(root, "configInfo")
    add(configuration, "default", MOST_ON_A_PAGE, {"type": "numberOfRecords"})
    add(configuration, "default", SCHEMAS[0].name, {"type": "retrieveSchema"})
    add(configuration, "default", LOCAL_SET, {"type": "contextSet"})
    add(configuration, "setting", MOST_ON_A_PAGE, {"type": "maximumRecords"})
    return root
