"""search, for one query or for a list of them."""

from argparse import Namespace
from functools import partial

from mokuroku.cli import DONE, WRONG_USAGE, layout
from mokuroku.cli.batch import search_order_list
from mokuroku.cli.terminal import complain, write_json
from mokuroku.pipeline.live import live_index
from mokuroku.pipeline.workspace import Workspace
from mokuroku.search.query import Clause
from mokuroku.search.results import AuthorityResults, Results
from mokuroku.search.searcher import Search, Searcher


def _run(searcher: Searcher, arguments: Namespace, query: str) -> Results | AuthorityResults:
    filters: dict[str, list[str]] = {}
    for name, value in arguments.filter:
        filters.setdefault(name, []).append(value)
    wanted = Search(
        [Clause(query, arguments.field, arguments.match)],
        filters,
        arguments.sort,
        arguments.limit,
        suggest=True,
    )
    if not query.strip() and (arguments.batch or not filters):
        return Results(0, [])
    return searcher.authorities(wanted) if arguments.authorities else searcher.search(wanted)


def _as_json(results: Results | AuthorityResults) -> dict[str, object]:
    if not isinstance(results, Results):
        return {"total": results.total, "hits": results.hits}
    if_any = {name: each for name in ("near_words", "also_searched", "see_also") if (each := getattr(results, name))}
    return {"total": results.total, "hits": results.hits, "near": results.near, **if_any}


def search(workspace: Workspace, arguments: Namespace) -> int:
    if arguments.batch == bool(arguments.query) and (arguments.batch or not arguments.filter):
        complain("give a QUERY, or --batch with queries on standard input")
        return WRONG_USAGE
    searcher = Searcher(live_index(workspace))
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
