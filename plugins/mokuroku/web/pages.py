"""The reference page's front: home, results, the advanced form and the load status."""

import re
from typing import Any, get_origin

from fastapi import APIRouter, Request, Response
from pydantic import ValidationError

from mokuroku.choices import SORTS
from mokuroku.errors import QueryError
from mokuroku.pipeline.loading.summary import COUNTS
from mokuroku.pipeline.upkeep.status import health, status
from mokuroku.search.facets import NDC_NEXT
from mokuroku.search.filters import FILTERS
from mokuroku.search.searcher import Search
from mokuroku.updates.dating import JAPAN
from mokuroku.web.addresses import Address
from mokuroku.web.metrics import SEARCH_SECONDS
from mokuroku.web.parameters import MOST_EXPORTED, After, SearchParameters, TheSearcher, TheWorkspace
from mokuroku.web.rendering import render
from mokuroku.web.ways_on import ways_on

_LISTED_FACETS = (
    "held", "branch", "location", "material", "genre", "subject", "audience", "language", "publisher", "forthcoming",
    "source",
)  # fmt: skip
_MENUS = ("material", "genre", "language", "branch", "location")
_BOXES = ("title", "author", "subject", "any")
_YEARS = re.compile(r"([0-9]{4})?(?:(-|\.\.)([0-9]{4})?)?")

router = APIRouter(include_in_schema=False)


def _search(address: Address, after: str | None) -> Search:
    given: dict[str, Any] = {"match": "boolean", "lang": address.language, "after": after or None}
    for name, field in SearchParameters.model_fields.items():
        if values := address.values(name):
            given[name] = values if get_origin(field.annotation) is list else values[-1]
    if wrong := [each for each in address.values("year") if not _YEARS.fullmatch(each)]:
        raise QueryError(f"year: {wrong[0]!r} is not a year of four digits, or a range such as 2010-2019")
    try:
        return SearchParameters(**given).search()
    except ValidationError as error:
        raise QueryError("; ".join(f"{each['loc'][0]}: {each['msg']}" for each in error.errors())) from None


def _year_ends(address: Address) -> tuple[str, str]:
    if not (span := _YEARS.fullmatch(next(iter(address.values("year")), ""))):
        return "", ""
    return span[1] or "", (span[3] if span[2] else span[1]) or ""


def _classes_down_to(numbers: list[str]) -> list[str]:
    """913.6 is under 9, 91 and 913."""
    number = numbers[0] if len(numbers) == 1 and re.fullmatch(r"[0-9.]{1,13}", numbers[0]) else ""
    return [number[:end] for end in range(1, len(number) + 1) if number[end - 1] != "."]


@router.get("/")
def search_page(request: Request, searcher: TheSearcher, after: After = None) -> Response:
    if not set(request.query_params) - {"lang"}:
        return render(request, "home.html", count=searcher.index.count("bib"))
    search = _search(address := Address(request), after)
    with SEARCH_SECONDS.time():
        results = searcher.search(search._replace(facets=(NDC_NEXT, "decade", *_LISTED_FACETS)))
    asked = [pair for pair in address.pairs if pair[0] in ("q", "field", "sort", *FILTERS)]
    return render(
        request,
        "results.html",
        search=search,
        results=results,
        sorts=SORTS,
        chosen=[pair for pair in asked if pair[0] in FILTERS],
        listed_facets=_LISTED_FACETS,
        classes=_classes_down_to(address.values("ndc")),
        years=_year_ends(address),
        ways=[] if results.total else ways_on(searcher, search, address),
        exported=[*asked, ("match", search.clauses[0].match if search.clauses else "boolean")],
        most_exported=MOST_EXPORTED,
    )


@router.get("/advanced")
def advanced_page(request: Request, searcher: TheSearcher) -> Response:
    """It is filled in with the search that the reader comes from."""
    address = Address(request)
    used = [field for _, field in address.typed]
    boxes = address.typed + [("", field) for field in _BOXES if field not in used][: max(len(_BOXES) - len(used), 1)]
    counted = searcher.search(Search(limit=0, facets=_MENUS)).facets
    menus = {
        name: list(dict.fromkeys([each.value for each in counted[name]] + address.values(name))) for name in _MENUS
    }
    return render(request, "advanced.html", boxes=boxes, menus=menus, years=_year_ends(address))


@router.get("/status")
def status_page(request: Request, workspace: TheWorkspace) -> Response:
    loads = status(workspace) if workspace.has_store else None
    return render(request, "status.html", health=health(workspace), loads=loads, counts=COUNTS, japan=JAPAN)
