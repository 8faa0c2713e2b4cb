"""Works out which spans of the store's sequence an index lacks, and which of them a backfill has deferred.

The live index skips what a running backfill has loaded, which a rebuild will bring in. Its checkpoint's position stays
before the first such span, and the checkpoint lists the later spans that it has been sent.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import sqlalchemy as sa
from msgspec.structs import replace

from mokuroku.index.engine import Checkpoint, Span
from mokuroku.store import backfills, record_queries


class Lag(NamedTuple):
    """Counts the changed records that the live index lacks."""

    due: int
    """Those that the next publish sends."""
    deferred: int
    """Those that a running backfill has loaded, and will publish itself."""


def _merge(spans: Iterable[Span]) -> list[Span]:
    """Return the spans in order, with those that touch or overlap joined."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((start, end))
    return merged


def unsent_spans(checkpoint: Checkpoint, head: int, without: Iterable[Span] = ()) -> list[Span]:
    """Return the spans up to `head` that an index has not been sent, in order, leaving out those in `without`."""
    covered = _merge([(0, checkpoint.position), *checkpoint.sent, *without, (head, head)])
    return [(start, end) for (_, start), (end, _) in pairwise(covered) if end <= head]


def advance(checkpoint: Checkpoint, spans: Iterable[Span], up_to: int) -> Checkpoint:
    """Return the checkpoint of an index that has now been sent these spans, as far as the position `up_to`."""
    newly_sent = [(start, min(end, up_to)) for start, end in spans if start < up_to]
    (_, position), *sent = _merge([(0, checkpoint.position), *checkpoint.sent, *newly_sent])
    return replace(checkpoint, position=position, sent=tuple(sent))


def due_and_deferred(connection: sa.Connection, checkpoint: Checkpoint) -> tuple[list[Span], list[Span]]:
    """Return the spans that the live index is to be sent now, and those that it lacks because they are deferred."""
    head = record_queries.revision(connection).head
    due = unsent_spans(checkpoint, head, without=backfills.deferred_spans(connection))
    return due, unsent_spans(checkpoint, head, without=due)


def lag(connection: sa.Connection, checkpoint: Checkpoint) -> Lag:
    """Count the changed records that the live index, which has this checkpoint, lacks."""
    due, deferred = due_and_deferred(connection, checkpoint)
    return Lag(record_queries.count_changed(connection, due), record_queries.count_changed(connection, deferred))
