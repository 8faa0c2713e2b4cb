"""SRU 1.2 and 1.1: explain and searchRetrieve. A failure is a diagnostic in an ordinary answer."""

from xml.etree.ElementTree import Element, tostring

from fastapi import APIRouter, Request, Response

from mokuroku.choices import Sort
from mokuroku.errors import MokurokuError
from mokuroku.web.parameters import TheSearcher
from mokuroku.web.protocols import asking, cql_query, explain, schemas
from mokuroku.web.protocols.diagnostics import Diagnostic, RefusalError, as_refusal
from mokuroku.web.protocols.markup import add, answer

_VERSIONS = ("1.1", "1.2")
_HONOURED = (
    "operation",
    "version",
    "query",
    "startRecord",
    "maximumRecords",
    "recordPacking",
    "recordSchema",
    "sortKeys",
)
# No result set is kept, which a server may choose; and NDL's onlyBib concerns only the schema dcndl.
_HARMLESS = ("resultSetTTL", "onlyBib")
_REFUSED = {"recordxpath": Diagnostic.XPATH_RETRIEVAL_UNSUPPORTED, "stylesheet": Diagnostic.STYLESHEETS_NOT_SUPPORTED}

router = APIRouter(include_in_schema=False)


def _response(operation: str, version: str) -> Element:
    root = Element(f"{operation}Response", xmlns="http://www.loc.gov/zing/srw/")
    add(root, "version", version if version in _VERSIONS else _VERSIONS[-1])
    return root


def _add_diagnostic(root: Element, refusal: RefusalError) -> None:
    diagnostic = add(add(root, "diagnostics"), "diagnostic", "", {"xmlns": "http://www.loc.gov/zing/srw/diagnostic/"})
    add(diagnostic, "uri", refusal.diagnostic.uri)
    if refusal.details:
        add(diagnostic, "details", refusal.details)
    add(diagnostic, "message", refusal)


def _add_record(parent: Element, schema: str, packing: str, content: Element) -> Element:
    record = add(parent, "record")
    add(record, "recordSchema", schema)
    add(record, "recordPacking", packing)
    data = add(record, "recordData")
    if packing == "xml":
        data.append(content)
    else:
        data.text = tostring(content, encoding="unicode")
    return record


def _checked(request: Request) -> dict[str, str]:
    values = {"version": _VERSIONS[-1], "recordPacking": "xml"} | asking.once_each(asking.given(request))
    if values["version"] not in _VERSIONS:
        raise RefusalError(Diagnostic.UNSUPPORTED_VERSION, _VERSIONS[-1], f"the versions are {' and '.join(_VERSIONS)}")
    if "query" in values and "operation" not in values:
        raise RefusalError(Diagnostic.MANDATORY_PARAMETER_NOT_SUPPLIED, "operation", "add operation=searchRetrieve")
    if (operation := values.get("operation", "explain")) not in ("explain", "searchRetrieve"):
        raise RefusalError(Diagnostic.UNSUPPORTED_OPERATION, operation, "the operations are explain and searchRetrieve")
    for name, value in values.items():
        # SRU has a server ignore the extensions, x-…, that it does not know.
        if not (name in _HONOURED + _HARMLESS or name.startswith("x-") or (name, value) == ("inprocess", "false")):
            raise RefusalError(_REFUSED.get(name.lower(), Diagnostic.UNSUPPORTED_PARAMETER), name, f"leave out {name}")
    if values["recordPacking"] not in ("xml", "string"):
        raise RefusalError(Diagnostic.UNSUPPORTED_RECORD_PACKING, values["recordPacking"], "it is xml or string")
    return values


def _sort(keys: str, sort_by: Sort | None) -> Sort:
    """Version 1.1 has no sortBy, and writes a key as `path,schema,ascending`."""
    if not keys:
        return sort_by or "relevance"
    if sort_by or len(keys.split()) > 1:
        raise RefusalError(Diagnostic.TOO_MANY_SORT_KEYS_TO_SORT, 1, "give one")
    path, _, ascending, *_ = [*keys.strip().split(","), "", ""]
    return cql_query.order(path, {"1": "ascending", "0": "descending"}.get(ascending, ascending))


def _search_retrieve(values: dict[str, str], searcher: TheSearcher) -> Element:
    if "query" not in values:
        raise RefusalError(Diagnostic.MANDATORY_PARAMETER_NOT_SUPPLIED, "query", "add a query in CQL")
    schema = schemas.named(values.get("recordSchema", schemas.SCHEMAS[0].name))
    start, size = asking.start_position(values, "startRecord"), asking.page_size(values, "maximumRecords")
    criterion, sort_by = cql_query.read(values["query"])
    total, documents = asking.search(searcher, criterion, _sort(values.get("sortKeys", ""), sort_by), start, size)
    root = _response("searchRetrieve", values["version"])
    add(root, "numberOfRecords", total)
    if documents:
        records = add(root, "records")
        for position, document in enumerate(documents, start):
            record = _add_record(records, schema.identifier, values["recordPacking"], schema.record(document))
            add(record, "recordPosition", position)
        # Even past the last position that can be read: a client that pages to the end must learn that it did not.
        if (following := start + len(documents)) <= total:
            add(root, "nextRecordPosition", following)
    elif size and start > max(total, 1):
        reason = f"startRecord is {start}, and there are {total} hits"
        _add_diagnostic(root, RefusalError(Diagnostic.FIRST_RECORD_POSITION_OUT_OF_RANGE, total, reason))
    return root


def _explain(request: Request, version: str, packing: str) -> Element:
    root = _response("explain", version)
    _add_record(root, explain.ZEEREX, packing, explain.record(request.base_url))
    return root


def _refused(request: Request, refusal: RefusalError) -> Element:
    """The answer is of the kind that was asked for, with what its schema requires."""
    asked = request.query_params
    operation, version = asked.get("operation") or ("query" in asked and "searchRetrieve"), asked.get("version", "")
    if operation == "searchRetrieve":
        add(root := _response("searchRetrieve", version), "numberOfRecords", 0)
    else:
        root = _response("scan", version) if operation == "scan" else _explain(request, version, "xml")
    _add_diagnostic(root, refusal)
    return root


@router.get("/sru")
def sru(request: Request, searcher: TheSearcher) -> Response:
    try:
        values = _checked(request)
        if values.get("operation") == "searchRetrieve":
            root = _search_retrieve(values, searcher)
        else:
            root = _explain(request, values["version"], values["recordPacking"])
    except MokurokuError as error:
        root = _refused(request, as_refusal(error))
    return answer(root, "text/xml")
