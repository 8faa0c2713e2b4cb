"""Renders the Jinja templates in the reader's language, and defines the filters that they use."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from mokuroku.choices import FIELDS
from mokuroku.documents.model import Document, Heading
from mokuroku.search.labels import Labels
from mokuroku.search.results import Highlight
from mokuroku.web.addresses import Address
from mokuroku.web.translations import translate

_MARKED = re.compile("<mark>(.*?)</mark>")


def highlight_text(text: str, highlights: Sequence[Highlight] = (), path: str = "") -> Markup:
    """Escape the text, and wrap in `<mark>` the highlights of the field at `path`."""
    pieces: list[str] = []
    position = 0
    for highlight in highlights:
        if highlight.path == path:
            pieces.append(text[position : highlight.start])
            pieces.append(Markup("<mark>{}</mark>").format(text[highlight.start : highlight.end]))
            position = highlight.end
    return Markup().join([*pieces, text[position:]])


def _display_name(name: str) -> str:
    """Replace the ／ with which TRC divides a name by a space."""
    return name.replace("／", " ")


def highlight_heading(heading: Heading, highlights: Sequence[Highlight], path: str) -> Markup:
    """Return a heading's current form, escaped and highlighted.

    Highlights are offsets into the text as delivered, so a heading that has since changed is highlighted whole.
    """
    if heading.current and any(highlight.path == path for highlight in highlights):
        highlights = [Highlight(path, 0, len(heading.current))]
    return highlight_text(_display_name(heading.shown) if "creators" in path else heading.shown, highlights, path)


def _unlisted_lines(document: Document, highlights: Sequence[Highlight]) -> Iterator[tuple[str, Markup]]:
    """Yield the label and the highlighted text of each line of the contents, notes, awards and local fields."""
    for index, work in enumerate(document.contents):
        path = f"contents.{index}"
        titles = [highlight_text(work.text, highlights, f"{path}.text")]
        for n, subtitle in enumerate(work.subtitles):
            titles.append(highlight_text(subtitle.text, highlights, f"{path}.subtitles.{n}.text"))
        names = [
            highlight_heading(creator, highlights, f"{path}.creators.{n}.text")
            for n, creator in enumerate(work.creators)
        ]
        yield "contents", Markup(" / ").join(filter(None, [Markup(" : ").join(titles), Markup(", ").join(names)]))
    for index, chapter in enumerate(document.table_of_contents):
        path = f"table_of_contents.{index}"
        yield "table_of_contents", highlight_text(chapter.text, highlights, f"{path}.text")
        for n, section in enumerate(chapter.sections):
            yield "table_of_contents", highlight_text(section, highlights, f"{path}.sections.{n}")
    for name, facts in ("notes", document.notes), ("awards", document.awards):
        for index, fact in enumerate(facts):
            yield name, highlight_text(fact.value, highlights, f"{name}.{index}.value")
    for index, fact in enumerate(document.local_fields):
        yield fact.kind, highlight_text(fact.value, highlights, f"local_fields.{index}.value")


def _matched_lines(document: Document, highlights: Sequence[Highlight]) -> list[tuple[str, Markup]]:
    """Return the lines that have a match which the title lacks, those with most matches first."""
    title = escape(document.title)
    lines = [
        (label, line)
        for label, line in _unlisted_lines(document, highlights)
        if any(marked not in title for marked in _MARKED.findall(line))
    ]
    return sorted(lines, key=lambda labelled: -len(_MARKED.findall(labelled[1])))


def _shelves(document: Document) -> list[tuple[str, str, str]]:
    """Return the distinct places, call numbers and statuses of a book's copies. Those of lost copies come last."""
    copies = sorted(document.holdings, key=lambda copy: copy.is_lost)
    shelves = ((f"{copy.branch} {copy.location}".strip(), copy.call_number, copy.status) for copy in copies)
    return [shelf for shelf in dict.fromkeys(shelves) if any(shelf)]


def _label(labels: Labels, language: str, name: str, value: str) -> str:
    """Return the label to display for a value of the filter `name`."""
    caption = labels.of(name, value, language)
    if name == "ndc":
        return f"{value} {caption}".strip()
    if name in ("year", "decade"):
        return value.replace("-", "–")
    if name == "author":
        return _display_name(value)
    return caption or translate(language, name, value)


_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "marked": highlight_text,
    "shown": highlight_heading,
    "matched_lines": _matched_lines,
    "number": "{:,}".format,
    "spaced": _display_name,
    "shelves": _shelves,
}
_templates.tests["web_address"] = re.compile("https?://", re.IGNORECASE).match


def render(request: Request, template: str, status_code: int = 200, **values: Any) -> Response:
    """Render a template as a response, giving it `values` and the link and translation functions of the request."""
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
