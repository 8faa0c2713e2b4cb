"""Implements the commands that query the index: `search` (one query, or an order list), `browse` and `shelf`."""

import sys
from argparse import Namespace
from io import BufferedIOBase
from typing import cast

from mokuroku.cli import DONE, FAILED, WRONG_USAGE, tables
from mokuroku.cli.terminal import print_line, print_message, print_table, write_json
from mokuroku.errors import MokurokuError, QueryError
from mokuroku.formats.order_list import Order, read_orders
from mokuroku.formats.spreadsheet_numbers import SPOILT_NUMBER_ADVICE
from mokuroku.pipeline.live import live_index
from mokuroku.pipeline.workspace import Workspace
from mokuroku.search import browsing, lookups
from mokuroku.search.labels import Labels
from mokuroku.search.query import Clause
from mokuroku.search.results import AuthorityResults, Results
from mokuroku.search.searcher import Search, Searcher

_CHUNK_BYTES = 1 << 20
_OPTIONAL_JSON_KEYS = ("near_words", "also_searched", "see_also", "groups", "duplicates", "facets", "tiers")


def search_from_arguments(arguments: Namespace, query: str) -> Search:
    """Return the search that a query and the flags --field, --match, --filter and --sort describe."""
    filters: dict[str, list[str]] = {}
    for name, value in arguments.filter:
        filters.setdefault(name, []).append(value)
    return Search([Clause(query, arguments.field, arguments.match)], filters, arguments.sort)


def _allows_empty_query(arguments: Namespace) -> bool:
    """Return whether the flags ask for a listing, which needs no query. A row of an order list always needs one."""
    if arguments.batch:
        return False
    return bool(arguments.filter or arguments.facet or arguments.group or arguments.sort != "relevance")


def _run_search(searcher: Searcher, arguments: Namespace, query: str) -> Results | AuthorityResults:
    if not query.strip() and not _allows_empty_query(arguments):
        return Results(0, [])
    request = search_from_arguments(arguments, query)._replace(
        limit=arguments.limit,
        facets=arguments.facet,
        merge=arguments.merge,
        group=arguments.group,
        suggest=True,
        explain=arguments.explain,
    )
    return searcher.authorities(request) if arguments.authorities else searcher.search(request)


def _as_json(results: Results | AuthorityResults) -> dict[str, object]:
    output: dict[str, object] = {"total": results.total, "hits": results.hits}
    if isinstance(results, Results):
        output["near"] = results.near
        for name in _OPTIONAL_JSON_KEYS:
            if value := getattr(results, name):
                output[name] = value
    return output


def _query_and_field(order: Order, arguments: Namespace) -> tuple[str, str]:
    """Return what to search for, and in which field, for one row of an order list."""
    field = arguments.field
    if order.isbn and not arguments.authorities:
        return order.isbn, "any" if field == "any" else "isbn"
    if order.author and (field == "author" or arguments.authorities):
        return order.author, field
    if field == "isbn" and (order.in_columns or order.spoilt):
        field = "any"
    # Title and author together are in no one field, and are neither the whole nor the start of a title.
    if order.author and field == "any" and arguments.match == "words":
        return f"{order.words} {order.author}", field
    return order.words, field


def _row_error(order: Order, query: str) -> str:
    """Return why "0 found" could not be trusted for this row, or an empty string."""
    if order.fault:
        return order.fault
    if order.spoilt:
        instead = f"Searched by title instead: {query}" if query else "The row was not searched"
        return f"a spreadsheet has spoilt the number {order.spoilt}; {SPOILT_NUMBER_ADVICE}. {instead}"
    if "\ufffd" in query or "\x00" in query:
        return "some characters are unreadable; save the list as UTF-8, Shift_JIS, or UTF-16 with a byte-order mark"
    return ""


def _print_order_row(order: Order, results: Results | AuthorityResults, *, failed: bool) -> None:
    """Print the row, its number of hits, and the id and title of the best hit, separated by tabs."""
    total = "error" if failed and not results.total else str(results.total)
    hit_id, title = tables.hit_row(results.hits[0])[:2] if results.hits else ("", "")
    print("\t".join(" ".join(cell.split()) for cell in (order.text, total, hit_id, title)))


def _search_order_list(searcher: Searcher, arguments: Namespace) -> int:
    """Search for each row of the order list on standard input, and print one line for it even if it is faulty."""
    status = DONE
    # read1 returns what a pipe has now, where read would wait for more and readline for an LF.
    stream = cast(BufferedIOBase, sys.stdin.buffer)
    for order in read_orders(iter(lambda: stream.read1(_CHUNK_BYTES), b"")):
        query, field = _query_and_field(order, arguments)
        error = _row_error(order, query)
        row_arguments = Namespace(**vars(arguments))
        row_arguments.field = field
        try:
            results = _run_search(searcher, row_arguments, query)
        except QueryError as refusal:
            results = Results(0, [])
            error = f"{error}; {refusal}" if error else str(refusal)
        if error:
            print_message(f"{order.place}: {error}")
            status = FAILED
        if arguments.json:
            output = {"query": order.text, "searched": query, **_as_json(results)}
            if error:
                output["error"] = error
            write_json(output)
        else:
            _print_order_row(order, results, failed=bool(error))
        sys.stdout.flush()
    return status


def search(workspace: Workspace, arguments: Namespace) -> int:
    """Search for the query, or with --batch for each row on standard input."""
    has_both = arguments.query and arguments.batch
    has_neither = not arguments.query and not arguments.batch
    if has_both or (has_neither and not _allows_empty_query(arguments)):
        print_message("give a QUERY, or --batch with queries on standard input")
        return WRONG_USAGE
    searcher = Searcher(live_index(workspace), Labels(workspace.settings.ndc_captions), workspace.filters)
    if warning := workspace.outdated_warning(searcher.index.checkpoint()):
        print_message(warning)
    if arguments.batch:
        return _search_order_list(searcher, arguments)
    results = _run_search(searcher, arguments, " ".join(arguments.query))
    if arguments.json:
        write_json(_as_json(results))
    else:
        tables.print_results(results)
    return DONE


def browse(workspace: Workspace, arguments: Namespace) -> int:
    """List author, subject or series headings, each with its number of books."""
    index = live_index(workspace)
    page = browsing.headings(index, arguments.kind, arguments.start, arguments.under, arguments.limit, None)
    if arguments.json:
        write_json({"headings": page.headings})
    else:
        print_table([arguments.kind, "books"], ([heading.text, heading.count] for heading in page.headings))
    return DONE


def shelf(workspace: Workspace, arguments: Namespace) -> int:
    """List a book among its neighbours in call-number order."""
    index = live_index(workspace)
    document = lookups.record(index, arguments.id)
    if not document:
        raise MokurokuError(f"no live record {arguments.id}")
    neighbours = browsing.shelf(index, document, arguments.limit)
    if arguments.json:
        write_json(neighbours)
    elif any(copy.call_number for copy in document.holdings):
        tables.print_books([*neighbours.before, document, *neighbours.after])
    else:
        print_line("It has no copy with a call number.")
    return DONE
