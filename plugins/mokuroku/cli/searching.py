"""search, for one query or for a list of them."""

import sys
from argparse import Namespace
from collections.abc import Iterator

from mokuroku.cli import DONE, FAILED, WRONG_USAGE, layout
from mokuroku.cli.terminal import complain, write_json
from mokuroku.errors import QueryError
from mokuroku.formats.encoding import marked_codec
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
    suggestions = {"see_also": results.see_also} if isinstance(results, Results) and results.see_also else {}
    return {"total": results.total, "hits": results.hits, **suggestions}


def _order_list() -> Iterator[str]:
    """The lines of standard input. A list saved by Excel or Notepad may be Shift_JIS or UTF-16."""
    stream = sys.stdin.buffer
    first = stream.readline()
    if (codec := marked_codec(first)) and codec != "utf-8":
        yield from (first + stream.read()).decode(codec, "replace").lstrip("\ufeff").splitlines()
        return
    line = first
    while line:
        try:
            yield line.decode("utf-8-sig").strip("\r\n\x1a")
        except UnicodeDecodeError:
            yield line.decode("cp932", "replace").strip("\r\n\x1a")
        line = stream.readline()


def _batch(searcher: Searcher, arguments: Namespace) -> int:
    """One line out for each line in, whatever is wrong with a query."""
    status = DONE
    for number, query in enumerate(_order_list(), 1):
        problem = {}
        try:
            results = _run(searcher, arguments, query)
        except QueryError as error:
            complain(f"line {number}: {error}")
            results, problem, status = Results(0, []), {"error": str(error)}, FAILED
        if arguments.json:
            write_json({"query": query, **_as_json(results), **problem})
        else:
            best = layout.hit_row(results.hits[0])[:2] if results.hits else ["", ""]
            print(*(" ".join(cell.split()) for cell in [query, str(results.total), *best]), sep="\t")
        sys.stdout.flush()
    return status


def search(workspace: Workspace, arguments: Namespace) -> int:
    if arguments.batch == bool(arguments.query) and (arguments.batch or not arguments.filter):
        complain("give a QUERY, or --batch with queries on standard input")
        return WRONG_USAGE
    searcher = Searcher(live_index(workspace))
    if warning := workspace.advice(searcher.index.mark()):
        complain(warning)
    if arguments.batch:
        return _batch(searcher, arguments)
    results = _run(searcher, arguments, " ".join(arguments.query))
    if arguments.json:
        write_json(_as_json(results))
    else:
        layout.show_results(results)
    return DONE
