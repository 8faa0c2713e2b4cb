"""How an entry lies in SQLite. Each kind has four tables, joined by row number."""

import threading

import zstandard
from msgspec import Struct, msgpack

from mokuroku.index.embedded import tokens
from mokuroku.index.entry import COLUMNS, Entry
from mokuroku.index.plan import TIER_SIZE

LAYOUT = 2
"""Raise this with any change to the tables or the tokens. It is the file's `user_version`."""

# `order` is narrow, as sorting reads a row of it for every hit. `keys` and `terms` store no text: only FTS5's index.
TABLES = f"""
    CREATE TABLE {{kind}}_order (
        row INTEGER PRIMARY KEY, length INTEGER, sort_date INTEGER, sort_reading TEXT, id TEXT UNIQUE
    );
    CREATE TABLE {{kind}}_bodies (row INTEGER PRIMARY KEY, digest TEXT, facets TEXT, body BLOB, keys BLOB);
    CREATE VIRTUAL TABLE {{kind}}_keys USING fts5(
        {", ".join(COLUMNS)}, content='', columnsize=0, tokenize="ascii tokenchars '_'''"
    );
    CREATE VIRTUAL TABLE {{kind}}_terms USING fts5(terms, content='', columnsize=0, detail=none, tokenize=ascii);
    -- Fewer and larger merges than FTS5's defaults, for the sake of backfills.
    INSERT INTO {{kind}}_keys ({{kind}}_keys, rank)
    VALUES ('hashsize', 64000000), ('pgsz', 16000), ('automerge', 16), ('usermerge', 16), ('crisismerge', 32);
    -- Most terms are new tokens. They cost half as much when few are held at once, in the processor's cache.
    INSERT INTO {{kind}}_terms ({{kind}}_terms, rank)
    VALUES ('hashsize', 1500000), ('pgsz', 16000), ('automerge', 16), ('usermerge', 16), ('crisismerge', 32);
"""


class Row(Struct, gc=False):
    """Its values in each table."""

    order: tuple[int, int, str, str]
    bodies: tuple[str, str, bytes, bytes]
    keys: list[bytes | str]
    terms: str

    def size(self) -> int:
        """About how many bytes it holds. Its tokens are twice as long as its keys."""
        _, _, compressed, kept = self.bodies
        return len(compressed) + 3 * len(kept)


class Kept(Struct, array_like=True, gc=False):
    """A row's keys. To delete a row, FTS5 has to be given the very tokens that it indexed."""

    terms: str
    keys: dict[str, str]


class _Zstandard(threading.local):
    """Making a compressor costs more than using it, and one cannot be shared between threads."""

    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=-3).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_zstandard = _Zstandard()
kept = msgpack.Decoder(Kept).decode


def prepare(entry: Entry) -> Row:
    keys = Kept(tokens.term_tokens(entry.terms), entry.keys)
    return Row(
        (min(entry.length, TIER_SIZE - 1), entry.sort_date, entry.sort_reading, entry.id),
        (entry.digest, tokens.facets(entry.terms), _zstandard.compress(entry.body), msgpack.encode(keys)),
        tokens.columns(keys.keys),
        keys.terms,
    )


def body(compressed: bytes) -> bytes:
    return _zstandard.decompress(compressed)
