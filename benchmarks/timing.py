"""Measures the time and memory of a command, run as a whole process with its start-up."""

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
def sample_memory(pid: int) -> Iterator[list[float]]:
    """Yield a list that gains the megabytes of a process, and of each of its children, ten times a second."""
    samples = [0.0]
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            with suppress(psutil.Error):
                parent = psutil.Process(pid)
                for process in parent, *parent.children():
                    memory = process.memory_info()
                    samples.append((memory.rss - memory.shared) / 2**20)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()


def time_command(*command: object, stdin: Path = Path(os.devnull)) -> Cost:
    """Run a command and return its cost. Exit if it fails."""
    started = time.perf_counter()
    with stdin.open("rb") as source:
        process = subprocess.Popen(list(map(str, command)), stdin=source, stdout=subprocess.DEVNULL, env=ENVIRONMENT)
        with sample_memory(process.pid) as megabytes:
            if process.wait():
                raise SystemExit(f"{command} failed")
            seconds = time.perf_counter() - started
    return Cost(seconds, max(megabytes))
