"""Turns batches of ids into index writes, on every core when there are enough of them."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from msgspec import msgpack

from mokuroku.errors import MokurokuError
from mokuroku.index.engine import Write
from mokuroku.index.entries import entry
from mokuroku.index.entry import Entry
from mokuroku.keys.explain import explain
from mokuroku.pipeline.building import documents, kind_of
from mokuroku.pipeline.workspace import Workspace
from mokuroku.settings import Settings

T = TypeVar("T")
Batch = dict[str, str | None]
"""Ids, each with the digest that the index is known to have for it. An entry that still has it is not written."""

WORTH_A_POOL = 4000

_BATCHES_AHEAD = 16
"""Enough that no worker waits while the index commits."""

_opened: list[Workspace] = []
"""In a worker, its own workspace."""


def writes(workspace: Workspace, prepare: Callable[[Entry], Any], batch: Batch) -> list[Write]:
    """An id that has no document is written as None, which deletes it."""
    prepared = dict.fromkeys(batch)
    with workspace.store.reading() as connection:
        for each in map(entry, documents(workspace, connection, batch)):
            if batch[each.id] and batch[each.id] == each.digest:
                del prepared[each.id]
            else:
                prepared[each.id] = prepare(each)
    return [Write(kind, record_id, found) for record_id, found in prepared.items() if (kind := kind_of(record_id))]


def _own_workspace(settings: Settings) -> Workspace:
    if not _opened:
        _opened.append(Workspace(settings))
    return _opened[0]


def _packed_writes(settings: Settings, prepare: Callable[[Entry], Any], batch: Batch) -> bytes:
    """MessagePack is several times cheaper than pickling, at both ends."""
    return msgpack.encode(writes(_own_workspace(settings), prepare, batch))


def _practise(settings: Settings) -> None:
    """Has the dictionary and the tables of keys learn the commoner kanji, those of JIS level 1."""
    codes = bytes(byte for row in range(0xB0, 0xCF) for cell in range(0xA1, 0xFF) for byte in (row, cell))
    explain(codes.decode("euc_jp"), settings.readings)


def warm_up(workspace: Workspace) -> None:
    """Starts the workers on the cores that a load leaves idle. If this fails, their first real task says why."""
    with suppress(BrokenExecutor, OSError, NotImplementedError):
        for _ in range(workspace.pool.size if workspace.pool.size > 1 else 0):
            workspace.pool.submit(partial(_practise, workspace.settings))


def in_order(
    workspace: Workspace, batches: Iterable[tuple[T, Batch]], size: int
) -> Generator[tuple[T, list[Write]], None, None]:
    """Each batch's writes, with the label that came with it. `size` is about how many ids there are in all."""
    pool, prepare = workspace.pool, workspace.engine.prepare
    if size < WORTH_A_POOL or pool.size == 1:
        yield from ((label, writes(workspace, prepare, batch)) for label, batch in batches)
        return
    ahead: deque[tuple[T, Future[bytes]]] = deque()

    def oldest() -> tuple[T, list[Write]]:
        label, packed = ahead.popleft()
        return label, msgpack.decode(packed.result(), type=list[Write])

    try:
        for label, batch in batches:
            ahead.append((label, pool.submit(partial(_packed_writes, workspace.settings, prepare, batch))))
            if len(ahead) >= pool.size + _BATCHES_AHEAD:
                yield oldest()
        while ahead:
            yield oldest()
    except BrokenExecutor as error:
        raise MokurokuError("a worker process died, perhaps for want of memory; the next run resumes") from error
    finally:
        for _, unwanted in ahead:
            unwanted.cancel()
        pool.close()
