"""The main job in one call: load, then publish."""

from collections.abc import Iterable
from pathlib import Path
from uuid import uuid4

from mokuroku.errors import EngineError
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.loading.deliveries import Options, load_paths
from mokuroku.pipeline.loading.snapshot import take_snapshot
from mokuroku.pipeline.loading.summary import LoadSummary, summarise
from mokuroku.pipeline.publishing.upgrade import upgrade_and_publish
from mokuroku.pipeline.workspace import Workspace


def load(
    workspace: Workspace,
    paths: Iterable[Path],
    options: Options,
    *,
    dry_run: bool = False,
    snapshot: str | None = None,
) -> LoadSummary:
    """`snapshot` is the date (YYYYMMDD) on which the files were a complete set; empty means their latest."""
    options = options._replace(run=uuid4().hex, archives=not dry_run)
    with workspace.store.rehearsal() if dry_run else journal.kept(workspace):
        deliveries = list(load_paths(workspace, paths, options))
        if snapshot is not None:
            deliveries.append(take_snapshot(workspace, deliveries, snapshot, force=options.force))
    return summarise(deliveries)


def and_publish(workspace: Workspace, summary: LoadSummary) -> LoadSummary:
    if not summary.deliveries:  # or else whatever loaded them has just written the journal
        journal.catch_up(workspace)
    try:
        summary.published = upgrade_and_publish(workspace)
    except EngineError as error:
        raise EngineError(f"{error}. The store has everything loaded so far; `mokuroku publish` resumes") from error
    return summary
