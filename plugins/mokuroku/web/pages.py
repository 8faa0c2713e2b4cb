"""Serves the reference page's home, search results, advanced search form and load status."""

import re
from contextlib import suppress
from typing import Any, get_origin

from fastapi import APIRouter, Request, Response
from pydantic import ValidationError

from mokuroku.choices import SORTS
from mokuroku.errors import QueryError, StoreError
from mokuroku.index.facets import Filter, facet_names
from mokuroku.pipeline.loading.summary import COUNTS
from mokuroku.pipeline.maintenance.status import health, load_overview
from mokuroku.search.facet_counts import NDC_NEXT
from mokuroku.search.relaxation import Relaxation, relaxations
from mokuroku.search.searcher import Search
from mokuroku.updates.dating import JAPAN
from mokuroku.web.addresses import Address, clause_pairs
from mokuroku.web.metrics import SEARCH_SECONDS
from mokuroku.web.parameters import (
    MAX_EXPORTED,
    After,
    Offset,
    SearcherDependency,
    SearchParameters,
    WorkspaceDependency,
)
from mokuroku.web.rendering import render

_LEADING_FACETS = (
    "held", "branch", "location", "material", "genre", "author", "subject", "series", "audience", "award", "language",
    "publisher", "forthcoming",
)  # fmt: skip
_UNLISTED_FACETS = ("ndc", "year", "decade", "code")
"""The first three have controls of their own, and raw codes mean nothing to a reader."""

_ADVANCED_MENUS = ("material", "genre", "language", "branch", "location")
_ADVANCED_FIELDS = ("title", "author", "subject", "any")
_YEAR_RANGE = re.compile(r"(?P<first>[0-9]{4})?(?:(?P<dash>-|\.\.)(?P<last>[0-9]{4})?)?")

router = APIRouter(include_in_schema=False)


def _sidebar_facets(table: tuple[Filter, ...]) -> tuple[str, ...]:
    """Return the facets that are shown as plain lists: the most useful first, and then all the others."""
    others = (name for name in facet_names(table) if name not in _LEADING_FACETS + _UNLISTED_FACETS)
    return (*_LEADING_FACETS, *others)


def _parse_search(address: Address, table: tuple[Filter, ...], after: str | None, offset: int) -> Search:
    """Return the search that a page's address asks for. It takes the API's parameters, with operators switched on."""
    given: dict[str, Any] = {"match": "boolean", "lang": address.language, "after": after or None, "offset": offset}
    for name, field in SearchParameters.model_fields.items():
        if values := address.values(name):
            given[name] = values if get_origin(field.annotation) is list else values[-1]
    for year in address.values("year"):
        if not _YEAR_RANGE.fullmatch(year):
            raise QueryError(f"year: {year!r} is not a year of four digits, or a range such as 2010-2019")
    try:
        return SearchParameters(**given).to_search(table, address.values)
    except ValidationError as error:
        raise QueryError("; ".join(f"{fault['loc'][0]}: {fault['msg']}" for fault in error.errors())) from None


def _year_bounds(address: Address) -> tuple[str, str]:
    """Return the first and last year of the year filter, to fill in the form's two boxes."""
    years = address.values("year")
    span = _YEAR_RANGE.fullmatch(years[0]) if years else None
    if not span:
        return "", ""
    last = span["last"] if span["dash"] else span["first"]
    return span["first"] or "", last or ""


def _class_breadcrumbs(numbers: list[str]) -> list[str]:
    """Return the classes that lead down to the one chosen: 9, 91, 913 and 913.6."""
    if len(numbers) != 1 or not re.fullmatch(r"[0-9.]{1,13}", numbers[0]):
        return []
    prefixes = [numbers[0][:length] for length in range(1, len(numbers[0]) + 1)]
    return [prefix for prefix in prefixes if not prefix.endswith(".")]


def _relaxed_query(address: Address, relaxation: Relaxation) -> str:
    """Return the query string of a wider search. With no condition left, it lists every book, newest first."""
    pairs = clause_pairs([(clause.text, clause.field) for clause in relaxation.clauses])
    pairs += address.without("q", "field", *relaxation.dropped_filters)
    return address.query(pairs or [("sort", "date")])


@router.get("/")
def search_page(request: Request, searcher: SearcherDependency, after: After = None, offset: Offset = 0) -> Response:
    """Show the results of a search, or the home page if the address asks for nothing."""
    if not set(request.query_params) - {"lang"}:
        return render(request, "home.html", count=searcher.index.count("bib"))
    address = Address(request)
    search = _parse_search(address, searcher.filters, after, offset)
    sidebar_facets = _sidebar_facets(searcher.filters)
    with SEARCH_SECONDS.time():
        results = searcher.search(search._replace(facets=(NDC_NEXT, "decade", *sidebar_facets)))
    conditions = [(name, value) for name, value in address.pairs if name in ("q", "field", "sort", *search.filters)]
    wider = [] if results.total else relaxations(searcher, search)
    return render(
        request,
        "results.html",
        search=search,
        results=results,
        sorts=SORTS,
        chosen=[(name, value) for name, value in conditions if name in search.filters],
        sidebar_facets=sidebar_facets,
        classes=_class_breadcrumbs(address.values("ndc")),
        years=_year_bounds(address),
        relaxations=[(relaxation, total, _relaxed_query(address, relaxation)) for relaxation, total in wider],
        exported=[*conditions, ("match", search.clauses[0].match if search.clauses else "boolean")],
        max_exported=MAX_EXPORTED,
    )


@router.get("/advanced")
def advanced_page(request: Request, searcher: SearcherDependency) -> Response:
    """Show the advanced form, filled in with the search that the reader comes from, and at least one empty box."""
    address = Address(request)
    used = [field for _, field in address.clauses]
    empty_boxes = [("", field) for field in _ADVANCED_FIELDS if field not in used]
    boxes = address.clauses + empty_boxes[: max(len(_ADVANCED_FIELDS) - len(used), 1)]
    facets = searcher.search(Search(limit=0, facets=_ADVANCED_MENUS)).facets
    menus = {
        name: list(dict.fromkeys([option.value for option in facets[name]] + address.values(name)))
        for name in _ADVANCED_MENUS
    }
    return render(request, "advanced.html", boxes=boxes, menus=menus, years=_year_bounds(address))


@router.get("/status")
def status_page(request: Request, workspace: WorkspaceDependency) -> Response:
    """Show the index's health, and the recent deliveries if this server can reach the store."""
    loads = None
    with suppress(StoreError):
        if workspace.has_store:
            loads = load_overview(workspace)
    return render(request, "status.html", health=health(workspace), loads=loads, counts=COUNTS, japan=JAPAN)
