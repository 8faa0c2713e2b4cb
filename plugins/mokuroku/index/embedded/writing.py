"""Replaces and deletes rows, inside the caller's transaction."""

import sqlite3
from collections.abc import Iterator

from mokuroku.index.embedded import rows
from mokuroku.index.embedded.matching import LISTED, as_list
from mokuroku.index.engine import Write
from mokuroku.index.entry import COLUMNS, KINDS, Kind

_GATHERED_BYTES = 64_000_000
_ROWS_FOR_A_MERGED_PAGE = 100
_KEY_COLUMNS = ", ".join(["rowid", "terms", *COLUMNS])
_KEY_MARKS = ", ".join("?" * (len(COLUMNS) + 2))


def _unlist(connection: sqlite3.Connection, kind: Kind, ids: list[str]) -> list[int]:
    """Frees these ids for their new rows, and returns the numbers of the old ones."""
    old = connection.execute(f"SELECT row FROM {kind}_order WHERE id IN {LISTED}", [as_list(ids)]).fetchall()
    connection.executemany(f"DELETE FROM {kind}_order WHERE row = ?", old)
    return [row for (row,) in old]


def _insert(connection: sqlite3.Connection, kind: Kind, new: list[rows.Row]) -> None:
    (last,) = connection.execute(f"SELECT coalesce(max(row), 0) FROM {kind}_bodies").fetchone()
    numbered, insert = list(enumerate(new, last + 1)), connection.executemany
    insert(f"INSERT INTO {kind}_order VALUES (?, ?, ?, ?, ?)", ((n, *row[0]) for n, row in numbered))
    insert(f"INSERT INTO {kind}_bodies VALUES (?, ?, ?, ?, ?)", ((n, *row[1]) for n, row in numbered))
    insert(f"INSERT INTO {kind}_keys ({_KEY_COLUMNS}) VALUES ({_KEY_MARKS})", ((n, *row[2]) for n, row in numbered))


def _erase(connection: sqlite3.Connection, kind: Kind, old: list[int]) -> None:
    found = connection.execute(
        f"SELECT row, keys FROM {kind}_bodies WHERE row IN {LISTED} ORDER BY row", [as_list(old)]
    )
    connection.executemany(
        f"INSERT INTO {kind}_keys ({kind}_keys, {_KEY_COLUMNS}) VALUES ('delete', {_KEY_MARKS})",
        ((row, *rows.kept(kept).columns()) for row, kept in found.fetchall()),
    )
    connection.executemany(f"DELETE FROM {kind}_bodies WHERE row = ?", [(row,) for row in old])


def gather(writes: Iterator[Write]) -> list[Write]:
    """As many as one transaction should take. They are made before it begins, while another process writes."""
    gathered, size = [], 0
    for each in writes:
        gathered.append(each)
        if each.prepared and (size := size + rows.size(each.prepared)) > _GATHERED_BYTES:
            break
    return gathered


def write(connection: sqlite3.Connection, writes: list[Write]) -> None:
    """The old rows are erased last, so that no new row takes the number of the one it replaces."""
    for kind in KINDS:
        if of_kind := [each for each in writes if each.kind == kind]:
            old = _unlist(connection, kind, [each.id for each in of_kind])
            _insert(connection, kind, [each.prepared for each in of_kind if each.prepared])
            _erase(connection, kind, old)


def merge(connection: sqlite3.Connection, written: int) -> None:
    """FTS5 merges only as it is written to, so a backfill leaves a merge half done. This goes on with it."""
    for kind in KINDS:
        command = f"INSERT INTO {kind}_keys ({kind}_keys, rank) VALUES ('merge', ?)"
        connection.execute(command, [written // _ROWS_FOR_A_MERGED_PAGE])
