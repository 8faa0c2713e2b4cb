"""How an entry lies in SQLite. Each kind has three tables, joined by row number."""

import threading
from typing import NamedTuple

import zstandard
from msgspec import Struct, msgpack

from mokuroku.index.entry import COLUMNS, FACETS, Entry, pairs
from mokuroku.index.plan import TIER_SIZE

# `order` is narrow, as sorting reads a row of it for every hit. `keys` stores no text: only FTS5's own index.
TABLES = f"""
    CREATE TABLE {{kind}}_order (
        row INTEGER PRIMARY KEY, length INTEGER, sort_date INTEGER, sort_reading TEXT, id TEXT UNIQUE
    );
    CREATE TABLE {{kind}}_bodies (row INTEGER PRIMARY KEY, digest TEXT, facets TEXT, body BLOB, keys BLOB);
    CREATE VIRTUAL TABLE {{kind}}_keys USING fts5(
        terms, {", ".join(COLUMNS)}, content='', columnsize=0, prefix=1, tokenize="ascii tokenchars '_'''"
    );
    -- Fewer and larger merges than FTS5's defaults, for the sake of backfills.
    INSERT INTO {{kind}}_keys ({{kind}}_keys, rank)
    VALUES ('hashsize', 64000000), ('automerge', 8), ('crisismerge', 32);
"""

FACET_DIVIDER = "\x1f"


class Row(NamedTuple):
    order: tuple[int, int, str, str]
    body: tuple[str, str, bytes, bytes]
    keys: list[str | None]


class Kept(Struct, array_like=True, gc=False):
    """A row's keys. To delete a row, FTS5 has to be given the very tokens that it indexed."""

    terms: str
    keys: dict[str, str]

    def columns(self) -> list[str | None]:
        return [self.terms, *(pairs(self.keys[name]) if name in self.keys else None for name in COLUMNS)]


class _Zstandard(threading.local):
    """Making a compressor costs more than using it, and one cannot be shared between threads."""

    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=1).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_zstandard = _Zstandard()
_decode_kept = msgpack.Decoder(Kept).decode


def term_token(name: str, value: str) -> str:
    """Hexadecimal keeps the tokenizer from dividing a value or folding its case. No key's letter begins it."""
    return f"_{name}_{value.encode().hex()}"


def prepare(entry: Entry) -> Row:
    terms = " ".join([term_token(name, value) for name, values in entry.terms.items() for value in values])
    facets = FACET_DIVIDER.join([f"{name}={value}" for name in FACETS for value in entry.terms.get(name, ())])
    keys, compress = Kept(terms, entry.keys), _zstandard.compress
    return Row(
        (min(entry.length, TIER_SIZE - 1), entry.sort_date, entry.sort_reading, entry.id),
        (entry.digest, facets, compress(entry.body), compress(msgpack.encode(keys))),
        keys.columns(),
    )


def kept(compressed: bytes) -> Kept:
    return _decode_kept(_zstandard.decompress(compressed))


def body(compressed: bytes) -> bytes:
    return _zstandard.decompress(compressed)
