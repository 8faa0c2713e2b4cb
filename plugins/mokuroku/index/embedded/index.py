"""One generation of the embedded index."""

import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from msgspec import json

from mokuroku.durable import move_into_place, temporary_beside
from mokuroku.errors import EngineError
from mokuroku.index.embedded import rows, writing
from mokuroku.index.embedded.expressions import expression
from mokuroku.index.embedded.matching import LISTED, as_list
from mokuroku.index.embedded.search import search
from mokuroku.index.engine import Mark, Stored, Write
from mokuroku.index.entry import KINDS, Kind
from mokuroku.index.plan import Hits, Plan, Terms

_BATCH = 1000


def _create_tables(connection: sqlite3.Connection, mark: Mark) -> None:
    tables = "".join(rows.TABLES.replace("{kind}", kind) for kind in KINDS)
    connection.executescript(
        f"BEGIN; {tables} CREATE INDEX browse ON authority_order (sort_reading, id); CREATE TABLE mark (json BLOB);"
    )
    connection.execute(f"PRAGMA user_version = {rows.LAYOUT}")
    connection.execute("INSERT INTO mark VALUES (?)", [json.encode(mark)])


def _check_layout(connection: sqlite3.Connection) -> None:
    """With other tokens, a search would miss its hits and a delete would damage the index."""
    if connection.execute("PRAGMA user_version").fetchone()[0] != rows.LAYOUT:
        raise sqlite3.DatabaseError("another version of mokuroku wrote it")


@contextmanager
def _reporting(path: Path | None) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        advice = "; run `mokuroku rebuild`" if type(error) is sqlite3.DatabaseError else ""
        raise EngineError(f"the embedded index {path} failed: {error}{advice}") from error


def create(path: Path, mark: Mark) -> None:
    with _reporting(path), temporary_beside(path) as temporary:
        with closing(sqlite3.connect(temporary, isolation_level=None)) as connection:
            connection.execute("PRAGMA page_size = 16384")
            _create_tables(connection, mark)
            connection.commit()
            connection.execute("PRAGMA journal_mode = WAL")
        move_into_place(temporary, path)


class EmbeddedIndex:
    """Each call opens the file afresh, so threads share nothing and a swap is seen at once."""

    def __init__(self, locate: Callable[[], Path | None]) -> None:
        self._locate = locate

    @contextmanager
    def _transaction(self, begin: str = "BEGIN") -> Iterator[sqlite3.Connection]:
        path = self._locate()
        address = f"{path.absolute().as_uri()}?mode=rw" if path else ":memory:"
        with (
            _reporting(path),
            closing(sqlite3.connect(address, 600, isolation_level=None, uri=True)) as connection,
        ):
            if path:
                connection.executescript(f"PRAGMA synchronous = FULL; PRAGMA cache_size = -16000; {begin}")
            else:
                _create_tables(connection, Mark(""))
            yield connection
            connection.commit()

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        """SQLite's own lock ends before the checkpoint. Writers that followed so closely would never empty the log."""
        from filelock import FileLock  # slow to import, and a search needs none

        with (
            FileLock(f"{path}-lock").acquire(poll_interval=0.005) if (path := self._locate()) else nullcontext(),
            self._transaction("BEGIN IMMEDIATE") as connection,
        ):
            yield connection

    def mark(self) -> Mark:
        with self._transaction() as connection:
            return json.decode(connection.execute("SELECT json FROM mark").fetchone()[0], type=Mark)

    def set_mark(self, mark: Mark) -> None:
        with self._writing() as connection:
            connection.execute("UPDATE mark SET json = ?", [json.encode(mark)])

    def refresh(self) -> None:
        """Nothing to do: a write is searchable as soon as it is committed."""

    def write(self, writes: Iterable[Write]) -> int:
        written, remaining = 0, iter(writes)
        while some := writing.gather(remaining):
            with self._writing() as connection:
                _check_layout(connection)
                writing.write(connection, some)
            written += len(some)
            some.clear()  # before the next are gathered
        return written

    def tidy(self, written: int) -> None:
        with self._writing() as connection:
            _check_layout(connection)
            writing.merge(connection, written)

    def count(self, kind: Kind) -> int:
        with self._transaction() as connection:
            return int(connection.execute(f"SELECT count(*) FROM {kind}_order").fetchone()[0])

    def get(self, kind: Kind, ids: Collection[str]) -> dict[str, Stored]:
        query = f"SELECT id, body, digest FROM {kind}_order JOIN {kind}_bodies USING (row) WHERE id IN {LISTED}"
        with self._transaction() as connection:
            found = connection.execute(query, [as_list(ids)])
            return {each: Stored(rows.body(body), digest) for each, body, digest in found}

    def ids(self, kind: Kind) -> Iterator[list[str]]:
        query, batch = f"SELECT id FROM {kind}_order WHERE id > ? ORDER BY id LIMIT {_BATCH}", [""]
        while True:
            with self._transaction() as connection:
                batch = [each for (each,) in connection.execute(query, batch[-1:])]
            if not batch:
                return
            yield batch

    def borrowers(self, kind: Kind, links: Collection[str]) -> Iterator[dict[str, str]]:
        query = f"""
            SELECT o.row, id, digest FROM {kind}_terms t
            CROSS JOIN {kind}_order o ON o.row = t.rowid CROSS JOIN {kind}_bodies b ON b.row = t.rowid
            WHERE {kind}_terms MATCH ? AND t.rowid < ? ORDER BY t.rowid DESC LIMIT {_BATCH}
        """
        # Downwards, because an entry that the caller rewrites meanwhile moves to the top.
        match, before = expression(Terms("link", tuple(links))), 1 << 62
        while True:
            with self._transaction() as connection:
                _check_layout(connection)
                found = connection.execute(query, [match, before]).fetchall()
            if not found:
                return
            before = found[-1][0]
            yield {each: digest for _, each, digest in found}

    def search(self, kind: Kind, plan: Plan) -> Hits:
        with self._transaction() as connection:
            _check_layout(connection)
            return search(connection, kind, plan)
