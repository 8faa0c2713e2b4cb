"""Serves the JSON API under /api. A route's docstring is its description in the OpenAPI document."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import RedirectResponse, StreamingResponse
from msgspec import Struct, json

from mokuroku.choices import HeadingKind
from mokuroku.documents.model import Authority, Document
from mokuroku.errors import QueryError
from mokuroku.exports.writers import WRITERS, find_writer
from mokuroku.index.elastic.request import search_request
from mokuroku.index.facets import Filter, local_rows
from mokuroku.pipeline.maintenance.status import Health, health
from mokuroku.search import browsing, lookups, see_also, type_ahead
from mokuroku.search.query import Clause
from mokuroku.search.results import AuthorityResults, Headings, Results, Shelf, Suggestion
from mokuroku.search.searcher import Search
from mokuroku.web.metrics import SEARCH_SECONDS
from mokuroku.web.parameters import (
    MAX_EXPORTED,
    After,
    ExportParameters,
    Limit,
    Offset,
    SearcherDependency,
    SearchQuery,
    Text,
    WorkspaceDependency,
)


class Problem(Struct):
    detail: str


class Entity(Struct):
    authority: Authority
    see_also: list[Suggestion]
    works: Results


class Completions(Struct):
    suggestions: list[Suggestion]


class ElasticsearchQuery(Struct):
    """POST `body` to `/<index>/_search`."""

    index: str
    body: dict[str, Any]


_RESPONSE_TYPES = (
    Problem,
    Results,
    Document,
    AuthorityResults,
    Entity,
    Completions,
    ElasticsearchQuery,
    Health,
    Headings,
    Shelf,
)
_SCHEMAS = json.schema_components(_RESPONSE_TYPES, ref_template="#/components/schemas/{name}")[1]


def complete_openapi(document: dict[str, Any], filters: tuple[Filter, ...]) -> None:
    """Add what FastAPI cannot derive to its OpenAPI document: the responses' schemas, and the library's own filters."""
    document.setdefault("components", {}).setdefault("schemas", {}).update(_SCHEMAS)
    schema = {"type": "array", "items": {"type": "string"}}
    for path in "/api/search", "/api/search/elasticsearch", "/api/export":
        document["paths"][path]["get"]["parameters"] += [
            {"name": row.name, "in": "query", "required": False, "description": row.description, "schema": schema}
            for row in local_rows(filters)
        ]


def _response(body: type, description: str) -> dict[str, Any]:
    schema = {"$ref": f"#/components/schemas/{body.__name__}"}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _responses(body: type) -> dict[int | str, dict[str, Any]]:
    """Describe a route's responses for OpenAPI. FastAPI cannot derive them from a msgspec Struct."""
    problems = {404: "No such id", 422: "A parameter is wrong, or over its limit", 503: "The engine is down"}
    return {200: _response(body, "OK"), **{code: _response(Problem, text) for code, text in problems.items()}}


def _json(body: Struct) -> Response:
    return Response(json.encode(body), media_type="application/json")


def _in_blocks(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Join the pieces of a download into larger blocks, because sending each one costs a switch of threads."""
    while block := list(islice(pieces, 100)):
        yield b"".join(block)


def redirect(request: Request, path: str, record_id: str) -> Response:
    """Redirect to another record. It is not cached, because the delivery that merged the two may be withdrawn."""
    address = f"{request.scope['root_path']}{path}{quote(record_id, safe=':')}"
    if request.url.query:
        address += f"?{request.url.query}"
    return RedirectResponse(address, 301, {"Cache-Control": "no-cache"})


_DOWNLOAD_RESPONSE = {
    "description": "OK",
    "content": {export.media_type.partition(";")[0]: {} for export in WRITERS.values()},
}

router = APIRouter(prefix="/api")
Kinds = Annotated[list[str], Query(default_factory=list, description="Such as `person`, `body`, `topic` or `series`.")]


@router.get("/search", responses=_responses(Results))
def search(parameters: SearchQuery, request: Request, searcher: SearcherDependency) -> Response:
    """Searches the bibliographic records. Without `q`, every record that passes the filters matches."""
    with SEARCH_SECONDS.time():
        return _json(searcher.search(parameters.to_search(searcher.filters, request.query_params.getlist)))


@router.get("/search/elasticsearch", responses=_responses(ElasticsearchQuery))
def elasticsearch_query(
    parameters: SearchQuery, request: Request, workspace: WorkspaceDependency, searcher: SearcherDependency
) -> Response:
    """Returns the same search as a request that a front end can send to the cluster. It does not merge or group."""
    body = search_request(searcher.plan(parameters.to_search(searcher.filters, request.query_params.getlist)))
    if parameters.offset:
        body["from"] = parameters.offset
    return _json(ElasticsearchQuery(f"{workspace.settings.index}-bib", body))


@router.get("/export", response_class=StreamingResponse, responses=_responses(Problem) | {200: _DOWNLOAD_RESPONSE})
def export(
    parameters: Annotated[ExportParameters, Query()], request: Request, searcher: SearcherDependency
) -> Response:
    """Downloads the hits of a search as one file, if there are at most 10,000. It does not merge, group or page."""
    search = parameters.to_search(searcher.filters, request.query_params.getlist)
    file_writer = find_writer(parameters.format)
    if (total := searcher.search(Search(search.clauses, search.filters, limit=0)).total) > MAX_EXPORTED:
        raise QueryError(f"the search has {total:,} hits, and a download may have {MAX_EXPORTED:,}; narrow it")
    headers = {"Content-Disposition": f'attachment; filename="mokuroku{file_writer.suffix}"'}
    return StreamingResponse(
        _in_blocks(file_writer.write(searcher.every(search))), 200, headers, file_writer.media_type
    )


@router.get("/records/{id:path}", responses=_responses(Document) | {301: {"description": "A deleted number"}})
def record(id: str, request: Request, searcher: SearcherDependency) -> Response:
    """Returns one record. A deleted number redirects to the record that replaced it."""
    if not (document := lookups.record(searcher.index, id)):
        raise HTTPException(404, "No such record.")
    return _json(document) if document.id == id else redirect(request, "/api/records/", document.id)


@router.get("/isbn/{isbn}", responses=_responses(Document))
def by_isbn(isbn: str, searcher: SearcherDependency) -> Response:
    """Returns the record with this ISBN. Of several, it prefers one that the library has a copy of."""
    if not (document := lookups.by_isbn(searcher.index, isbn)):
        raise HTTPException(404, "No such record.")
    return _json(document)


@router.get("/shelf/{id:path}", responses=_responses(Shelf))
def shelf(id: str, searcher: SearcherDependency, limit: Limit = 5) -> Response:
    """Lists a record's neighbours on the shelf, up to `limit` on either side."""
    if not (document := lookups.record(searcher.index, id)):
        raise HTTPException(404, "No such record.")
    return _json(browsing.shelf(searcher.index, document, limit))


@router.get("/browse", responses=_responses(Headings))
def browse(
    searcher: SearcherDependency,
    kind: HeadingKind = "author",
    start: Text = "",
    under: Text = "",
    limit: Limit = 20,
    after: After = None,
) -> Response:
    """Lists the books' headings in gojūon order from `start`, or the subdivisions or sub-series `under` one."""
    return _json(browsing.headings(searcher.index, kind, start, under, limit, after))


@router.get("/authorities", responses=_responses(AuthorityResults))
def authorities(
    searcher: SearcherDependency, kind: Kinds, q: Text = "", limit: Limit = 20, after: After = None, offset: Offset = 0
) -> Response:
    """Searches the authorities by any of their forms."""
    search = Search([Clause(q, "title")], {"kind": kind}, limit=limit, after=after, offset=offset)
    return _json(searcher.authorities(search))


@router.get("/authorities/{id:path}", responses=_responses(Entity) | {301: {"description": "A replaced authority"}})
def authority(
    id: str, request: Request, searcher: SearcherDependency, limit: Limit = 20, after: After = None, offset: Offset = 0
) -> Response:
    """Returns one authority with its forms, its see-also links, and a page of its works, newest first."""
    if not (entity := lookups.authority(searcher.index, id)):
        raise HTTPException(404, "No such authority.")
    if entity.id != id:
        return redirect(request, "/api/authorities/", entity.id)
    works = searcher.search(Search(filters={"authority": [id]}, sort="date", limit=limit, after=after, offset=offset))
    return _json(Entity(entity, see_also.of_authorities(searcher.index, [entity]), works))


@router.get("/headings", responses=_responses(AuthorityResults))
def headings(
    searcher: SearcherDependency, kind: Kinds, start: Text = "", limit: Limit = 20, after: After = None
) -> Response:
    """Browses the authorities in gojūon order, from `start`."""
    search = Search(
        filters={"kind": kind}, sort="reading", limit=limit, after=after or browsing.authorities_from(start)
    )
    return _json(searcher.authorities(search))


@router.get("/suggest", responses=_responses(Completions))
def suggest(searcher: SearcherDependency, q: Text = "", limit: Limit = 10) -> Response:
    """Suggests headings and titles that begin with `q`, in kanji, kana or romaji, for type-ahead."""
    return _json(Completions(type_ahead.complete(searcher, q, limit)))


@router.get("/health", responses=_responses(Health))
def index_health(workspace: WorkspaceDependency) -> Response:
    """Reports whether the engine answers, and how fresh its index is."""
    return _json(health(workspace))
