"""Reads the checkpoint of an index that an earlier release kept in SQLite (FTS5), so that it can be replaced."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from msgspec import json

from mokuroku.index.engine import Checkpoint

SUFFIXES = (".sqlite", ".sqlite-wal", ".sqlite-shm", ".sqlite-lock")


def file_beside(folder: Path) -> Path:
    """Return the path of the SQLite file that stood in place of a generation's folder."""
    return Path(f"{folder}{SUFFIXES[0]}")


def read_checkpoint(file: Path) -> Checkpoint:
    """Return the file's checkpoint. If it cannot be read, return one whose key version calls for a rebuild."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=rw", uri=True)) as index:
        return json.decode(index.execute("SELECT json FROM mark").fetchone()[0], type=Checkpoint)
    return Checkpoint("unknown")
