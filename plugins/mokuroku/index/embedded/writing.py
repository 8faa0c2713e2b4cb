"""Replaces and deletes rows, inside the caller's transaction."""

import sqlite3
from collections.abc import Iterator

from mokuroku.index.embedded import rows, tokens
from mokuroku.index.embedded.matching import LISTED, as_list
from mokuroku.index.engine import Write
from mokuroku.index.entry import COLUMNS, KINDS, Kind

_GATHERED_BYTES = 64_000_000
_ROWS_FOR_A_MERGED_PAGE = 100
_KEY_COLUMNS = ", ".join(["rowid", *COLUMNS])
_KEY_MARKS = ", ".join("?" * (len(COLUMNS) + 1))


def _unlist(connection: sqlite3.Connection, kind: Kind, ids: list[str]) -> list[int]:
    """Frees these ids for their new rows, and returns the numbers of the old ones."""
    old = connection.execute(f"SELECT row FROM {kind}_order WHERE id IN {LISTED}", [as_list(ids)]).fetchall()
    connection.executemany(f"DELETE FROM {kind}_order WHERE row = ?", old)
    return [row for (row,) in old]


def _insert(connection: sqlite3.Connection, kind: Kind, new: list[rows.Row]) -> None:
    (last,) = connection.execute(f"SELECT coalesce(max(row), 0) FROM {kind}_bodies").fetchone()
    numbered, insert = list(enumerate(new, last + 1)), connection.executemany
    insert(f"INSERT INTO {kind}_order VALUES (?, ?, ?, ?, ?)", ((n, *row.order) for n, row in numbered))
    insert(f"INSERT INTO {kind}_bodies VALUES (?, ?, ?, ?, ?)", ((n, *row.bodies) for n, row in numbered))
    insert(f"INSERT INTO {kind}_keys ({_KEY_COLUMNS}) VALUES ({_KEY_MARKS})", ((n, *row.keys) for n, row in numbered))
    insert(f"INSERT INTO {kind}_terms (rowid, terms) VALUES (?, ?)", ((n, row.terms) for n, row in numbered))


def _erase(connection: sqlite3.Connection, kind: Kind, old: list[int]) -> None:
    query = f"SELECT row, keys FROM {kind}_bodies WHERE row IN {LISTED} ORDER BY row"
    found = [(row, rows.kept(kept)) for row, kept in connection.execute(query, [as_list(old)])]
    connection.executemany(
        f"INSERT INTO {kind}_keys ({kind}_keys, {_KEY_COLUMNS}) VALUES ('delete', {_KEY_MARKS})",
        ((row, *tokens.columns(kept.keys)) for row, kept in found),
    )
    connection.executemany(
        f"INSERT INTO {kind}_terms ({kind}_terms, rowid, terms) VALUES ('delete', ?, ?)",
        ((row, kept.terms) for row, kept in found),
    )
    connection.executemany(f"DELETE FROM {kind}_bodies WHERE row = ?", [(row,) for row in old])


def gather(writes: Iterator[Write]) -> list[Write]:
    """As many as one transaction should take. They are made before it begins, while another process writes."""
    gathered, size = [], 0
    for each in writes:
        gathered.append(each)
        if each.prepared and (size := size + each.prepared.size()) > _GATHERED_BYTES:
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
    for table in (f"{kind}_{name}" for kind in KINDS for name in ("keys", "terms")):
        command = f"INSERT INTO {table} ({table}, rank) VALUES ('merge', ?)"
        connection.execute(command, [written // _ROWS_FOR_A_MERGED_PAGE])
