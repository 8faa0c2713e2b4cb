"""Serves a record's page, by its id or by its ISBN."""

from fastapi import APIRouter, HTTPException, Request, Response

from mokuroku.documents.model import Document
from mokuroku.search import browsing, families, lookups
from mokuroku.web.addresses import Address
from mokuroku.web.api import redirect
from mokuroku.web.parameters import SearcherDependency
from mokuroku.web.rendering import render
from mokuroku.web.schema_org import json_ld

_SHELF_NEIGHBOURS = 3
_MAX_RELATIVES = 10

router = APIRouter(include_in_schema=False)


def _window_around(record_id: str, volumes: list[Document]) -> list[Document]:
    """Return the volumes to list on a record's page, with the record itself as near the middle as it can be."""
    own = next((index for index, volume in enumerate(volumes) if volume.id == record_id), 0)
    first = max(min(own - _MAX_RELATIVES // 2, len(volumes) - _MAX_RELATIVES), 0)
    return volumes[first : first + _MAX_RELATIVES]


@router.get("/records/{id:path}")
def record_page(id: str, request: Request, searcher: SearcherDependency) -> Response:
    if not (document := lookups.record(searcher.index, id)):
        raise HTTPException(404)
    if document.id != id:
        return redirect(request, "/records/", document.id)
    canonical = Address(request).absolute(f"/records/{id}")
    cover = request.app.state.covers.url_for(document)
    volumes = families.volumes(searcher, document.work)
    return render(
        request,
        "record.html",
        book=document,
        canonical=canonical,
        cover=cover,
        schema_org=json_ld(document, canonical, cover),
        shelf=browsing.shelf(searcher.index, document, _SHELF_NEIGHBOURS),
        volumes=_window_around(id, volumes.hits),
        volume_count=volumes.total,
        children=families.children(searcher, id, _MAX_RELATIVES),
        present=families.linked_records(searcher, document),
    )


@router.get("/isbn/{isbn}")
def isbn_page(isbn: str, request: Request, searcher: SearcherDependency) -> Response:
    if not (document := lookups.by_isbn(searcher.index, isbn)):
        raise HTTPException(404)
    return redirect(request, "/records/", document.id)
