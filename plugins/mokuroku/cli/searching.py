"""search, for one query or for a list of them; browse and shelf."""

from argparse import Namespace
from functools import partial

from mokuroku.cli import DONE, WRONG_USAGE, layout
from mokuroku.cli.batch import search_order_list
from mokuroku.cli.terminal import complain, say, table, write_json
from mokuroku.errors import MokurokuError
from mokuroku.pipeline.live import live_index
from mokuroku.pipeline.workspace import Workspace
from mokuroku.search import browsing
from mokuroku.search.labels import Labels
from mokuroku.search.query import Clause
from mokuroku.search.results import AuthorityResults, Results
from mokuroku.search.searcher import Search, Searcher


def asked(arguments: Namespace, query: str) -> Search:
    filters: dict[str, list[str]] = {}
    for name, value in arguments.filter:
        filters.setdefault(name, []).append(value)
    return Search([Clause(query, arguments.field, arguments.match)], filters, arguments.sort)


def _lists(arguments: Namespace) -> bool:
    """Whether it asks for something even without a query."""
    return bool(arguments.filter or arguments.facet or arguments.group or arguments.sort != "relevance")


def _run(searcher: Searcher, arguments: Namespace, query: str) -> Results | AuthorityResults:
    wanted = asked(arguments, query)._replace(
        limit=arguments.limit, facets=arguments.facet, merge=arguments.merge, group=arguments.group, suggest=True
    )
    if not query.strip() and (arguments.batch or not _lists(arguments)):
        return Results(0, [])
    return searcher.authorities(wanted) if arguments.authorities else searcher.search(wanted)


def _as_json(results: Results | AuthorityResults) -> dict[str, object]:
    if not isinstance(results, Results):
        return {"total": results.total, "hits": results.hits}
    if_any = {
        name: each
        for name in ("near_words", "also_searched", "see_also", "groups", "duplicates", "facets")
        if (each := getattr(results, name))
    }
    return {"total": results.total, "hits": results.hits, "near": results.near, **if_any}


def search(workspace: Workspace, arguments: Namespace) -> int:
    if arguments.batch == bool(arguments.query) and (arguments.batch or not _lists(arguments)):
        complain("give a QUERY, or --batch with queries on standard input")
        return WRONG_USAGE
    searcher = Searcher(live_index(workspace), Labels(workspace.settings.ndc_captions))
    if warning := workspace.advice(searcher.index.mark()):
        complain(warning)
    if arguments.batch:
        return search_order_list(arguments, partial(_run, searcher), _as_json)
    results = _run(searcher, arguments, " ".join(arguments.query))
    if arguments.json:
        write_json(_as_json(results))
    else:
        layout.show_results(results)
    return DONE


def browse(workspace: Workspace, arguments: Namespace) -> int:
    index = live_index(workspace)
    found = browsing.headings(index, arguments.kind, arguments.start, arguments.under, arguments.limit, None)
    if arguments.json:
        write_json({"headings": found.headings})
    else:
        table([arguments.kind, "books"], ([each.text, each.count] for each in found.headings))
    return DONE


def shelf(workspace: Workspace, arguments: Namespace) -> int:
    searcher = Searcher(live_index(workspace))
    if not (document := searcher.record(arguments.id)):
        raise MokurokuError(f"no live record {arguments.id}")
    found = browsing.shelf(searcher.index, document, arguments.limit)
    if arguments.json:
        write_json(found)
    elif any(each.call_number for each in document.holdings):
        layout.show_books([*found.before, document, *found.after])
    else:
        say("It has no copy with a call number.")
    return DONE
