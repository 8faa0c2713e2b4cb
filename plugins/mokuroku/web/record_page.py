"""A record's page, by its id and by its ISBN."""

from fastapi import APIRouter, HTTPException, Request, Response

from mokuroku.search import browsing, families
from mokuroku.web.addresses import Address
from mokuroku.web.api import moved
from mokuroku.web.parameters import TheSearcher
from mokuroku.web.rendering import render
from mokuroku.web.schema_org import described

_NEIGHBOURS = 3
_RELATIVES = 10
_MOST_LINKS = 100

router = APIRouter(include_in_schema=False)


@router.get("/records/{id:path}")
def record_page(id: str, request: Request, searcher: TheSearcher) -> Response:
    if not (document := searcher.record(id)):
        raise HTTPException(404)
    if document.id != id:
        return moved(request, "/records/", document.id)
    canonical, cover = Address(request).absolute(f"/records/{id}"), request.app.state.covers.of(document)
    volumes = families.volumes(searcher, document.work)
    place = next((at for at, each in enumerate(volumes.hits) if each.id == id), 0)
    first = max(min(place - _RELATIVES // 2, len(volumes.hits) - _RELATIVES), 0)
    links = dict.fromkeys([each.parent_id for each in document.series] + [each.id for each in document.related])
    return render(
        request,
        "record.html",
        d=document,
        canonical=canonical,
        cover=cover,
        schema_org=described(document, canonical, cover),
        shelf=browsing.shelf(searcher.index, document, _NEIGHBOURS),
        volumes=volumes.hits[first : first + _RELATIVES],
        volume_count=volumes.total,
        children=families.children(searcher, id, _RELATIVES),
        present={link for link in list(links)[:_MOST_LINKS] if link and searcher.record(link)},
    )


@router.get("/isbn/{isbn}")
def isbn_page(isbn: str, request: Request, searcher: TheSearcher) -> Response:
    if not (document := searcher.by_isbn(isbn)):
        raise HTTPException(404)
    return moved(request, "/records/", document.id)
