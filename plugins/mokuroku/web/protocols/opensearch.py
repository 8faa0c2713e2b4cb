"""Serves OpenSearch at /opensearch and /api/opensearch, with NDL Search's parameters and the shape of its RSS."""

from html import escape
from urllib.parse import quote, urlencode
from xml.etree.ElementTree import Element

from fastapi import APIRouter, Request, Response

from mokuroku.errors import MokurokuError, QueryError
from mokuroku.search.criteria import Criterion, join
from mokuroku.web.parameters import MAX_CLAUSES, SearcherDependency
from mokuroku.web.protocols import rss_item, search_indexes, validation
from mokuroku.web.protocols.diagnostics import Diagnostic, DiagnosticError, as_diagnostic_error
from mokuroku.web.protocols.xml_output import add_element, xml_response

_RSS, _DESCRIPTION = "application/rss+xml", "application/opensearchdescription+xml"
_NAMESPACES = rss_item.NAMESPACES | {
    "xmlns:openSearch": "http://a9.com/-/spec/opensearchrss/1.0/",
    "xmlns:atom": "http://www.w3.org/2005/Atom",
}
_PAGING_PARAMETERS = ("idx", "cnt")
_SEARCH_PARAMETERS = [name for name in search_indexes.BY_NAME if "." not in name]
_REFUSED_PARAMETERS = ("dpgroupid", "digitized_publisher")
"""NDL searches by these, so ignoring them would give wrong hits. Any other unknown parameter is ignored."""
_KNOWN_PARAMETERS = {*_PAGING_PARAMETERS, *_SEARCH_PARAMETERS, *_REFUSED_PARAMETERS}

router = APIRouter(include_in_schema=False)


def _criterion(pairs: list[tuple[str, str]]) -> Criterion:
    """Return the criterion that requires every search parameter to match."""
    for name, _ in pairs:
        if name in _REFUSED_PARAMETERS:
            reason = (
                f"{name} cannot be searched; the parameters are {', '.join([*_SEARCH_PARAMETERS, *_PAGING_PARAMETERS])}"
            )
            raise DiagnosticError(Diagnostic.UNSUPPORTED_PARAMETER, name, reason)
    if not pairs:
        raise DiagnosticError(Diagnostic.MANDATORY_PARAMETER_NOT_SUPPLIED, "any", "give any, title, creator or another")
    validation.check_length(sum(len(value) for _, value in pairs))
    validation.check_count(
        sum(search_indexes.find_index(name).is_text for name, _ in pairs), MAX_CLAUSES, "parameters of text"
    )
    return join("and", [search_indexes.build_criterion(name, "=", value) for name, value in pairs])


def _search_url(request: Request, pairs: list[tuple[str, str]]) -> str:
    return f"{request.base_url}opensearch?{urlencode(pairs, quote_via=quote)}"


def _empty_feed(
    request: Request, title: str, description: str, total: int, start: int, size: int
) -> tuple[Element, Element]:
    """Return the `<rss>` element and its `<channel>`, with no items yet."""
    rss = Element("rss", _NAMESPACES, version="2.0")
    channel = add_element(rss, "channel")
    add_element(channel, "title", f"{title} - mokuroku OpenSearch")
    add_element(channel, "link", _search_url(request, request.query_params.multi_items()))
    # Feed readers take a description as HTML.
    add_element(channel, "description", escape(description, quote=False))
    add_element(channel, "language", "ja")
    add_element(channel, "openSearch:totalResults", total)
    add_element(channel, "openSearch:startIndex", start)
    add_element(channel, "openSearch:itemsPerPage", size)
    add_element(
        channel, "atom:link", "", {"rel": "search", "type": _DESCRIPTION, "href": f"{request.base_url}opensearch.xml"}
    )
    return rss, channel


def _result_feed(request: Request, searcher: SearcherDependency) -> Element:
    """Run the search, and return a feed of one page of hits with links to the pages beside it."""
    given = [(name.lower(), value) for name, value in validation.non_empty_parameters(request)]
    pairs = [(name, value) for name, value in given if name in _KNOWN_PARAMETERS]
    paging = validation.single_values([(name, value) for name, value in pairs if name in _PAGING_PARAMETERS])
    terms = [(name, value) for name, value in pairs if name not in _PAGING_PARAMETERS]
    start, size = validation.start_position(paging, "idx"), validation.page_size(paging, "cnt")
    total, documents = validation.search(searcher, _criterion(terms), validation.Order(), start, size)
    description = f"Search results for {' '.join(map('='.join, pairs))}"
    if ignored := [name for name, _ in given if name not in _KNOWN_PARAMETERS]:
        description += f" (ignored: {', '.join(ignored)})"
    rss, channel = _empty_feed(request, " ".join(value for _, value in terms), description, total, start, size)
    start_by_relation = {"self": start}
    if size and start > 1:
        start_by_relation["previous"] = max(start - size, 1)
    if documents and start + len(documents) <= total:
        start_by_relation["next"] = start + len(documents)
    for relation, position in start_by_relation.items():
        url = _search_url(request, [*terms, ("cnt", str(size)), ("idx", str(position))])
        add_element(channel, "atom:link", "", {"rel": relation, "type": _RSS, "href": url})
    for document in documents:
        channel.append(rss_item.build_item(document, f"{request.base_url}records/{quote(document.id, safe=':')}"))
    return rss


@router.get("/opensearch")
@router.get("/api/opensearch")
def opensearch(request: Request, searcher: SearcherDependency) -> Response:
    """Answer a search. An error is an empty feed, as NDL's is, but with an error status and the reason."""
    try:
        return xml_response(_result_feed(request, searcher), _RSS)
    except MokurokuError as error:
        rss, _ = _empty_feed(request, "Error", str(as_diagnostic_error(error)), 0, 1, 0)
        return xml_response(rss, _RSS, 422 if isinstance(error, QueryError) else 503)


@router.get("/opensearch.xml")
def description_document(request: Request) -> Response:
    """Serve the OpenSearch description, from which a client learns the URL templates."""
    root = Element("OpenSearchDescription", xmlns="http://a9.com/-/spec/opensearch/1.1/")
    add_element(root, "ShortName", "mokuroku")
    add_element(root, "Description", "蔵書検索 (Search the library's catalogue)")
    feed = f"{request.base_url}opensearch?any={{searchTerms}}&cnt={{count?}}&idx={{startIndex?}}"
    add_element(root, "Url", "", {"type": _RSS, "template": feed})
    add_element(root, "Url", "", {"type": "text/html", "template": f"{request.base_url}?q={{searchTerms}}"})
    add_element(root, "Url", "", {"type": _DESCRIPTION, "rel": "self", "template": f"{request.base_url}opensearch.xml"})
    add_element(root, "Language", "ja")
    add_element(root, "InputEncoding", "UTF-8")
    add_element(root, "OutputEncoding", "UTF-8")
    return xml_response(root, _DESCRIPTION)
