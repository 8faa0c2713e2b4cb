"""The reference page: a small catalogue, rendered on the server."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from mokuroku.choices import FIELDS
from mokuroku.index.entry import FACETS
from mokuroku.pipeline.loading.summary import COUNTS
from mokuroku.pipeline.upkeep.status import health, status
from mokuroku.search.results import Highlight
from mokuroku.updates.dating import JAPAN
from mokuroku.web.api import moved
from mokuroku.web.metrics import SEARCH_SECONDS
from mokuroku.web.parameters import After, Asked, Text, TheSearcher, TheWorkspace
from mokuroku.web.wording import translate

_PAGE = 20


def marked(text: str, highlights: Sequence[Highlight] = (), path: str = "") -> Markup:
    """The text, escaped, with its matches marked."""
    pieces, at = [], 0
    for each in (each for each in highlights if each.path == path):
        pieces += [text[at : each.start], Markup("<mark>{}</mark>").format(text[each.start : each.end])]
        at = each.end
    return Markup().join([*pieces, text[at:]])


_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "marked": marked,
    "number": "{:,}".format,
    "spaced": lambda name: name.replace("／", " "),  # TRC divides names with ／
}
_templates.tests["web_address"] = re.compile("https?://", re.IGNORECASE).match


def _language(request: Request) -> str:
    asked = request.query_params.get("lang") or request.headers.get("accept-language", "ja")
    return "ja" if asked.startswith(("ja", "*")) else "en"


def render(request: Request, template: str, status_code: int = 200, **values: Any) -> Response:
    language, root = _language(request), request.scope["root_path"]
    current = [pair for pair in request.query_params.multi_items() if pair[0] not in ("after", "lang")]

    def to(path: str, **query: str) -> str:
        return f"{root}{quote(path, safe='/:')}?{urlencode({**query, 'lang': language})}"

    def here(**changes: str) -> str:
        """This page with some parameters replaced, back at its first page unless `after` is among them."""
        kept = [pair for pair in current if pair[0] not in changes]
        return f"?{urlencode([*kept, *({'lang': language} | changes).items()])}"

    def toggle(name: str, value: str) -> str:
        pairs = (
            [pair for pair in current if pair != (name, value)]
            if (name, value) in current
            else [*current, (name, value)]
        )
        return f"?{urlencode([*pairs, ('lang', language)])}"

    shared = {"t": partial(translate, language), "lang": language, "root": root, "current": current, "fields": FIELDS}
    page = _templates.get_template(template).render(to=to, here=here, toggle=toggle, **shared, **values)
    return HTMLResponse(page, status_code, {"Vary": "Accept-Language"})


router = APIRouter(include_in_schema=False)


@router.get("/")
def search_page(request: Request, asked: Asked, searcher: TheSearcher) -> Response:
    if not set(request.query_params) - {"lang"}:
        return render(request, "home.html", count=searcher.index.count("bib"))
    if "match" not in request.query_params:
        asked.match = "boolean"
    with SEARCH_SECONDS.time():
        results = searcher.search(asked.search()._replace(facets=FACETS))
    return render(request, "results.html", asked=asked, results=results)


@router.get("/records/{id:path}")
def record_page(id: str, request: Request, searcher: TheSearcher) -> Response:
    if not (document := searcher.record(id)):
        raise HTTPException(404)
    return render(request, "record.html", d=document) if document.id == id else moved(request, "/records/", document.id)


@router.get("/authorities/{id:path}")
def authority_page(id: str, request: Request, searcher: TheSearcher, after: After = None) -> Response:
    """A library that takes no authority files still has the works that share an id."""
    authority, works = searcher.authority(id), searcher.works(id, _PAGE, after)
    if authority and authority.id != id:
        return moved(request, "/authorities/", authority.id)
    linked = (heading.text for work in works.hits for heading in work.headings() if heading.authority_id == id)
    if not (name := authority.name if authority else next(linked, None)):
        raise HTTPException(404)
    see_also = searcher.see_also(authority) if authority else []
    return render(request, "authority.html", name=name, a=authority, see_also=see_also, results=works)


@router.get("/headings")
def headings_page(request: Request, searcher: TheSearcher, start: Text = "", after: After = None) -> Response:
    return render(request, "headings.html", results=searcher.browse(start, (), 50, after))


@router.get("/status")
def status_page(request: Request, workspace: TheWorkspace) -> Response:
    loads = status(workspace) if workspace.has_store else None
    return render(request, "status.html", health=health(workspace), loads=loads, counts=COUNTS, japan=JAPAN)
