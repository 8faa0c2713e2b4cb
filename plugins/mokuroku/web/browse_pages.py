"""The pages that are walked through: headings, authorities, series, works and subjects."""

from fastapi import APIRouter, HTTPException, Request, Response

from mokuroku.choices import HeadingKind, Sort
from mokuroku.documents.lending import SUBDIVIDER
from mokuroku.search import browsing, families
from mokuroku.search.searcher import Search
from mokuroku.web.api import moved
from mokuroku.web.parameters import After, Text, TheSearcher
from mokuroku.web.rendering import render

_BOOKS = 20
_HEADINGS = 50
_MOST_SUBDIVISIONS = 1000
_ORDERS: dict[str, Sort] = {"set": "reading", "proper": "reading", "series": "series"}
"""By the kind of an authority, or of a heading that stands for one. Other kinds list their newest works first."""

router = APIRouter(include_in_schema=False)


@router.get("/headings")
def headings_page(
    request: Request,
    searcher: TheSearcher,
    kind: HeadingKind = "author",
    start: Text = "",
    under: Text = "",
    after: After = None,
) -> Response:
    found = browsing.headings(searcher.index, kind, start, under, _HEADINGS, after)
    return render(request, "headings.html", kind=kind, start=start, under=under, results=found)


@router.get("/authorities")
def authorities_page(request: Request, searcher: TheSearcher, start: Text = "", after: After = None) -> Response:
    found = searcher.browse(start, (), _HEADINGS, after)
    return render(request, "headings.html", kind="authorities", start=start, under="", results=found)


@router.get("/authorities/{id:path}")
def authority_page(id: str, request: Request, searcher: TheSearcher, after: After = None) -> Response:
    """A library that takes no authority files still has the works that share an id."""
    authority = searcher.authority(id)
    if authority and authority.id != id:
        return moved(request, "/authorities/", authority.id)
    linked = (each for work in searcher.works(id, 1, None).hits for each in work.headings() if each.authority_id == id)
    if authority:
        name, qualifier, kind = authority.name, authority.qualifier, authority.kind
    elif heading := next(linked, None):
        name, qualifier, kind = heading.shown, heading.qualifier, heading.kind
    else:
        raise HTTPException(404)
    works = searcher.search(Search((), {"authority": [id]}, _ORDERS.get(kind, "date"), _BOOKS, after))
    see_also = searcher.see_also(authority) if authority else []
    return render(
        request, "authority.html", name=name, qualifier=qualifier, a=authority, see_also=see_also, results=works
    )


@router.get("/series")
def series_page(
    request: Request, searcher: TheSearcher, name: Text = "", parent: Text = "", after: After = None
) -> Response:
    """By its name, or by the id of its own record, which tells two series of one name apart."""
    record = searcher.record(parent) if parent else None
    if parent:
        parent = record.id if record else parent
        books = families.children(searcher, parent, _BOOKS, after)
        name = next(iter(families.parent_names(parent, books.hits)), "")
    else:
        books = searcher.search(Search((), {"series": [name]}, "series", _BOOKS, after))
    if not (name and books.total):
        raise HTTPException(404)
    above = [each.shown for book in books.hits for each in book.series if f"{each.shown}--{each.subseries}" == name]
    below = browsing.headings(searcher.index, "series", "", name, _HEADINGS, None)
    return render(
        request,
        "divided.html",
        kind="series",
        name=name,
        record=record,
        above=above[:1],
        below=below.headings,
        rest_under=name if below.next else "",
        results=books,
        narrowing={"authority": parent, "sort": "series"} if parent else {"series": name, "sort": "series"},
    )


@router.get("/subjects")
def subject_page(request: Request, searcher: TheSearcher, name: Text = "", after: After = None) -> Response:
    """With the books of all its subdivisions, which are listed under its first part."""
    books = searcher.search(Search((), {"under_subject": [name]}, "date", _BOOKS, after))
    if not (name and books.total):
        raise HTTPException(404)
    above = [name[: cut.start()] for cut in SUBDIVIDER.finditer(name) if cut.start()]
    first = above[0] if above else name
    listed = browsing.headings(searcher.index, "subject", "", first, _MOST_SUBDIVISIONS, None).headings
    below = [
        each for each in listed if not above or (each.text.startswith(name) and SUBDIVIDER.match(each.text, len(name)))
    ]
    return render(
        request,
        "divided.html",
        kind="subject",
        name=name,
        record=None,
        above=above,
        below=below[:_HEADINGS],
        rest_under=first if below[_HEADINGS:] or len(listed) == _MOST_SUBDIVISIONS else "",
        results=books,
        narrowing={"under_subject": name, "sort": "date"},
    )


@router.get("/works/{work}")
def work_page(work: str, request: Request, searcher: TheSearcher) -> Response:
    if not (volumes := families.volumes(searcher, work)).total:
        raise HTTPException(404)
    return render(request, "work.html", work=work, results=volumes)
