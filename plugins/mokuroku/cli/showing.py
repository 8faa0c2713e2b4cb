"""show, export and keys."""

from argparse import Namespace

from msgspec import to_builtins

from mokuroku.cli import DONE, layout
from mokuroku.cli.terminal import complain, say, table, write_bytes, write_json
from mokuroku.errors import MokurokuError, QueryError
from mokuroku.keys.explain import explain
from mokuroku.pipeline.workspace import Workspace
from mokuroku.updates.current import Current


def show(workspace: Workspace, arguments: Namespace) -> int:
    from mokuroku.pipeline import lookup

    found = (lookup.current if arguments.raw else lookup.get)(workspace, arguments.id)
    if not found:
        hint = "" if ":" in arguments.id else "; an id has its source before it, as trc:03012700"
        raise MokurokuError(f"no live record {arguments.id}{hint}")
    if found.id != arguments.id:
        complain(f"{arguments.id} was deleted, and redirects to {found.id}")
    if isinstance(found, Current):
        if arguments.json:
            parts = [
                {"part": name, "kind": kind, "lines": lines}
                for name, kind, lines in found.raw(workspace.settings.patch_unit)
            ]
            write_json({"id": found.id, "parts": parts})
        else:
            for name, kind, lines in found.raw(workspace.settings.patch_unit):
                say("\n".join([f"# {found.id} {kind} {name}".rstrip(), *lines]))
    elif arguments.json:
        write_json(found)
    else:
        table([], layout.details(found))
    return DONE


def export(workspace: Workspace, arguments: Namespace) -> int:
    from mokuroku.catalogue import selected
    from mokuroku.cli.searching import asked
    from mokuroku.exports.writers import writer
    from mokuroku.pipeline import lookup

    search = asked(arguments, arguments.query)
    if not arguments.authorities:
        for chunk in writer(arguments.format).write(selected(workspace, search)):
            write_bytes(chunk)
    elif arguments.format != "jsonl" or not search.is_for_everything:
        raise QueryError("--authorities writes them all as JSON Lines, and takes no other format, query or filter")
    else:
        for authority in lookup.export(workspace, "authority"):
            write_json(authority)
    return DONE


def keys(workspace: Workspace, arguments: Namespace) -> int:
    found = [
        explain(text, workspace.settings.readings) for text in (arguments.text, arguments.query) if text is not None
    ]
    shared = found[1].shared_with(found[0]) if len(found) > 1 else None
    columns = [to_builtins(each) for each in found]
    if arguments.json:
        write_json(columns[0] | ({} if shared is None else {"query": columns[1], "shared": shared}))
        return DONE
    names = [name for name in columns[0] if name != "sort" and any(each[name] for each in columns)]
    table([], ([name, *(layout.plain(each[name]) for each in columns)] for name in names))
    if shared is not None:
        reasons = [f"the {kind} key {', '.join(each)}" for kind, each in shared.items()]
        say(f"They meet on {' and '.join(reasons)}." if reasons else "They do not meet.")
    return DONE
