"""Turns batches of ids into index writes, on every core when there are enough of them."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from typing import Any, TypeVar

from mokuroku.errors import MokurokuError
from mokuroku.index.engine import Write
from mokuroku.index.entry import Entry, entry
from mokuroku.pipeline.building import documents, kind_of
from mokuroku.pipeline.workspace import Workspace
from mokuroku.settings import Settings

T = TypeVar("T")
Batch = dict[str, str | None]
"""Ids, each with the digest that the index is known to have for it. An entry that still has it is not written."""

BATCHES_IN_A_WRITE = 4
"""Large writes are cheaper for both engines. The workers keep this far ahead, so that none waits for one."""

_WORTH_A_POOL = 4000

_workspace: Workspace


def writes(workspace: Workspace, prepare: Callable[[Entry], Any], batch: Batch) -> list[Write]:
    with workspace.store.reading() as connection:
        entries = {each.id: entry(each) for each in documents(workspace, connection, batch)}
    return [
        Write(kind, record_id, prepare(found) if found else None)
        for record_id, digest in batch.items()
        if (kind := kind_of(record_id))
        and not ((found := entries.get(record_id)) and digest and found.digest == digest)
    ]


def _start(settings: Settings, parent: int) -> None:
    global _workspace
    _workspace = Workspace(settings)
    gc.set_threshold(50_000)
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _writes_in_worker(prepare: Callable[[Entry], Any], batch: Batch) -> list[Write]:
    return writes(_workspace, prepare, batch)


def in_order(workspace: Workspace, batches: Iterable[tuple[T, Batch]], size: int) -> Iterator[tuple[T, list[Write]]]:
    """Each batch's writes, with the label that came with it. `size` is about how many ids there are in all."""
    prepare = workspace.engine.prepare
    # A daemon process, such as a Celery worker, may have no children.
    if size < _WORTH_A_POOL or workspace.settings.workers == 1 or multiprocessing.current_process().daemon:
        yield from ((label, writes(workspace, prepare, batch)) for label, batch in batches)
        return
    # Unlike multiprocessing's pools, loky's neither forks our threads nor runs the caller's script again.
    import loky

    count = workspace.settings.workers or min(loky.cpu_count(), 8)
    pool = loky.ProcessPoolExecutor(count, initializer=_start, initargs=(workspace.settings, os.getpid()))
    ahead: deque[tuple[T, Future[list[Write]]]] = deque()
    try:
        for label, batch in batches:
            ahead.append((label, pool.submit(_writes_in_worker, prepare, batch)))
            if len(ahead) >= count + BATCHES_IN_A_WRITE:
                done, future = ahead.popleft()
                yield done, future.result()
        yield from ((label, future.result()) for label, future in ahead)
    except BrokenExecutor as error:
        raise MokurokuError("a worker process died, perhaps for want of memory; the next run resumes") from error
    finally:
        pool.shutdown()
