"""Implements the command `changes`."""

from argparse import Namespace

from mokuroku.cli import DONE
from mokuroku.cli.terminal import write_json
from mokuroku.errors import QueryError
from mokuroku.pipeline.changes.feed import changes_of_delivery, changes_since
from mokuroku.pipeline.workspace import Workspace


def run(workspace: Workspace, arguments: Namespace) -> int:
    """Write the changes since a position, or those of one delivery, as JSON Lines."""
    if arguments.delivery is None:
        changes = changes_since(workspace, arguments.since, "authority" if arguments.authorities else "bib")
    elif arguments.authorities:
        raise QueryError("--delivery lists records of every kind, and does not take --authorities")
    else:
        changes = changes_of_delivery(workspace, arguments.delivery)
    for change in changes:
        write_json(change)
    return DONE
