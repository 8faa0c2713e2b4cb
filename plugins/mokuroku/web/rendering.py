"""Fills in the templates, in the reader's language."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from mokuroku.choices import FIELDS
from mokuroku.documents.model import Document, Heading
from mokuroku.search.labels import Labels
from mokuroku.search.results import Highlight
from mokuroku.web.addresses import Address
from mokuroku.web.wording import translate


def marked(text: str, highlights: Sequence[Highlight] = (), path: str = "") -> Markup:
    """The text, escaped, with its matches marked."""
    pieces, at = [], 0
    for each in (each for each in highlights if each.path == path):
        pieces += [text[at : each.start], Markup("<mark>{}</mark>").format(text[each.start : each.end])]
        at = each.end
    return Markup().join([*pieces, text[at:]])


def _spaced(name: str) -> str:
    """TRC divides names with ／."""
    return name.replace("／", " ")


def shown(heading: Heading, highlights: Sequence[Highlight], path: str) -> Markup:
    """Highlights are offsets into the text as delivered, so a heading that has since changed is marked whole."""
    if heading.current and any(each.path == path for each in highlights):
        highlights = [Highlight(path, 0, len(heading.current))]
    return marked(_spaced(heading.shown) if path.startswith("creators") else heading.shown, highlights, path)


def _shelves(document: Document) -> list[tuple[str, str]]:
    """Each place and call number once, however many copies stand there."""
    places = ((f"{each.branch} {each.location}".strip(), each.call_number) for each in document.holdings)
    return [each for each in dict.fromkeys(places) if any(each)]


def _label(labels: Labels, language: str, name: str, value: str) -> str:
    """What a filter's value is called."""
    caption = labels.of(name, value, language)
    if name == "ndc":
        return f"{value} {caption}".strip()
    if name in ("year", "decade"):
        return value.replace("-", "–")
    return _spaced(value) if name == "author" else caption or translate(language, name, value)


_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "marked": marked,
    "shown": shown,
    "number": "{:,}".format,
    "spaced": _spaced,
    "shelves": _shelves,
}
_templates.tests["web_address"] = re.compile("https?://", re.IGNORECASE).match


def render(request: Request, template: str, status_code: int = 200, **values: Any) -> Response:
    address = Address(request)
    page = _templates.get_template(template).render(
        address=address,
        to=address.to,
        here=address.here,
        toggle=address.toggle,
        root=address.root,
        lang=address.language,
        t=partial(translate, address.language),
        label=partial(_label, request.app.state.searcher.labels, address.language),
        fields=FIELDS,
        **values,
    )
    return HTMLResponse(page, status_code, {"Vary": "Accept-Language"})
