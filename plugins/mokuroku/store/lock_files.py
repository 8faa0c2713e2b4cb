"""The locks of an SQLite store. Each is a file that is there only while it is held, or if its holder was killed."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(path: Path, *, waits: bool = True) -> Iterator[None]:
    """Whoever was waiting on a file that has since been removed tries again."""
    path.parent.mkdir(exist_ok=True)
    while True:
        with path.open("a") as file:
            fcntl.flock(file, fcntl.LOCK_EX if waits else fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.fstat(file.fileno()).st_nlink:
                try:
                    yield
                finally:
                    path.unlink(missing_ok=True)
                return


def sweep(folder: Path) -> None:
    """Removes those that nobody holds."""
    for path in folder.glob("*.lock"):
        with suppress(BlockingIOError), locked(path, waits=False):
            pass
