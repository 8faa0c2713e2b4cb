"""Copies the SQLite store while it is in use. The index needs no backup: `rebuild` makes it again."""

import sqlite3
from contextlib import closing
from pathlib import Path

from mokuroku.durable import move_into_place, temporary_beside
from mokuroku.errors import StoreError
from mokuroku.pipeline.workspace import Workspace


def backup(workspace: Workspace, path: Path) -> None:
    """Write a consistent copy of the store to a new file at `path`."""
    workspace.require_store()
    if not workspace.store.is_sqlite:
        raise StoreError("the store is PostgreSQL; back it up with pg_dump, as docs/operating.md shows")
    if path.exists():
        raise StoreError(f"{path} exists already; a backup never overwrites")
    try:
        with (
            temporary_beside(path) as temporary,
            closing(sqlite3.connect(workspace.store.path, timeout=600)) as store,
        ):
            store.execute("VACUUM INTO ?", [str(temporary)])
            move_into_place(temporary, path)
    except sqlite3.Error as error:
        raise StoreError(f"cannot write {path}: {error}") from error
