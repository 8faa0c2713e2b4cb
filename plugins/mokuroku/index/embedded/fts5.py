"""An earlier release kept a generation in an SQLite file. Only its mark is read, before it is replaced."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from msgspec import json

from mokuroku.index.engine import Mark

SUFFIXES = (".sqlite", ".sqlite-wal", ".sqlite-shm", ".sqlite-lock")


def file_beside(folder: Path) -> Path:
    return Path(f"{folder}{SUFFIXES[0]}")


def mark_in(file: Path) -> Mark:
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"{file.absolute().as_uri()}?mode=rw", uri=True)) as index:
        return json.decode(index.execute("SELECT json FROM mark").fetchone()[0], type=Mark)
    return Mark("unknown")
