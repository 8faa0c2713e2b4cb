"""Lets an account with read-only access search an index that another account writes.

Tantivy stands in the way twice. It writes each new meta.json with mode 0600, and a reader opens a lock file to write.
"""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

_META_FILE = "meta.json"
_LOCK_FILE = ".tantivy-meta.lock"
_POLL_SECONDS = 0.05
_READ_ATTEMPTS = 20


def make_readable(folder: Path) -> None:
    """Give meta.json the permissions of its folder, which follow the umask as those of the other files do."""
    meta, mode = folder / _META_FILE, folder.stat().st_mode & 0o666
    if meta.stat().st_mode & mode != mode:
        with suppress(PermissionError):  # Some file systems have no modes to change.
            meta.chmod(mode)


def keep_readable(folder: Path, stop: Event) -> None:
    """Keep meta.json readable until `stop` is set. A merge replaces it in the background, at any time."""
    while not stop.wait(_POLL_SECONDS):
        with suppress(OSError):  # The writer reports a folder that has gone.
            make_readable(folder)


def read_meta(folder: Path) -> bytes:
    """Return meta.json, which names the latest commit. If it was just replaced, wait for it to be made readable."""
    for _ in range(_READ_ATTEMPTS):
        with suppress(PermissionError):
            return (folder / _META_FILE).read_bytes()
        time.sleep(_POLL_SECONDS)
    return (folder / _META_FILE).read_bytes()


@contextmanager
def lockable_folder(folder: Path) -> Iterator[Path]:
    """Yield a folder from which this account can open the index: its own, or a temporary one of links to its files.

    Meanwhile the real lock keeps the writer from deleting segments. Once open, they no longer need their names.
    """
    lock_path = folder / _LOCK_FILE
    if os.access(lock_path, os.W_OK) or not lock_path.exists():
        yield folder
        return
    with lock_path.open("rb") as lock, TemporaryDirectory(prefix="mokuroku-") as name:
        fcntl.flock(lock, fcntl.LOCK_SH)
        links = Path(name)
        (links / _META_FILE).write_bytes(read_meta(folder))
        for path in folder.absolute().iterdir():
            if path.name != _META_FILE and not path.name.startswith("."):
                (links / path.name).symlink_to(path)
        yield links
