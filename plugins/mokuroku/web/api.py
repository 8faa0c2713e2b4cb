"""The routes under /api."""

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
from mokuroku.exports.writers import WRITERS, writer
from mokuroku.index.elastic.request import request as elasticsearch_body
from mokuroku.pipeline.upkeep.status import Health, health
from mokuroku.search import browsing
from mokuroku.search.query import Clause
from mokuroku.search.results import AuthorityResults, Headings, Results, Shelf, Suggestion
from mokuroku.search.searcher import Search
from mokuroku.web.metrics import SEARCH_SECONDS
from mokuroku.web.parameters import (
    MAX_EXPORTED,
    After,
    ExportParameters,
    Limit,
    SearchQuery,
    Text,
    TheSearcher,
    TheWorkspace,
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


_ANSWERS = (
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
SCHEMAS = json.schema_components(_ANSWERS, ref_template="#/components/schemas/{name}")[1]


def _described(answer: type, description: str) -> dict[str, Any]:
    schema = {"$ref": f"#/components/schemas/{answer.__name__}"}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _answers(answer: type) -> dict[int | str, dict[str, Any]]:
    problems = {404: "No such id", 422: "A parameter is wrong, or over its limit", 503: "The engine is down"}
    return {200: _described(answer, "OK"), **{code: _described(Problem, text) for code, text in problems.items()}}


def _json(answer: Struct) -> Response:
    return Response(json.encode(answer), media_type="application/json")


def _in_blocks(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Each piece that is sent costs a change of threads."""
    while block := list(islice(pieces, 100)):
        yield b"".join(block)


def moved(request: Request, path: str, record_id: str) -> Response:
    """Not to be cached, because the delivery that merged the two records may be withdrawn."""
    address = f"{request.scope['root_path']}{path}{quote(record_id, safe=':')}"
    return RedirectResponse(
        address + (f"?{request.url.query}" if request.url.query else ""), 301, {"Cache-Control": "no-cache"}
    )


_FILES = {"description": "OK", "content": {each.media_type.partition(";")[0]: {} for each in WRITERS.values()}}

router = APIRouter(prefix="/api")
Kinds = Annotated[list[str], Query(default_factory=list, description="Such as `person`, `body`, `topic` or `series`.")]


@router.get("/search", responses=_answers(Results))
def search(parameters: SearchQuery, searcher: TheSearcher) -> Response:
    """Searches the bibliographic records. Without `q`, every record that passes the filters matches."""
    with SEARCH_SECONDS.time():
        return _json(searcher.search(parameters.to_search()))


@router.get("/search/elasticsearch", responses=_answers(ElasticsearchQuery))
def elasticsearch_query(parameters: SearchQuery, workspace: TheWorkspace, searcher: TheSearcher) -> Response:
    """The request for the same search, for a front end that queries the cluster itself. It does not merge or group."""
    return _json(
        ElasticsearchQuery(f"{workspace.settings.index}-bib", elasticsearch_body(searcher.plan(parameters.to_search())))
    )


@router.get("/export", response_class=StreamingResponse, responses=_answers(Problem) | {200: _FILES})
def export(parameters: Annotated[ExportParameters, Query()], searcher: TheSearcher) -> Response:
    """Every hit of a search as one file, if there are no more than 10,000. It does not merge, group or page."""
    search, its = parameters.to_search(), writer(parameters.format)
    if (total := searcher.search(Search(search.clauses, search.filters, limit=0)).total) > MAX_EXPORTED:
        raise QueryError(f"the search has {total:,} hits, and a download may have {MAX_EXPORTED:,}; narrow it")
    saved_as = {"Content-Disposition": f'attachment; filename="mokuroku{its.suffix}"'}
    return StreamingResponse(_in_blocks(its.write(searcher.every(search))), 200, saved_as, its.media_type)


@router.get("/records/{id:path}", responses=_answers(Document) | {301: {"description": "A deleted number"}})
def record(id: str, request: Request, searcher: TheSearcher) -> Response:
    """One record. A deleted number redirects to the record that replaced it."""
    if not (document := searcher.record(id)):
        raise HTTPException(404, "No such record.")
    return _json(document) if document.id == id else moved(request, "/api/records/", document.id)


@router.get("/isbn/{isbn}", responses=_answers(Document))
def by_isbn(isbn: str, searcher: TheSearcher) -> Response:
    """The record with this ISBN. Of several, one that the library holds."""
    if not (document := searcher.by_isbn(isbn)):
        raise HTTPException(404, "No such record.")
    return _json(document)


@router.get("/shelf/{id:path}", responses=_answers(Shelf))
def shelf(id: str, searcher: TheSearcher, limit: Limit = 5) -> Response:
    """A record's neighbours on the shelf, up to `limit` on either side."""
    if not (document := searcher.record(id)):
        raise HTTPException(404, "No such record.")
    return _json(browsing.shelf(searcher.index, document, limit))


@router.get("/browse", responses=_answers(Headings))
def browse(
    searcher: TheSearcher,
    kind: HeadingKind = "author",
    start: Text = "",
    under: Text = "",
    limit: Limit = 20,
    after: After = None,
) -> Response:
    """The headings that the books have, in gojūon order from `start`; or the subdivisions or sub-series `under` one."""
    return _json(browsing.headings(searcher.index, kind, start, under, limit, after))


@router.get("/authorities", responses=_answers(AuthorityResults))
def authorities(searcher: TheSearcher, kind: Kinds, q: Text = "", limit: Limit = 20, after: After = None) -> Response:
    """Searches the authorities by any of their forms."""
    return _json(searcher.authorities(Search([Clause(q, "title")], {"kind": kind}, limit=limit, after=after)))


@router.get("/authorities/{id:path}", responses=_answers(Entity) | {301: {"description": "A replaced authority"}})
def authority(id: str, request: Request, searcher: TheSearcher, limit: Limit = 20, after: After = None) -> Response:
    """One authority with its forms, its see-also links, and a page of its works, newest first."""
    if not (found := searcher.authority(id)):
        raise HTTPException(404, "No such authority.")
    if found.id != id:
        return moved(request, "/api/authorities/", found.id)
    return _json(Entity(found, searcher.see_also(found), searcher.works(id, limit, after)))


@router.get("/headings", responses=_answers(AuthorityResults))
def headings(searcher: TheSearcher, kind: Kinds, start: Text = "", limit: Limit = 20, after: After = None) -> Response:
    """Browses the authorities in gojūon order, from `start`."""
    return _json(searcher.browse(start, kind, limit, after))


@router.get("/suggest", responses=_answers(Completions))
def suggest(searcher: TheSearcher, q: Text = "", limit: Limit = 10) -> Response:
    """Type-ahead: headings and titles that begin with `q`, in kanji, kana or romaji."""
    return _json(Completions(searcher.complete(q, limit)))


@router.head("/health", include_in_schema=False)
@router.get("/health", responses=_answers(Health))
def index_health(workspace: TheWorkspace) -> Response:
    """Whether the engine answers, and how fresh its index is."""
    return _json(health(workspace))
