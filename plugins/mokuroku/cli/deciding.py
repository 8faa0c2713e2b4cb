"""withdraw and release."""

from argparse import Namespace

from mokuroku.cli import DONE
from mokuroku.cli.loading import finish
from mokuroku.cli.terminal import complain
from mokuroku.pipeline.loading import decisions, sources
from mokuroku.pipeline.loading.summary import summarise
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger


def withdraw(workspace: Workspace, arguments: Namespace) -> int:
    workspace.require_store()
    name, dry_run = arguments.delivery, arguments.dry_run
    if sources.dismiss(workspace, name, dry_run=dry_run):
        complain(f"{name} was refused when it was fetched, and {'would' if dry_run else 'will'} not be tried again")
        with workspace.store.reading() as connection:
            if not ledger.zips_named(connection, name):
                return DONE
    summaries = decisions.withdraw(workspace, name, dry_run=dry_run)
    sources.note_decided(workspace)
    return finish(workspace, arguments, summarise(summaries), publishes=not dry_run)


def release(workspace: Workspace, arguments: Namespace) -> int:
    workspace.require_store()
    summaries = decisions.release(workspace, arguments.delivery)
    sources.note_decided(workspace)
    return finish(workspace, arguments, summarise(summaries))
