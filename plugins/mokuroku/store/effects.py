"""Collects what loading a delivery did to the catalogue, and keeps the ids that it added, changed and removed."""

import gzip
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO
from itertools import islice
from typing import Literal, get_args

import sqlalchemy as sa

from mokuroku.store import schema
from mokuroku.store.bulk import among

Effect = Literal["added", "changed", "removed"]
EFFECTS: tuple[Effect, ...] = get_args(Effect)

_BATCH_SIZE = 2000
_MAX_EXAMPLES = 20
_MAX_WARNINGS = 10


class _CompressedIds:
    """Collects ids, one to a line, as a gzip member for each batch. Such lists can be joined end to end."""

    def __init__(self) -> None:
        self._members = bytearray()
        self._pending: list[str] = []

    def add(self, record_id: str) -> None:
        self._pending.append(record_id)
        if len(self._pending) == _BATCH_SIZE:
            self._compress_pending()

    def _compress_pending(self) -> None:
        if self._pending:
            self._members += gzip.compress("\n".join([*self._pending, ""]).encode(), compresslevel=1, mtime=0)
            self._pending.clear()

    def to_bytes(self) -> bytes:
        self._compress_pending()
        return bytes(self._members)


@dataclass
class Effects:
    """Collects what resolving did to the documents, for the guards and the load summary."""

    counts: Counter[str] = field(default_factory=Counter)
    """How many documents were `added`, `changed` and `removed`."""
    examples: dict[str, list[str]] = field(default_factory=dict)
    """The first few ids under each of those three keys."""
    ids: defaultdict[str, _CompressedIds] = field(default_factory=lambda: defaultdict(_CompressedIds))
    """All the ids under each of them."""
    added_by_source: Counter[str] = field(default_factory=Counter)
    removed_by_source: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    """The first few warnings for whoever loads the delivery."""
    ids_with_omitted_warnings: set[str] = field(default_factory=set)
    stated_copies: int = 0
    """How many copies the delivery speaks of."""
    reassigned_copies: int = 0
    """How many of those it gave to plainly another book."""

    def count_change(self, record_id: str, was_live: bool, is_live: bool) -> None:
        if was_live and is_live:
            effect = "changed"
        elif is_live:
            effect = "added"
            self.added_by_source[record_id.partition(":")[0]] += 1
        else:
            effect = "removed"
            self.removed_by_source[record_id.partition(":")[0]] += 1
        self.count(effect, record_id)

    def count(self, effect: str, record_id: str) -> None:
        self.counts[effect] += 1
        self.ids[effect].add(record_id)
        if self.counts[effect] <= _MAX_EXAMPLES:
            self.examples.setdefault(effect, []).append(record_id)

    def warn(self, record_id: str, part: str, detail: str) -> None:
        warning = f"{record_id} ({part}): {detail}" if part else f"{record_id}: {detail}"
        if warning in self.warnings:
            return
        if len(self.warnings) < _MAX_WARNINGS:
            self.warnings.append(warning)
        else:
            self.ids_with_omitted_warnings.add(record_id)


def _stored_ids(connection: sa.Connection, delivery_id: int, effect: str) -> bytes:
    table = schema.effects
    query = sa.select(table.c.ids).where(table.c.delivery == delivery_id, table.c.effect == effect)
    return connection.scalar(query) or b""


def save_ids(connection: sa.Connection, delivery_id: int, effects: Effects, *, append: bool) -> None:
    """Store the ids of a delivery's effects, after its earlier ones or else in their place."""
    rows = []
    for effect in EFFECTS:
        kept_ids = _stored_ids(connection, delivery_id, effect) if append else b""
        if ids := kept_ids + effects.ids[effect].to_bytes():
            rows.append({"delivery": delivery_id, "effect": effect, "ids": ids})
    connection.execute(schema.effects.delete().where(schema.effects.c.delivery == delivery_id))
    if rows:
        connection.execute(schema.effects.insert(), rows)


def id_batches(connection: sa.Connection, delivery_id: int, effect: Effect) -> Iterator[dict[str, int]]:
    """Yield the ids on which a delivery had an effect, in batches, each with the position of its last change."""
    records = schema.records
    compressed = BytesIO(_stored_ids(connection, delivery_id, effect))
    with gzip.open(compressed, "rt", encoding="utf-8", newline="\n") as lines:
        while ids := [line.removesuffix("\n") for line in islice(lines, _BATCH_SIZE)]:
            query = sa.select(records.c.id, records.c.sequence).where(among(connection, records.c.id, ids))
            yield dict.fromkeys(ids, 0) | dict(connection.execute(query).all())
