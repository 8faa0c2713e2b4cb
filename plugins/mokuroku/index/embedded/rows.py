"""How an entry lies in SQLite. Each kind has three tables, joined by row number."""

import threading

import zstandard
from msgspec import Struct, msgpack

from mokuroku.index.embedded import tokens
from mokuroku.index.entry import COLUMNS, Entry
from mokuroku.index.plan import TIER_SIZE

LAYOUT = 1
"""Raise this with any change to the tables or the tokens. It is the file's `user_version`."""

# `order` is narrow, as sorting reads a row of it for every hit. `keys` stores no text: only FTS5's own index.
TABLES = f"""
    CREATE TABLE {{kind}}_order (
        row INTEGER PRIMARY KEY, length INTEGER, sort_date INTEGER, sort_reading TEXT, id TEXT UNIQUE
    );
    CREATE TABLE {{kind}}_bodies (row INTEGER PRIMARY KEY, digest TEXT, facets TEXT, body BLOB, keys BLOB);
    CREATE VIRTUAL TABLE {{kind}}_keys USING fts5(
        terms, {", ".join(COLUMNS)}, content='', columnsize=0, tokenize="ascii tokenchars '_'''"
    );
    -- Fewer and larger merges than FTS5's defaults, for the sake of backfills.
    INSERT INTO {{kind}}_keys ({{kind}}_keys, rank)
    VALUES ('hashsize', 64000000), ('pgsz', 16000), ('automerge', 16), ('usermerge', 16), ('crisismerge', 32);
"""


Row = tuple[tuple[int, int, str, str], tuple[str, str, bytes, bytes], list[bytes | str]]
"""Its values in each table."""


class Kept(Struct, array_like=True, gc=False):
    """A row's keys. To delete a row, FTS5 has to be given the very tokens that it indexed."""

    terms: str
    keys: dict[str, str]

    def columns(self) -> list[bytes | str]:
        return tokens.columns(self.terms, self.keys)


class _Zstandard(threading.local):
    """Making a compressor costs more than using it, and one cannot be shared between threads."""

    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=-3).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_zstandard = _Zstandard()
kept = msgpack.Decoder(Kept).decode


def prepare(entry: Entry) -> Row:
    keys = Kept(tokens.term_tokens(entry.terms), entry.keys)
    return (
        (min(entry.length, TIER_SIZE - 1), entry.sort_date, entry.sort_reading, entry.id),
        (entry.digest, tokens.facets(entry.terms), _zstandard.compress(entry.body), msgpack.encode(keys)),
        keys.columns(),
    )


def size(row: Row) -> int:
    """About how many bytes it holds. Its tokens are twice as long as its keys."""
    _, _, compressed, keys = row[1]
    return len(compressed) + 3 * len(keys)


def body(compressed: bytes) -> bytes:
    return _zstandard.decompress(compressed)
