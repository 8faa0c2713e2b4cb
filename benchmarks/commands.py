"""Times a command as a whole process, start-up included."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

MOKUROKU = [sys.executable, "-m", "mokuroku"]
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("MOKUROKU_")}


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak memory of the largest one of its processes, without mapped files."""


@contextmanager
def watching_memory(pid: int) -> Iterator[list[float]]:
    """The megabytes of a process and of each of its children, ten times a second."""
    seen, done = [0.0], threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            with suppress(psutil.Error):
                family = [parent := psutil.Process(pid), *parent.children()]
                seen.extend(((used := each.memory_info()).rss - used.shared) / 2**20 for each in family)

    (watcher := threading.Thread(target=watch)).start()
    try:
        yield seen
    finally:
        done.set()
        watcher.join()


def timed(*command: object, stdin: Path = Path(os.devnull)) -> Cost:
    started = time.perf_counter()
    with stdin.open("rb") as source:
        process = subprocess.Popen(list(map(str, command)), stdin=source, stdout=subprocess.DEVNULL, env=ENVIRONMENT)
        with watching_memory(process.pid) as megabytes:
            if process.wait():
                raise SystemExit(f"{command} failed")
            seconds = time.perf_counter() - started
    return Cost(seconds, max(megabytes))
