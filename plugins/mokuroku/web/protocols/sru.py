"""Serves SRU 1.2 and 1.1 at /sru and NDL's /api/sru: the operations explain and searchRetrieve, and the record schemas.

As SRU requires, an error is a diagnostic inside an ordinary response.
"""

from collections.abc import Callable
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

from fastapi import APIRouter, Request, Response
from starlette.datastructures import URL

from mokuroku.documents.model import Document
from mokuroku.errors import MokurokuError
from mokuroku.exports import dublin_core, marcxml
from mokuroku.search.criteria import LAST_POSITION
from mokuroku.web.parameters import MAX_PAGE_SIZE, SearcherDependency
from mokuroku.web.protocols import cql_query, validation
from mokuroku.web.protocols.diagnostics import Diagnostic, DiagnosticError, as_diagnostic_error
from mokuroku.web.protocols.search_indexes import BEGINS_WITH, CONTEXT_SETS, INDEXES, LOCAL_SET
from mokuroku.web.protocols.validation import Order
from mokuroku.web.protocols.xml_output import add_element, xml_response

_ZEEREX = "http://explain.z3950.org/dtd/2.0/"
_VERSIONS = ("1.1", "1.2")
_NDL_PATH = "/api/sru"
# These would change the answer, so they are refused. Any other unknown parameter is ignored, as NDL ignores it.
_DIAGNOSTICS_BY_PARAMETER = {
    "recordxpath": Diagnostic.XPATH_RETRIEVAL_UNSUPPORTED,
    "stylesheet": Diagnostic.STYLESHEETS_NOT_SUPPORTED,
}

router = APIRouter(include_in_schema=False)


class RecordSchema(NamedTuple):
    """Describes a schema that SRU can return a record in."""

    name: str
    identifier: str
    title: str
    record: Callable[[Document], Element]
    other_names: tuple[str, ...]


def _dublin_core_record(document: Document) -> Element:
    record = Element("srw_dc:dc", {"xmlns:srw_dc": "info:srw/schema/1/dc-schema", "xmlns:dc": dublin_core.NAMESPACE})
    for element in dublin_core.elements(document):
        add_element(record, f"dc:{element.tag.rpartition('}')[2]}", element.text)
    return record


RECORD_SCHEMAS = (
    RecordSchema(
        "dc", "info:srw/schema/1/dc-v1.1", "Dublin Core", _dublin_core_record, ("info:srw/schema/1/dc-schema",)
    ),
    RecordSchema(
        "marcxml",
        "info:srw/schema/1/marcxml-v1.1",
        "MARCXML",
        marcxml.record_element,
        ("marc21", "http://www.loc.gov/marc21/slim"),
    ),
)


def _find_schema(name: str) -> RecordSchema:
    """Return the schema with this name or identifier, or refuse the request."""
    for schema in RECORD_SCHEMAS:
        if name.lower() in (schema.name, schema.identifier, *schema.other_names):
            return schema
    reason = f"the schemas are {' and '.join(known.name for known in RECORD_SCHEMAS)}"
    raise DiagnosticError(Diagnostic.UNKNOWN_SCHEMA_FOR_RETRIEVAL, name, reason)


def _add_index_info(parent: Element) -> None:
    """Add the context sets, and each index with its names and relations."""
    for name, identifier in CONTEXT_SETS.items():
        add_element(parent, "set", "", {"name": name, "identifier": identifier})
    for index in INDEXES:
        element = add_element(parent, "index", "", {"search": "true", "scan": "false"})
        add_element(element, "title", index.title)
        for full_name in index.names.split():
            context, _, name = full_name.rpartition(".")
            add_element(add_element(element, "map"), "name", name, {"set": context or LOCAL_SET})
        supported = add_element(element, "configInfo")
        for relation in index.relations:
            if relation != BEGINS_WITH:
                add_element(supported, "supports", relation, {"type": "relation"})


def _explain_record(base: URL) -> Element:
    """Return the ZeeRex record, which tells a client the indexes, schemas and limits of this server."""
    root = Element("explain", xmlns=_ZEEREX)
    server = add_element(
        root, "serverInfo", "", {"protocol": "SRU", "version": "1.2", "transport": base.scheme, "method": "GET"}
    )
    add_element(server, "host", base.hostname)
    add_element(server, "port", base.port or (443 if base.scheme == "https" else 80))
    add_element(server, "database", f"{base.path}sru".lstrip("/"))
    database = add_element(root, "databaseInfo")
    add_element(database, "title", "mokuroku")
    add_element(
        database, "description", f"The library's catalogue. The first {LAST_POSITION:,} hits of a search can be read."
    )
    _add_index_info(add_element(root, "indexInfo"))
    schema_info = add_element(root, "schemaInfo")
    for schema in RECORD_SCHEMAS:
        element = add_element(
            schema_info, "schema", "", {"name": schema.name, "identifier": schema.identifier, "retrieve": "true"}
        )
        add_element(element, "title", schema.title)
    configuration = add_element(root, "configInfo")
    add_element(configuration, "default", MAX_PAGE_SIZE, {"type": "numberOfRecords"})
    add_element(configuration, "default", RECORD_SCHEMAS[0].name, {"type": "retrieveSchema"})
    add_element(configuration, "default", LOCAL_SET, {"type": "contextSet"})
    add_element(configuration, "setting", MAX_PAGE_SIZE, {"type": "maximumRecords"})
    return root


def _empty_response(operation: str, version: str) -> Element:
    root = Element(f"{operation}Response", xmlns="http://www.loc.gov/zing/srw/")
    add_element(root, "version", version if version in _VERSIONS else _VERSIONS[-1])
    return root


def _add_diagnostic(root: Element, error: DiagnosticError) -> None:
    diagnostics = add_element(root, "diagnostics")
    diagnostic = add_element(diagnostics, "diagnostic", "", {"xmlns": "http://www.loc.gov/zing/srw/diagnostic/"})
    add_element(diagnostic, "uri", error.diagnostic.uri)
    if error.details:
        add_element(diagnostic, "details", error.details)
    add_element(diagnostic, "message", error)


def _add_packed(parent: Element, tag: str, packing: str, content: Element) -> None:
    """Add an element that has the content as XML or as an escaped string."""
    element = add_element(parent, tag)
    if packing == "xml":
        element.append(content)
    else:
        element.text = tostring(content, encoding="unicode")


def _add_record(parent: Element, schema: str, packing: str, content: Element) -> Element:
    """Add a `<record>` with its content, and return it."""
    record = add_element(parent, "record")
    add_element(record, "recordSchema", schema)
    add_element(record, "recordPacking", packing)
    _add_packed(record, "recordData", packing, content)
    return record


def _validated_parameters(request: Request) -> dict[str, str]:
    """Return the request's parameters with their defaults, refusing any that this server cannot honour."""
    packing = "string" if request.url.path.endswith(_NDL_PATH) else "xml"
    defaults = {"version": _VERSIONS[-1], "recordPacking": packing}
    values = defaults | validation.single_values(validation.non_empty_parameters(request))
    if values["version"] not in _VERSIONS:
        raise DiagnosticError(
            Diagnostic.UNSUPPORTED_VERSION, _VERSIONS[-1], f"the versions are {' and '.join(_VERSIONS)}"
        )
    if "query" in values and "operation" not in values:
        raise DiagnosticError(Diagnostic.MANDATORY_PARAMETER_NOT_SUPPLIED, "operation", "add operation=searchRetrieve")
    if (operation := values.get("operation", "explain")) not in ("explain", "searchRetrieve"):
        raise DiagnosticError(
            Diagnostic.UNSUPPORTED_OPERATION, operation, "the operations are explain and searchRetrieve"
        )
    for name in values:
        if diagnostic := _DIAGNOSTICS_BY_PARAMETER.get(name.lower()):
            raise DiagnosticError(diagnostic, name, f"leave out {name}")
    if values.get("inprocess", "").lower() == "true":
        raise DiagnosticError(Diagnostic.UNSUPPORTED_PARAMETER, "inprocess", "leave out inprocess")
    if values["recordPacking"] not in ("xml", "string"):
        raise DiagnosticError(Diagnostic.UNSUPPORTED_RECORD_PACKING, values["recordPacking"], "it is xml or string")
    return values


def _sort_order(keys: str, sort_by: Order | None) -> Order:
    """Return the order from CQL's `sortBy`, or from version 1.1's `sortKeys`, written `path,schema,ascending`."""
    if not keys:
        return sort_by or Order()
    if sort_by or len(keys.split()) > 1:
        raise DiagnosticError(Diagnostic.TOO_MANY_SORT_KEYS_TO_SORT, 1, "give one")
    path, _, ascending, *_ = [*keys.strip().split(","), "", ""]
    return cql_query.sort_order(path, {"1": "ascending", "0": "descending"}.get(ascending, ascending))


def _search_retrieve(values: dict[str, str], searcher: SearcherDependency) -> Element:
    """Run the query, and return the response with one page of records."""
    if "query" not in values:
        raise DiagnosticError(Diagnostic.MANDATORY_PARAMETER_NOT_SUPPLIED, "query", "add a query in CQL")
    schema = _find_schema(values.get("recordSchema", RECORD_SCHEMAS[0].name))
    start = validation.start_position(values, "startRecord")
    size = validation.page_size(values, "maximumRecords")
    criterion, sort_by = cql_query.parse_cql(values["query"])
    order = _sort_order(values.get("sortKeys", ""), sort_by)
    total, documents = validation.search(searcher, criterion, order, start, size)
    root = _empty_response("searchRetrieve", values["version"])
    add_element(root, "numberOfRecords", total)
    if documents:
        records = add_element(root, "records")
        for position, document in enumerate(documents, start):
            record = _add_record(records, schema.identifier, values["recordPacking"], schema.record(document))
            add_element(record, "recordPosition", position)
        # Even past the last position that can be read: a client that pages to the end must learn that it did not.
        if (next_position := start + len(documents)) <= total:
            add_element(root, "nextRecordPosition", next_position)
    elif size and start > max(total, 1):
        reason = f"startRecord is {start}, and there are {total} hits"
        _add_diagnostic(root, DiagnosticError(Diagnostic.FIRST_RECORD_POSITION_OUT_OF_RANGE, total, reason))
    # NDL gives its facets here. There are none to give, but pyndlsearch fails unless it finds the list.
    _add_packed(root, "extraResponseData", values["recordPacking"], Element("facets", xmlns=""))
    return root


def _explain_response(request: Request, version: str, packing: str) -> Element:
    root = _empty_response("explain", version)
    _add_record(root, _ZEEREX, packing, _explain_record(request.base_url))
    return root


def _error_response(request: Request, error: DiagnosticError) -> Element:
    """Return a response of the operation that was asked for, with a diagnostic and what its schema requires."""
    parameters = request.query_params
    operation = parameters.get("operation") or ("searchRetrieve" if "query" in parameters else "explain")
    version = parameters.get("version", "")
    if operation == "searchRetrieve":
        root = _empty_response("searchRetrieve", version)
        add_element(root, "numberOfRecords", 0)
    elif operation == "scan":
        root = _empty_response("scan", version)
    else:
        root = _explain_response(request, version, "xml")
    _add_diagnostic(root, error)
    return root


@router.get("/sru")
@router.get(_NDL_PATH)
def sru(request: Request, searcher: SearcherDependency) -> Response:
    try:
        values = _validated_parameters(request)
        if values.get("operation") == "searchRetrieve":
            root = _search_retrieve(values, searcher)
        else:
            root = _explain_response(request, values["version"], values["recordPacking"])
    except MokurokuError as error:
        root = _error_response(request, as_diagnostic_error(error))
    return xml_response(root, "text/xml")
