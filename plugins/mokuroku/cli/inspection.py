"""Implements the commands that print what the catalogue contains: `show`, `export` and `keys`.

The store and the searcher are imported inside the functions, because `keys` needs neither.
"""

from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeVar

from msgspec import to_builtins

from mokuroku.cli import DONE, FAILED, tables
from mokuroku.cli.terminal import print_line, print_message, print_table, write_bytes, write_json
from mokuroku.documents.model import Document
from mokuroku.errors import MokurokuError, QueryError
from mokuroku.keys.explain import explain
from mokuroku.pipeline.workspace import Workspace
from mokuroku.updates.current import CurrentRecord

if TYPE_CHECKING:
    from mokuroku.pipeline.builder import BuiltRecord

T = TypeVar("T")


def _print_source_record(workspace: Workspace, record: CurrentRecord, *, as_json: bool) -> None:
    parts = record.raw(workspace.settings.patch_unit)
    if as_json:
        listed = [{"part": name, "kind": kind, "lines": lines} for name, kind, lines in parts]
        write_json({"id": record.id, "parts": listed})
    else:
        for name, kind, lines in parts:
            print_line("\n".join([f"# {record.id} {kind} {name}".rstrip(), *lines]))


def _print_what_is_hidden(workspace: Workspace, built: "BuiltRecord") -> None:
    document = built.document
    if built.hidden_reason:
        print_message(f"{document.id} is hidden, because {built.hidden_reason.text}")
    elif isinstance(document, Document):
        for copy in filter(workspace.hide_rules.hides_copy, document.holdings):
            place = f"{copy.branch} {copy.location}".strip()
            print_message(f"copy {copy.registration_number or 'without a number'} at {place} is hidden by [hide]")


def _why_missing(workspace: Workspace, record_id: str) -> str:
    from mokuroku.pipeline.history.report import histories_of

    if ":" not in record_id:
        return "an id has its source before it, as trc:03012700"
    if record_id.isprintable() and histories_of(workspace, record_id):
        return f"`mokuroku history {record_id}` says what became of it"
    return "it has never been in any delivery"


def show(workspace: Workspace, arguments: Namespace) -> int:
    """Print one document, or with --raw its source record."""
    from mokuroku.pipeline import lookup

    built = None if arguments.raw else lookup.find(workspace, arguments.id)
    document = built.document if built else None
    record = lookup.current(workspace, arguments.id) if arguments.raw else document
    if not record:
        raise MokurokuError(f"no live record {arguments.id}; {_why_missing(workspace, arguments.id)}")
    if record.id != arguments.id:
        print_message(f"{arguments.id} was deleted, and redirects to {record.id}")
    if built:
        _print_what_is_hidden(workspace, built)
    if isinstance(record, CurrentRecord):
        _print_source_record(workspace, record, as_json=arguments.json)
    elif arguments.json:
        write_json(record)
    else:
        print_table([], tables.field_rows(record))
    return DONE


def export(workspace: Workspace, arguments: Namespace) -> int:
    """Write every visible document, or the hits of a search, to standard output. Fail if any cannot be built."""
    from mokuroku.catalogue import documents_to_export
    from mokuroku.cli.queries import search_from_arguments
    from mokuroku.exports.writers import find_writer
    from mokuroku.pipeline import lookup

    failures: list[str] = []

    def noting_failures(documents: Iterator[T]) -> Iterator[T]:
        """Yield the documents, and keep the error that may follow them from cutting the file short."""
        try:
            yield from documents
        except lookup.BuildError as error:
            failures.extend(str(error).splitlines())

    search = search_from_arguments(arguments, arguments.query)
    if not arguments.authorities:
        for chunk in find_writer(arguments.format).write(noting_failures(documents_to_export(workspace, search))):
            write_bytes(chunk)
    elif arguments.format != "jsonl" or not search.is_for_everything:
        raise QueryError("--authorities writes them all as JSON Lines, and takes no other format, query or filter")
    else:
        for authority in noting_failures(lookup.export(workspace, "authority")):
            write_json(authority)
    for failure in failures:
        print_message(failure)
    return FAILED if failures else DONE


def _print_keys(*columns: dict[str, object]) -> None:
    """Print the keys of some texts side by side, leaving out the sort key and any row that is empty."""
    names = [name for name in columns[0] if name != "sort" and any(column[name] for column in columns)]
    print_table([], ([name, *(tables.format_value(column[name]) for column in columns)] for name in names))


def keys(workspace: Workspace, arguments: Namespace) -> int:
    """Print the search keys of a text and, if a query is given, its keys and those that the two share."""
    text_keys = explain(arguments.text, workspace.settings.readings)
    if arguments.query is None:
        if arguments.json:
            write_json(text_keys)
        else:
            _print_keys(to_builtins(text_keys))
        return DONE
    query_keys = explain(arguments.query, workspace.settings.readings)
    shared = query_keys.shared_with(text_keys)
    if arguments.json:
        write_json(to_builtins(text_keys) | {"query": query_keys, "shared": shared})
    else:
        _print_keys(to_builtins(text_keys), to_builtins(query_keys))
        reasons = [f"the {kind} key {', '.join(values)}" for kind, values in shared.items()]
        print_line(f"They meet on {' and '.join(reasons)}." if reasons else "They do not meet.")
    return DONE
