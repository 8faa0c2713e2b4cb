"""Writes files atomically, so that after a crash each is either complete and on disk, or absent."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


def move_into_place(temporary: Path, path: Path) -> None:
    """Rename a finished file to `path`, and flush both the file and the rename to disk."""
    with temporary.open("rb") as file:
        os.fsync(file.fileno())
    temporary.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


@contextmanager
def temporary_beside(path: Path) -> Iterator[Path]:
    """Yield a temporary path in the same folder as `path`, and delete any file that is left there."""
    temporary = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        yield temporary
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def write_atomically(path: Path) -> Iterator[BinaryIO]:
    """Yield a file to write, which replaces `path` only if the block succeeds."""
    with temporary_beside(path) as temporary:
        with temporary.open("wb") as file:
            yield file
        move_into_place(temporary, path)
