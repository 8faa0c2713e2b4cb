"""Builds documents and their entries, on every core when there are enough of them."""

import gc
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing, suppress
from functools import partial
from itertools import islice

from msgspec import msgpack

from mokuroku.errors import MokurokuError
from mokuroku.index.engine import Write
from mokuroku.index.keying import entry
from mokuroku.keys.explain import explain
from mokuroku.pipeline.building import BATCH, documents, kind_of
from mokuroku.pipeline.workspace import Workspace
from mokuroku.settings import Settings

Share = dict[str, str | None]
"""Ids, each with the digest that the index is known to have for it. An entry that still has it is not written."""

WORTH_A_POOL = 4000

SHARE_SIZE = 500

_opened: list[Workspace] = []
"""In a worker, its own workspace."""


def writes(workspace: Workspace, share: Share) -> Iterator[Write]:
    """An id that has no document is written as None, which deletes it."""
    prepare, remaining = workspace.engine.prepare, iter(share)
    prepared: dict[str, bytes | None]
    while prepared := dict.fromkeys(islice(remaining, BATCH)):
        with workspace.store.reading() as connection:
            for each in map(entry, documents(workspace, connection, prepared)):
                if share[each.id] and share[each.id] == each.digest:
                    del prepared[each.id]
                else:
                    prepared[each.id] = prepare(each)
        yield from [Write(kind, each, found) for each, found in prepared.items() if (kind := kind_of(each))]


def _writes_in_worker(settings: Settings, share: Share) -> bytes:
    """As one message, which is far quicker to pass than thousands of objects."""
    if not _opened:
        _opened.append(Workspace(settings))
    return msgpack.encode(list(writes(_opened[0], share)))


def _practise() -> None:
    """Has the dictionaries and the tables of keys learn the kanji of JIS X 0208, a row at a time."""
    for row in range(0xB0, 0xF4):
        kanji = bytes(byte for cell in range(0xA1, 0xFF) for byte in (row, cell)).decode("euc_jp", "ignore")
        explain(" ".join(kanji), "pykakasi")
    explain("目録")
    gc.freeze()


def _arrive() -> None:
    """To receive this, a worker imports all that it will need."""


def _for_each_worker(workspace: Workspace, task: Callable[[], None]) -> None:
    """If this fails, their first real task says why."""
    with suppress(BrokenExecutor, OSError, NotImplementedError):
        for _ in range(workspace.pool.size if workspace.pool.size > 1 else 0):
            workspace.pool.submit(task)


def start(workspace: Workspace) -> None:
    """While a file is being read, which leaves half a core idle."""
    _for_each_worker(workspace, _arrive)


def warm_up(workspace: Workspace) -> None:
    """While its changes are being settled, which needs only one core."""
    _for_each_worker(workspace, _practise)


def processes_for(workspace: Workspace, ids: int) -> int:
    return workspace.pool.size if ids >= WORTH_A_POOL else 1


def built(
    workspace: Workspace, shares: Iterable[tuple[int, Share]], processes: int
) -> Generator[tuple[int, list[Write]], None, None]:
    """Each share's end and its writes, in order. The workers keep a little ahead of whoever takes them."""
    if processes == 1:
        yield from ((end, list(writes(workspace, share))) for end, share in shares)
        return
    ahead: deque[tuple[int, Future[bytes]]] = deque()

    def oldest() -> tuple[int, list[Write]]:
        end, message = ahead.popleft()
        return end, msgpack.decode(message.result(), type=list[Write])

    try:
        with closing(workspace.pool) as pool:
            for end, share in shares:
                ahead.append((end, pool.submit(partial(_writes_in_worker, workspace.settings, share))))
                if len(ahead) > processes + 1:
                    yield oldest()
            while ahead:
                yield oldest()
    except BrokenExecutor as error:
        raise MokurokuError("a worker process died, perhaps for want of memory; the next run resumes") from error
