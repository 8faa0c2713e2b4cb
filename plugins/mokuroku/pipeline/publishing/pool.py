"""Runs tasks in worker processes that start on demand and never outlive their parent."""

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

_MAX_DEFAULT_WORKERS = 8

_ENVIRONMENT = {
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e12",  # loky would mistake Sudachi's memory-mapped dictionary for a leak
}


def _initialise_worker(parent_pid: int) -> None:
    """Make a new worker ignore Ctrl-C, run at low priority, and watch for its parent's death."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(8)  # a load has only one process, which must not wait for a core while these start
    gc.disable()

    def exit_with_parent() -> None:
        """Exit as soon as the parent dies, because the locks that covered this work have gone with it."""
        while os.getppid() == parent_pid:
            time.sleep(0.02)
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()


def _run_task(task: Callable[[], T]) -> T:
    """Collect garbage, which is not done automatically in a worker, and run the task."""
    gc.collect(0)  # cheapest between tasks, when few objects are alive
    return task()


@contextmanager
def _allow_child_processes() -> Iterator[None]:
    """Let this process start workers, with Ctrl-C blocked in them so that only the parent stops them.

    multiprocessing forbids a daemon, such as a Celery worker, to have children, in case they are orphaned.
    Ours exit with their parent, so the daemon flag is cleared while they start.
    """
    resource_tracker.ensure_running()  # starting it unblocks Ctrl-C, so that must not be left to the first child
    previous_mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    process = multiprocessing.current_process()
    was_daemon = process.daemon
    process.daemon = False
    try:
        yield
    finally:
        process.daemon = was_daemon
        signal.pthread_sigmask(signal.SIG_SETMASK, previous_mask)


class Pool:
    """Runs tasks in `size` worker processes. A size of 0 means one for each core, up to eight."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._executor: Any = None
        self._lock = threading.Lock()

    @cached_property
    def size(self) -> int:
        import loky

        return self._size or min(int(loky.cpu_count()), _MAX_DEFAULT_WORKERS)

    def submit(self, task: Callable[[], T]) -> Future[T]:
        # Unlike multiprocessing's pools, loky's neither forks our threads nor runs the caller's script again.
        import loky

        with self._lock:
            if not self._executor:
                self._executor = loky.ProcessPoolExecutor(
                    self.size,
                    initializer=_initialise_worker,
                    initargs=[os.getpid()],
                    env={**_ENVIRONMENT, **os.environ},
                )
            with _allow_child_processes():
                future: Future[T] = self._executor.submit(_run_task, task)
        return future

    def close(self) -> None:
        """Kill the workers, whatever they are doing. The next task starts new ones."""
        with self._lock:
            executor, self._executor = self._executor, None
        if executor:
            executor.shutdown(kill_workers=True)
