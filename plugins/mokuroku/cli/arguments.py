"""Declares the commands and their flags.

A command names its function as `module.function` within this package, so that it is imported only when it is run.
"""

import argparse
import codecs
from collections.abc import Callable
from datetime import date
from functools import cache
from pathlib import Path

from mokuroku import compiled
from mokuroku.choices import EXPORT_FORMATS, FIELDS, FORMATS, HEADING_KINDS, MATCHES, SORTS

GLOBAL_FLAGS = {
    "config": "the settings file (default: ./mokuroku.toml)",
    "home": "the data folder (MOKUROKU_HOME)",
    "es_url": "use Elasticsearch at this address (MOKUROKU_ES_URL)",
    "index": "the prefix of index names (MOKUROKU_INDEX)",
    "db_url": "use PostgreSQL at this address (MOKUROKU_DB_URL)",
}

AddCommand = Callable[..., argparse.ArgumentParser]


def _parse_encoding(name: str) -> str:
    if name.lower() not in ("marc-8", "marc8", "windows-31j"):
        try:
            "".encode(codecs.lookup(name).name)
        except LookupError:
            raise argparse.ArgumentTypeError(f"unknown encoding {name!r}; try cp932, utf-8, euc-jp or utf-16") from None
    return name


def _parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2026-01-05") from None


def _parse_filter(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    return name, value


def _parse_port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port")
    return int(text)


def _parse_process_count(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= 256:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of processes from 1 to 256")
    return int(text)


def _add_load_commands(add: AddCommand) -> None:
    ingest = add("ingest", "loading.ingest", "load files, folders or archives, and publish them")
    ingest.add_argument("paths", metavar="PATH", nargs="+", type=Path)
    ingest.add_argument("--format", choices=FORMATS, help="default: detect it")
    ingest.add_argument("--encoding", type=_parse_encoding, help="default: detect it")
    ingest.add_argument(
        "--issued",
        type=_parse_date,
        metavar="DATE",
        help="the files' date (default: the one in each name, or else its arrival)",
    )
    ingest.add_argument("--id-prefix", default="", metavar="NAME", help="give the records the ids NAME:<number>")
    ingest.add_argument("--dry-run", action="store_true", help="show what would change, and change nothing")
    ingest.add_argument("--force", action="store_true", help="load a delivery that would be held, or was withdrawn")
    ingest.add_argument("--no-publish", action="store_true", help="load the store only")
    ingest.add_argument(
        "--snapshot", action="store_true", help="the files are a whole cumulative set: remove what it lacks"
    )
    ingest.add_argument(
        "--as-of", type=_parse_date, metavar="DATE", help="the snapshot's date (default: the latest in it)"
    )

    fetch = add("fetch", "loading.fetch", "take new files from the sources in mokuroku.toml, load and publish them")
    fetch.add_argument("sources", metavar="SOURCE", nargs="*", help="default: all")
    fetch.add_argument(
        "--from", dest="first", type=_parse_date, metavar="DATE", help="only the files dated from this day"
    )
    fetch.add_argument(
        "--to", dest="last", type=_parse_date, metavar="DATE", help="and up to this one (default: today)"
    )
    fetch.add_argument("--no-load", action="store_true", help="only archive them")

    correct = add("correct", "loading.correct", "correct one field of a book or an authority, or hide a book")
    correct.add_argument("id", metavar="ID", help="as trc:03012700")
    correct.add_argument("field", metavar="FIELD", help="as title, reading or hidden")
    correct.add_argument("value", metavar="VALUE", help="an empty one ends the correction")

    add("publish", "loading.publish", "send the index whatever it has not had yet")
    delivery_help = "its number in `status`, or the name of its file or zip"
    withdraw = add("withdraw", "loading.withdraw", "undo a delivery")
    withdraw.add_argument("delivery", help=delivery_help)
    withdraw.add_argument("--dry-run", action="store_true", help="show what would change, and change nothing")
    release = add("release", "loading.release", "load a held or withdrawn delivery")
    release.add_argument("delivery", help=delivery_help)
    replay = add("replay", "loading.replay", "make the store again from an archive folder")
    replay.add_argument("archive", metavar="ARCHIVE", type=Path)


def _add_search_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--field", choices=FIELDS, default="any")
    command.add_argument("--match", choices=MATCHES, default="words")
    command.add_argument("--sort", choices=SORTS, default="relevance")
    command.add_argument(
        "--filter", type=_parse_filter, action="append", default=[], metavar="NAME=VALUE", help="as year=2010-2019"
    )


def _add_query_commands(add: AddCommand) -> None:
    search = add("search", "queries.search", "find records")
    search.add_argument("query", metavar="QUERY", nargs="*", help='words are joined by AND; "quotes" make a phrase')
    _add_search_options(search)
    search.add_argument("--group", action="store_true", help="show the volumes and editions of a work as one hit")
    search.add_argument("--merge", action="store_true", help="show a book that several sources describe once")
    search.add_argument(
        "--facet", action="append", default=[], metavar="NAME", help="count the hits by it, as ndc_next"
    )
    search.add_argument("--limit", type=int, default=20, metavar="N")
    search.add_argument("--explain", action="store_true", help="say which ranking tier placed each hit")
    search.add_argument("--authorities", action="store_true", help="search the authority index instead")
    search.add_argument("--batch", action="store_true", help="read a query from each line of standard input")

    browse = add("browse", "queries.browse", "list the headings that the books have")
    browse.add_argument("kind", choices=HEADING_KINDS)
    browse.add_argument("start", metavar="START", nargs="?", default="", help="where in gojūon order to begin")
    browse.add_argument("--under", default="", metavar="HEADING", help="its subdivisions or sub-series instead")
    browse.add_argument("--limit", type=int, default=20, metavar="N")

    shelf = add("shelf", "queries.shelf", "show a record among its neighbours on the shelf")
    shelf.add_argument("id", metavar="ID")
    shelf.add_argument("--limit", type=int, default=5, metavar="N", help="on either side")

    show = add("show", "inspection.show", "show one document, following redirects")
    show.add_argument("id", metavar="ID", help="as trc:03012700")
    show.add_argument("--raw", action="store_true", help="the merged source record")

    export = add(
        "export", "inspection.export", "write every live document, sorted by id, or a search's hits", json=False
    )
    export.add_argument("--authorities", action="store_true", help="the authorities instead, as JSON Lines")
    export.add_argument("--format", choices=EXPORT_FORMATS, default="jsonl")
    export.add_argument("--query", default="", help="only what this search finds, in its order")
    _add_search_options(export)

    history = add("history", "history.run", "list every change to a record, live or not, and whether it counted")
    history.add_argument("id", metavar="ID", help="a record's id, an ISBN or a copy's registration number")

    changes = add("changes", "changes.run", "write the documents that have changed, as JSON Lines", json=False)
    which = changes.add_mutually_exclusive_group()
    which.add_argument("--since", type=int, default=0, metavar="POSITION", help="the last one applied (default: 0)")
    which.add_argument("--delivery", metavar="N", help="only what this delivery added, changed and removed")
    changes.add_argument("--authorities", action="store_true", help="the authorities instead of the books")

    keys = add("keys", "inspection.keys", "show the keys of a text")
    keys.add_argument("text", metavar="TEXT")
    keys.add_argument("query", metavar="QUERY", nargs="?", help="show whether, and by which key, this finds TEXT")


def _add_admin_commands(add: AddCommand) -> None:
    status = add("status", "admin.status", "show deliveries, lag, and the records that may need a person")
    status.add_argument("--all", action="store_true", help="do not cut the lists short")
    check = add("check", "admin.check", "exit 1 if the catalogue or a source needs attention")
    check.add_argument("sources", metavar="SOURCE", nargs="*", help="default: all")

    quarantine = add("quarantine", "quarantine.run", "list, show, export, retry or discard damaged records")
    quarantine.add_argument("action", nargs="?", choices=["list", "show", "export", "retry", "discard"], default="list")
    quarantine.add_argument("ids", metavar="N", nargs="*", type=int, help="default: all")
    quarantine.add_argument(
        "--output", type=Path, metavar="FOLDER", help="export a file for each, not to standard output"
    )
    quarantine.add_argument("--encoding", type=_parse_encoding, help="retry with this encoding")

    rebuild = add("rebuild", "admin.rebuild", "fill a new index from the store, and swap it in")
    rebuild.add_argument("--rollback", action="store_true", help="go back to the index before the last rebuild")
    rebuild.add_argument("--force", action="store_true", help="even if the index is that of another store")
    verify = add("verify", "admin.verify", "compare the index with the store")
    verify.add_argument("--repair", action="store_true", help="mend the differences")
    backup = add("backup", "admin.backup", "copy the SQLite store", json=False)
    backup.add_argument("file", type=Path)

    serve = add("serve", "setup.serve", "serve the search API and the reference page", json=False)
    serve.add_argument("--host", default="127.0.0.1")
    serve.add_argument("--port", type=_parse_port, default=8000)
    serve.add_argument(
        "--workers", type=_parse_process_count, default=1, metavar="N", help="processes that answer (default: 1)"
    )
    serve.add_argument("--root-path", default="", metavar="PATH", help="the prefix that a reverse proxy takes off")
    serve.add_argument("--access-log", action="store_true", help="log each request, with what readers searched for")
    init = add("init", "setup.init", "write a commented mokuroku.toml and the DAG file", json=False)
    init.add_argument("folder", nargs="?", type=Path, default=Path(), help="default: here")
    init.add_argument("--dags-folder", type=Path, help="Airflow's DAG folder (default: FOLDER/dags)")
    init.add_argument(
        "--source",
        choices=["isbn", "ndl", "ndl-authorities", "national", "forthcoming"],
        action="append",
        default=[],
        help="turn on this source at the National Diet Library; isbn sends it the ISBNs of your copies",
    )
    init.add_argument("--sample", action="store_true", help="put the sample deliveries in the drop folder")
    add("demo", "setup.demo", "load the sample into a temporary catalogue, and show what it can do", json=False)


class _VersionAction(argparse.Action):
    """Prints the version, and says so if the package is not compiled."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"mokuroku {version('mokuroku')}")
        parser.exit(message=None if compiled.is_in_use() else "It is not compiled, and so loads more slowly.\n")


@cache
def build_parser() -> argparse.ArgumentParser:
    """Return the parser of the whole command line."""
    common = argparse.ArgumentParser(add_help=False)
    group = common.add_argument_group("settings")
    for flag, purpose in GLOBAL_FLAGS.items():  # accepted both before and after the command
        group.add_argument(f"--{flag.replace('_', '-')}", default=argparse.SUPPRESS, help=purpose)
    parser = argparse.ArgumentParser(
        prog="mokuroku",
        description="Keeps a search index equal to your TRC MARC, JAPAN/MARC and NACSIS-CAT deliveries.",
        epilog="Exit status: 0 done; 1 failed or not found; 2 wrong usage; 3 loaded, but with quarantined records.",
        parents=[common],
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_VersionAction, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def add(name: str, function: str, purpose: str, *, json: bool = True) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose, parents=[common], allow_abbrev=False)
        command.set_defaults(command=function)
        if json:
            command.add_argument("--json", action="store_true", help="write JSON")
        return command

    _add_load_commands(add)
    _add_query_commands(add)
    _add_admin_commands(add)
    return parser
