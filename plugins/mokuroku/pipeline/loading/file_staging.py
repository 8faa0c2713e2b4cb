"""Parses a file and stages its records in the store, where they have no effect until the delivery is applied."""

from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from itertools import islice

from mokuroku.formats import readers
from mokuroku.formats.change import Notices
from mokuroku.pipeline.loading import files
from mokuroku.pipeline.publishing import workers
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import staging

_BATCH_SIZE = 2000


def stage_file(
    workspace: Workspace,
    delivery_id: int,
    file: files.InputFile,
    layout: readers.Layout,
    size: int,
    id_prefix: str,
    *,
    will_publish: bool = False,
) -> Notices:
    """Stage a file's records, and return the parser's notices. A thread writes each batch while the next is parsed.

    With `will_publish`, the publishing workers are started as soon as the file proves large enough to need them.
    """

    def write(rows: staging.StagedRows) -> None:
        with workspace.store.write_transaction() as connection:
            staging.stage(connection, rows)

    notices = Notices()
    pending_write: Future[None] | None = None
    done = 0
    with file.open() as stream, ThreadPoolExecutor(1) as writer:
        numbered = enumerate(layout.read(stream, notices, id_prefix))
        while True:
            rows = staging.to_rows(delivery_id, islice(numbered, _BATCH_SIZE))
            if pending_write:
                pending_write.result()
            if not rows.changes and not rows.quarantine:
                break
            has_just_become_large = done - _BATCH_SIZE < workers.MIN_RECORDS_FOR_POOL <= done
            if will_publish and has_just_become_large:
                workers.start(workspace)
            # The context has this thread's locks, which the writer must confirm before it commits.
            pending_write = writer.submit(copy_context().run, write, rows)
            done += _BATCH_SIZE
            workspace.progress(f"Reading {file.name}", stream.tell(), size)
    if will_publish and done > workers.MIN_RECORDS_FOR_POOL:
        workers.warm_up(workspace)
    _warn_of_private_characters(workspace, notices)
    return notices


def _warn_of_private_characters(workspace: Workspace, notices: Notices) -> None:
    """Add a warning if the file has private-use characters (外字) that the settings do not map."""
    mapped = workspace.settings.private_characters
    unmapped = sum(count for character, count in notices.private_characters.items() if character not in mapped)
    if unmapped:
        notices.warnings.append(
            f"{unmapped} characters of the private area (外字) are shown as 〓; name them under "
            "[private_characters] in mokuroku.toml"
        )
