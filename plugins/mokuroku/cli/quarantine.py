"""quarantine list, show, export, retry and discard."""

from argparse import Namespace
from pathlib import Path

from msgspec import to_builtins

from mokuroku.cli import DONE, QUARANTINED, WRONG_USAGE
from mokuroku.cli.terminal import complain, say, table, write_bytes, write_json
from mokuroku.pipeline.loading import mending
from mokuroku.pipeline.publishing.upgrade import upgrade_and_publish
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store.quarantine import Quarantined


def _text(item: Quarantined) -> str:
    text = item.raw.decode(item.encoding or "utf-8", "backslashreplace")
    return text.replace("\r\n", "\n").replace("\x1e", "\n").replace("\x1f", "$").rstrip("\n\x1d")


def _export(items: list[Quarantined], folder: Path | None) -> None:
    for item in items:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            (path := folder / f"quarantine-{item.id}.dat").write_bytes(item.raw)
            say(path)
        else:
            write_bytes(item.raw)


def _retry(workspace: Workspace, arguments: Namespace) -> int:
    loaded, damaged = mending.retry(workspace, arguments.ids, arguments.encoding)
    upgrade_and_publish(workspace)
    if arguments.json:
        write_json({"loaded": loaded, "quarantined": damaged})
    else:
        say(f"{loaded:,} loaded; {damaged:,} still damaged.")
    return QUARANTINED if damaged else DONE


def run(workspace: Workspace, arguments: Namespace) -> int:
    items = mending.quarantined(workspace, arguments.ids)
    if arguments.action == "retry":
        return _retry(workspace, arguments)
    if arguments.action == "discard":
        if not arguments.ids:
            complain("name the records to discard by their numbers")
            return WRONG_USAGE
        mending.discard(workspace, arguments.ids)
        complain(f"discarded {len(items):,} records")
    elif arguments.action == "export":
        _export(items, arguments.output)
    elif arguments.json:  # `raw` is in Base64
        write_json({"total": len(items), "records": [to_builtins(item) | {"text": _text(item)} for item in items]})
    elif not items:
        say("The quarantine is empty.")
    elif arguments.action == "show":
        say("\n\n".join(f"# {item.id}: {item}\n{_text(item)}" for item in items))
    else:
        rows = ([str(item.id), item.file, item.place, item.record, item.cause] for item in items)
        table(["no.", "file", "place", "record", "cause"], rows)
    return DONE
