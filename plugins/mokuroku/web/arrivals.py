"""Serves the new arrivals (新着資料), as a page and as an Atom feed (RFC 4287)."""

import re
from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, tostring

from fastapi import APIRouter, Request, Response

from mokuroku.documents.model import Document
from mokuroku.index.sort_keys import arrival_date
from mokuroku.search.results import Results
from mokuroku.search.searcher import Search, Searcher
from mokuroku.updates.dating import JAPAN
from mokuroku.web.addresses import Address
from mokuroku.web.parameters import After, SearcherDependency
from mokuroku.web.rendering import render
from mokuroku.web.translations import translate

_PAGE_SIZE = 20
_FEED_SIZE = 50
_UNDATED = datetime(1970, 1, 1, 9, tzinfo=JAPAN)
"""Atom requires a date. A fixed one keeps an entry from seeming new at each visit."""
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

router = APIRouter(include_in_schema=False)


def _newest(searcher: Searcher, limit: int, after: str | None = None) -> Results:
    """Return the newest books that the library owns, or the newest of all records if it has listed no copies.

    A library with copies also has its supplier's records of books that it never bought.
    """
    owned = searcher.search(Search((), {"held": ["true"]}, "accession", limit, after))
    return owned if owned.total else searcher.search(Search((), {}, "accession", limit, after))


def _arrival_date(document: Document) -> datetime | None:
    """Return the day that a book arrived, or the first day of the month or year if no more is known."""
    year, month_and_day = divmod(arrival_date(document), 10_000)
    month, day = divmod(month_and_day, 100)
    try:
        return datetime(year, month or 1, day or 1, tzinfo=JAPAN)
    except ValueError:
        return None


def _add_children(parent: Element, **texts: str) -> None:
    """Add a child element for each text that is not empty."""
    for name, text in texts.items():
        if text:
            SubElement(parent, name).text = _NOT_XML.sub("", text)


def _entry(document: Document, address: Address) -> Element:
    """Return the Atom `<entry>` of a book."""
    entry = Element("entry")
    link = address.absolute(f"/records/{document.id}")
    _add_children(
        entry,
        id=link,
        title=document.full_title or document.id,
        updated=(_arrival_date(document) or _UNDATED).isoformat(),
    )
    SubElement(entry, "link", href=link)
    for creator in document.creators:
        if creator.text:
            _add_children(SubElement(entry, "author"), name=creator.shown.replace("／", " "))
    imprint = [*(publisher.shown for publisher in document.publishers[:1]), document.date]
    _add_children(entry, summary=document.summary or " ".join(filter(None, imprint)))
    return entry


@router.get("/new")
def arrivals_page(request: Request, searcher: SearcherDependency, after: After = None) -> Response:
    return render(request, "arrivals.html", results=_newest(searcher, _PAGE_SIZE, after))


@router.get("/new.atom")
def arrivals_feed(request: Request, searcher: SearcherDependency) -> Response:
    address = Address(request)
    books = _newest(searcher, _FEED_SIZE).hits
    catalogue, arrivals = (translate(address.language, word) for word in ("catalogue", "arrivals"))
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    updated = max(filter(None, map(_arrival_date, books)), default=_UNDATED)
    _add_children(feed, id=address.absolute("/new"), title=f"{arrivals} | {catalogue}", updated=updated.isoformat())
    _add_children(SubElement(feed, "author"), name=catalogue)
    SubElement(feed, "link", href=address.absolute("/new"))
    SubElement(feed, "link", rel="self", href=address.absolute("/new.atom") + address.query([]))
    feed.extend(_entry(book, address) for book in books)
    body = tostring(feed, "utf-8", xml_declaration=True)
    return Response(body, headers={"Vary": "Accept-Language"}, media_type="application/atom+xml; charset=utf-8")
