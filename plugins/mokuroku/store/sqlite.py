"""Connects to a SQLite store, and provides its locks as files."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from mokuroku.errors import StoreError

_BUSY_TIMEOUT_SECONDS = 6 * 3600
_PRAGMAS = (
    "page_size = 8192",  # Applies to a new file. Larger pages help a backfill, but slow down scattered changes.
    "journal_mode = WAL",
    "synchronous = FULL",
    "cache_size = -20000",
    "journal_size_limit = 67108864",
)


def create_engine(url: sa.URL) -> sa.Engine:
    """Return an engine whose transactions take the write lock up front if `connection.info["writes"]` is set."""
    engine = sa.create_engine(url, connect_args={"timeout": _BUSY_TIMEOUT_SECONDS, "isolation_level": None})

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        # A transaction that asked for the write lock only later could fail instead of waiting.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.info.get("writes") else "BEGIN")

    @sa.event.listens_for(engine, "connect")
    def connect(connection: Any, _: object) -> None:
        folder = Path(url.database or "").parent
        if not os.access(folder, os.W_OK):
            raise StoreError(f"this account cannot open the store in {folder}, because it may not write there")
        # Two processes that switch a new file to WAL together get an error, not a wait.
        with file_lock(Path(f"{url.database}.opening.lock")):
            for pragma in _PRAGMAS:
                connection.execute(f"PRAGMA {pragma}")

    return engine


@contextmanager
def file_lock(path: Path, *, blocking: bool = True) -> Iterator[None]:
    """Lock a file exclusively, and remove it on release.

    Every delivery has a lock of its own, so the files would pile up under the filelock library, which leaves them.
    """
    path.parent.mkdir(exist_ok=True)
    while True:
        with path.open("a") as file:
            fcntl.flock(file, fcntl.LOCK_EX if blocking else fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.fstat(file.fileno()).st_nlink == 0:
                continue  # The previous owner removed the file while we waited, so open a new one.
            try:
                yield
            finally:
                path.unlink(missing_ok=True)
            return


def remove_unused_locks(folder: Path) -> None:
    """Remove the lock files that killed processes or earlier releases left behind."""
    for path in folder.glob("*.lock"):
        with suppress(BlockingIOError), file_lock(path, blocking=False):
            pass
