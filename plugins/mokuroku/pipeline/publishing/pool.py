"""Worker processes that are started on demand, and never outlive their parent."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cached_property
from multiprocessing import resource_tracker
from typing import Any, TypeVar

T = TypeVar("T")

_MOST_BY_DEFAULT = 8

_ENVIRONMENT = {
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e12",  # it would take Sudachi's mapped dictionary for a leak
}


def _set_up(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(8)  # a load has only one process, which must not wait for a core while these start
    gc.disable()

    def leave_with_parent() -> None:
        """At once, as the parent's locks have gone with it."""
        while os.getppid() == parent:
            time.sleep(0.02)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _run(task: Callable[[], T]) -> T:
    gc.collect(0)  # between tasks, there is little left to look through
    return task()


@contextmanager
def _starting_children() -> Iterator[None]:
    """A daemon, such as a Celery worker, is denied children lest they be orphaned. Ours cannot be.

    They are born with Ctrl-C blocked, as it is the parent that stops them.
    """
    resource_tracker.ensure_running()  # starting it unblocks Ctrl-C, so that must not be left to the first child
    us, blocked = multiprocessing.current_process(), signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    was_daemon, us.daemon = us.daemon, False
    try:
        yield
    finally:
        us.daemon = was_daemon
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


class Pool:
    def __init__(self, size: int) -> None:
        """A size of 0 is one process for each core."""
        self._size = size
        self._executor: Any = None
        self._lock = threading.Lock()

    @cached_property
    def size(self) -> int:
        import loky

        return self._size or min(int(loky.cpu_count()), _MOST_BY_DEFAULT)

    def submit(self, task: Callable[[], T]) -> Future[T]:
        # Unlike multiprocessing's pools, loky's neither forks our threads nor runs the caller's script again.
        import loky

        with self._lock:
            if not self._executor:
                self._executor = loky.ProcessPoolExecutor(
                    self.size, initializer=_set_up, initargs=[os.getpid()], env={**_ENVIRONMENT, **os.environ}
                )
            with _starting_children():
                future: Future[T] = self._executor.submit(_run, task)
        return future

    def close(self) -> None:
        """Kills the processes, whatever they are doing. The next task starts new ones."""
        with self._lock:
            executor, self._executor = self._executor, None
        if executor:
            executor.shutdown(kill_workers=True)
