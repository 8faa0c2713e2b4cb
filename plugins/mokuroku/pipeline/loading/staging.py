"""Reads a file into the store, where it does not count yet."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

from mokuroku.formats import readers
from mokuroku.formats.change import Notices
from mokuroku.pipeline.loading import files
from mokuroku.pipeline.publishing import workers
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import staging

_BATCH = 2000


def stage_file(
    workspace: Workspace,
    number: int,
    file: files.Input,
    layout: readers.Layout,
    size: int,
    id_prefix: str,
    *,
    will_publish: bool = False,
) -> Notices:
    """One batch is written while the next is read."""

    def write(staged: staging.Staged) -> None:
        with workspace.store.writing() as connection:
            staging.stage(connection, staged)

    notices, writing = Notices(), None
    with file.open() as stream, ThreadPoolExecutor(1) as writer:
        records = layout.read(stream, notices)
        read = enumerate((each.under(id_prefix) for each in records) if id_prefix else records)
        for done in count(0, _BATCH):
            staged = staging.as_rows(number, islice(read, _BATCH))
            if writing:
                writing.result()
            if not any(staged):
                break
            if will_publish and done - _BATCH < workers.WORTH_A_POOL <= done:
                workers.start(workspace)
            writing = writer.submit(write, staged)
            workspace.progress(f"Reading {file.name}", stream.tell(), size)
    if will_publish and done > workers.WORTH_A_POOL:
        workers.warm_up(workspace)
    if unknown := sum(n for each, n in notices.private.items() if each not in workspace.settings.private_characters):
        notices.warnings.append(
            f"{unknown} characters of the private area (外字) are shown as 〓; name them under "
            "[private_characters] in mokuroku.toml"
        )
    return notices
