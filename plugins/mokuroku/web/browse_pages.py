"""Serves the pages for browsing: the lists of headings, and one authority, series, subject or work."""

from fastapi import APIRouter, HTTPException, Request, Response

from mokuroku.choices import HeadingKind, Sort
from mokuroku.documents.authority_linking import SUBDIVIDER
from mokuroku.search import browsing, families, lookups, see_also
from mokuroku.search.searcher import Search
from mokuroku.web.api import redirect
from mokuroku.web.parameters import After, SearcherDependency, Text
from mokuroku.web.rendering import render

_BOOKS_PER_PAGE = 20
_HEADINGS_PER_PAGE = 50
_MAX_SUBDIVISIONS = 1000
_ORDERS: dict[str, Sort] = {"set": "reading", "proper": "reading", "series": "series"}
"""The order of an authority's works, by its kind or its heading's. Other kinds list their newest works first."""

router = APIRouter(include_in_schema=False)


@router.get("/headings")
def headings_page(
    request: Request,
    searcher: SearcherDependency,
    kind: HeadingKind = "author",
    start: Text = "",
    under: Text = "",
    after: After = None,
) -> Response:
    results = browsing.headings(searcher.index, kind, start, under, _HEADINGS_PER_PAGE, after)
    return render(request, "headings.html", kind=kind, start=start, under=under, results=results)


@router.get("/authorities")
def authorities_page(request: Request, searcher: SearcherDependency, start: Text = "", after: After = None) -> Response:
    search = Search(sort="reading", limit=_HEADINGS_PER_PAGE, after=after or browsing.authorities_from(start))
    results = searcher.authorities(search)
    return render(request, "headings.html", kind="authorities", start=start, under="", results=results)


@router.get("/authorities/{id:path}")
def authority_page(id: str, request: Request, searcher: SearcherDependency, after: After = None) -> Response:
    """Show an authority and its works. Without its record, show the works that have its id, under their heading."""
    authority = lookups.authority(searcher.index, id)
    if authority and authority.id != id:
        return redirect(request, "/authorities/", authority.id)
    newest = searcher.search(Search((), {"authority": [id]}, "date", limit=1)).hits
    linked = (heading for book in newest for heading in book.headings() if heading.authority_id == id)
    if authority:
        name, qualifier, kind = authority.name, authority.qualifier, authority.kind
    elif heading := next(linked, None):
        name, qualifier, kind = heading.shown, heading.qualifier, heading.kind
    else:
        raise HTTPException(404)
    works = searcher.search(Search((), {"authority": [id]}, _ORDERS.get(kind, "date"), _BOOKS_PER_PAGE, after))
    linked_to = see_also.of_authorities(searcher.index, [authority]) if authority else []
    return render(
        request,
        "authority.html",
        name=name,
        qualifier=qualifier,
        authority=authority,
        see_also=linked_to,
        results=works,
    )


@router.get("/series")
def series_page(
    request: Request, searcher: SearcherDependency, name: Text = "", parent: Text = "", after: After = None
) -> Response:
    """Show a series, given its name or the id of its own record, which tells two series of one name apart."""
    record = lookups.record(searcher.index, parent) if parent else None
    if parent:
        parent = record.id if record else parent
        books = families.children(searcher, parent, _BOOKS_PER_PAGE, after)
        name = next(iter(families.parent_names(parent, books.hits)), "")
    else:
        books = searcher.search(Search((), {"series": [name]}, "series", _BOOKS_PER_PAGE, after))
    if not (name and books.total):
        raise HTTPException(404)
    all_series = [series for book in books.hits for series in book.series]
    above = [series.shown for series in all_series if f"{series.shown}--{series.subseries}" == name]
    below = browsing.headings(searcher.index, "series", "", name, _HEADINGS_PER_PAGE, None)
    return render(
        request,
        "subdivided.html",
        kind="series",
        name=name,
        record=record,
        above=above[:1],
        below=below.headings,
        rest_under=name if below.next else "",
        results=books,
        search_parameters={"authority": parent, "sort": "series"} if parent else {"series": name, "sort": "series"},
    )


def _subdivides(heading: str, subject: str) -> bool:
    return heading.startswith(subject) and SUBDIVIDER.match(heading, len(subject)) is not None


@router.get("/subjects")
def subject_page(request: Request, searcher: SearcherDependency, name: Text = "", after: After = None) -> Response:
    """Show a subject with the books of all its subdivisions. The index lists those under a subject's first part."""
    books = searcher.search(Search((), {"under_subject": [name]}, "date", _BOOKS_PER_PAGE, after))
    if not (name and books.total):
        raise HTTPException(404)
    above = [name[: divider.start()] for divider in SUBDIVIDER.finditer(name) if divider.start()]
    first = above[0] if above else name
    listed = browsing.headings(searcher.index, "subject", "", first, _MAX_SUBDIVISIONS, None).headings
    below = [heading for heading in listed if not above or _subdivides(heading.text, name)]
    return render(
        request,
        "subdivided.html",
        kind="subject",
        name=name,
        record=None,
        above=above,
        below=below[:_HEADINGS_PER_PAGE],
        rest_under=first if below[_HEADINGS_PER_PAGE:] or len(listed) == _MAX_SUBDIVISIONS else "",
        results=books,
        search_parameters={"under_subject": name, "sort": "date"},
    )


@router.get("/works/{work}")
def work_page(work: str, request: Request, searcher: SearcherDependency) -> Response:
    if not (volumes := families.volumes(searcher, work)).total:
        raise HTTPException(404)
    return render(request, "work.html", work=work, results=volumes)
