"""Implements the `quarantine` command, which lists, shows, exports, retries and discards damaged records."""

from argparse import Namespace
from pathlib import Path

from msgspec import to_builtins

from mokuroku.cli import DONE, QUARANTINED, WRONG_USAGE
from mokuroku.cli.terminal import print_line, print_message, print_table, write_bytes, write_json
from mokuroku.pipeline.loading import retries
from mokuroku.pipeline.publishing.rebuild import upgrade_and_publish
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store.quarantine import Quarantined


def _as_text(item: Quarantined) -> str:
    """Return a damaged record as readable text, with MARC's separators shown as line ends and `$`."""
    text = item.raw.decode(item.encoding or "utf-8", "backslashreplace")
    return text.replace("\r\n", "\n").replace("\x1e", "\n").replace("\x1f", "$").rstrip("\n\x1d")


def _export(items: list[Quarantined], folder: Path | None) -> None:
    """Write the records' original bytes: each to its own file in `folder`, or else all to standard output."""
    for item in items:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / f"quarantine-{item.id}.dat"
            path.write_bytes(item.raw)
            print_line(path)
        else:
            write_bytes(item.raw)


def _retry(workspace: Workspace, arguments: Namespace) -> int:
    try:
        loaded, damaged = retries.retry(workspace, arguments.ids, arguments.encoding)
    finally:  # a delivery that is now held has left the catalogue
        upgrade_and_publish(workspace)
    if arguments.json:
        write_json({"loaded": loaded, "quarantined": damaged})
    else:
        print_line(f"{loaded:,} loaded; {damaged:,} still damaged.")
    return QUARANTINED if damaged else DONE


def run(workspace: Workspace, arguments: Namespace) -> int:
    """Run the action that the arguments name."""
    items = retries.quarantined(workspace, arguments.ids)
    if arguments.action == "retry":
        return _retry(workspace, arguments)
    if arguments.action == "discard":
        if not arguments.ids:
            print_message("name the records to discard by their numbers")
            return WRONG_USAGE
        retries.discard(workspace, arguments.ids)
        print_message(f"discarded {len(items):,} records")
    elif arguments.action == "export":
        _export(items, arguments.output)
    elif arguments.json:  # `raw` is in Base64
        write_json({"total": len(items), "records": [to_builtins(item) | {"text": _as_text(item)} for item in items]})
    elif not items:
        print_line("The quarantine is empty.")
    elif arguments.action == "show":
        print_line("\n\n".join(f"# {item.id}: {item}\n{_as_text(item)}" for item in items))
    else:
        rows = ([str(item.id), item.file, item.place, item.record, item.cause] for item in items)
        print_table(["no.", "file", "place", "record", "cause"], rows)
    return DONE
