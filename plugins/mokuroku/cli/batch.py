"""search --batch: an order list on standard input, and one result for each of its rows."""

import sys
from argparse import Namespace
from collections.abc import Callable
from io import BufferedIOBase
from typing import cast

from mokuroku.cli import DONE, FAILED, layout
from mokuroku.cli.terminal import complain, write_json
from mokuroku.errors import QueryError
from mokuroku.formats.order_list import Order, read_orders
from mokuroku.formats.spreadsheet_numbers import WAY_OUT
from mokuroku.search.results import AuthorityResults, Results

Found = Results | AuthorityResults

_CHUNK_BYTES = 1 << 20


def _query(order: Order, arguments: Namespace) -> tuple[str, str]:
    """What to search for, and in which field."""
    field = arguments.field
    if order.isbn and not arguments.authorities:
        return order.isbn, "any" if field == "any" else "isbn"
    if order.author and (field == "author" or arguments.authorities):
        return order.author, field
    if field == "isbn" and (order.in_columns or order.spoilt):
        field = "any"
    # Title and author together are in no one field, and are neither the whole nor the start of a title.
    both = order.author and field == "any" and arguments.match == "words"
    return f"{order.words} {order.author}" if both else order.words, field


def _fault(order: Order, query: str) -> str:
    """Why "0 found" could not be trusted for this row."""
    if order.spoilt:
        instead = f"Searched by title instead: {query}" if query else "The row was not searched"
        return f"a spreadsheet has spoilt the number {order.spoilt}; {WAY_OUT}. {instead}"
    if "\ufffd" in query or "\x00" in query:
        return "some characters are unreadable; save the list as UTF-8, Shift_JIS, or UTF-16 with a byte-order mark"
    return ""


def _print_row(order: Order, results: Found, *, failed: bool) -> None:
    total = "error" if failed and not results.total else str(results.total)
    best = layout.hit_row(results.hits[0])[:2] if results.hits else ["", ""]
    print(*(" ".join(cell.split()) for cell in [order.text, total, *best]), sep="\t")


def search_order_list(
    arguments: Namespace, run: Callable[[Namespace, str], Found], as_json: Callable[[Found], dict[str, object]]
) -> int:
    """One line out for each row in, whatever is wrong with it."""
    status = DONE
    # read1 gives what a pipe holds now, where read would wait for more and readline for an LF.
    stream = cast(BufferedIOBase, sys.stdin.buffer)
    for order in read_orders(iter(lambda: stream.read1(_CHUNK_BYTES), b"")):
        query, field = _query(order, arguments)
        error = _fault(order, query)
        try:
            results = run(Namespace(**vars(arguments) | {"field": field}), query)
        except QueryError as refusal:
            results, error = Results(0, []), f"{error}; {refusal}" if error else str(refusal)
        if error:
            complain(f"line {order.line}: {error}")
            status = FAILED
        if arguments.json:
            problem = {"error": error} if error else {}
            write_json({"query": order.text, "searched": query, **as_json(results), **problem})
        else:
            _print_row(order, results, failed=bool(error))
        sys.stdout.flush()
    return status
