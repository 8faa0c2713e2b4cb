"""OpenSearch, with NDL Search's parameters and the shape of its RSS."""

from html import escape
from urllib.parse import quote, urlencode
from xml.etree.ElementTree import Element

from fastapi import APIRouter, Request, Response

from mokuroku.errors import MokurokuError, QueryError
from mokuroku.search.criteria import And, Criterion
from mokuroku.web.parameters import MOST_CLAUSES, TheSearcher
from mokuroku.web.protocols import asking, indexes, rss_item
from mokuroku.web.protocols.diagnostics import Diagnostic, RefusalError, as_refusal
from mokuroku.web.protocols.markup import add, answer

_RSS, _DESCRIPTION = "application/rss+xml", "application/opensearchdescription+xml"
_NAMESPACES = rss_item.NAMESPACES | {
    "xmlns:openSearch": "http://a9.com/-/spec/opensearchrss/1.0/",
    "xmlns:atom": "http://www.w3.org/2005/Atom",
}
_PAGING = ("idx", "cnt")
_SEARCHED = [name for name in indexes.BY_NAME if "." not in name]

router = APIRouter(include_in_schema=False)


def _criterion(pairs: list[tuple[str, str]]) -> Criterion:
    for name, _ in pairs:
        if name not in _SEARCHED:
            reason = f"{name} cannot be searched; the parameters are {', '.join([*_SEARCHED, *_PAGING])}"
            raise RefusalError(Diagnostic.UNSUPPORTED_PARAMETER, name, reason)
    if not pairs:
        raise RefusalError(Diagnostic.MANDATORY_PARAMETER_NOT_SUPPLIED, "any", "give any, title, creator or another")
    asking.check_length(sum(len(value) for _, value in pairs))
    asking.check_count(sum(indexes.named(name).is_text for name, _ in pairs), MOST_CLAUSES, "parameters of text")
    return And(tuple(indexes.criterion(name, "=", value) for name, value in pairs))


def _address(request: Request, pairs: list[tuple[str, str]]) -> str:
    return f"{request.base_url}opensearch?{urlencode(pairs, quote_via=quote)}"


def _feed(request: Request, title: str, description: str, total: int, start: int, size: int) -> tuple[Element, Element]:
    rss = Element("rss", _NAMESPACES, version="2.0")
    channel = add(rss, "channel")
    add(channel, "title", f"{title} - mokuroku OpenSearch")
    add(channel, "link", _address(request, request.query_params.multi_items()))
    # Readers take a description as HTML.
    add(channel, "description", escape(description, quote=False))
    add(channel, "language", "ja")
    add(channel, "openSearch:totalResults", total)
    add(channel, "openSearch:startIndex", start)
    add(channel, "openSearch:itemsPerPage", size)
    add(channel, "atom:link", "", {"rel": "search", "type": _DESCRIPTION, "href": f"{request.base_url}opensearch.xml"})
    return rss, channel


def _results(request: Request, searcher: TheSearcher) -> Element:
    pairs = asking.given(request)
    paging = asking.once_each([pair for pair in pairs if pair[0] in _PAGING])
    sought = [pair for pair in pairs if pair[0] not in _PAGING]
    start, size = asking.start_position(paging, "idx"), asking.page_size(paging, "cnt")
    total, documents = asking.search(searcher, _criterion(sought), "relevance", start, size)
    description = f"Search results for {' '.join(map('='.join, pairs))}"
    rss, channel = _feed(request, " ".join(value for _, value in sought), description, total, start, size)
    starts = {"self": start}
    if size and start > 1:
        starts["previous"] = max(start - size, 1)
    if documents and start + len(documents) <= total:
        starts["next"] = start + len(documents)
    for relation, position in starts.items():
        address = _address(request, [*sought, ("cnt", str(size)), ("idx", str(position))])
        add(channel, "atom:link", "", {"rel": relation, "type": _RSS, "href": address})
    channel.extend(rss_item.item(each, f"{request.base_url}records/{quote(each.id, safe=':')}") for each in documents)
    return rss


@router.get("/opensearch")
def opensearch(request: Request, searcher: TheSearcher) -> Response:
    """A refusal is an empty feed, as NDL's is, but its status and its description say that it is one."""
    try:
        return answer(_results(request, searcher), _RSS)
    except MokurokuError as error:
        rss, _ = _feed(request, "Error", str(as_refusal(error)), 0, 1, 0)
        return answer(rss, _RSS, 422 if isinstance(error, QueryError) else 503)


@router.get("/opensearch.xml")
def description_document(request: Request) -> Response:
    root = Element("OpenSearchDescription", xmlns="http://a9.com/-/spec/opensearch/1.1/")
    add(root, "ShortName", "mokuroku")
    add(root, "Description", "蔵書検索 (Search the library's catalogue)")
    feed = f"{request.base_url}opensearch?any={{searchTerms}}&cnt={{count?}}&idx={{startIndex?}}"
    add(root, "Url", "", {"type": _RSS, "template": feed})
    add(root, "Url", "", {"type": "text/html", "template": f"{request.base_url}?q={{searchTerms}}"})
    add(root, "Url", "", {"type": _DESCRIPTION, "rel": "self", "template": f"{request.base_url}opensearch.xml"})
    add(root, "Language", "ja")
    add(root, "InputEncoding", "UTF-8")
    add(root, "OutputEncoding", "UTF-8")
    return answer(root, _DESCRIPTION)
