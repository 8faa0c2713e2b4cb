"""Cheap FTS5 expressions that let through every row that meets a condition, and some that do not.

FTS5 reads the whole list of every token in a phrase, and tokens such as ヨウ are in most rows. A sieve asks only for
the few rarest. Their rarity is estimated, and a wrong estimate costs time, never a hit.
"""

import sqlite3
from math import prod
from typing import NamedTuple

from mokuroku.index.embedded.tokens import key_tokens
from mokuroku.index.entry import FACETS, Kind
from mokuroku.index.plan import AllOf, Condition, Phrase, Terms

_SAMPLE = 50
_MOST_PARTS = 4
_FEW_ENOUGH = 20
_MOST_REMEMBERED = 100_000

_shares: dict[tuple[Kind, int, str], float] = {}
"""By kind, the index's order of size, and token."""


class Sieve(NamedTuple):
    share: float
    """Of all rows, about how many it lets through."""
    work: float
    """The lengths of the lists that FTS5 would read for the condition itself, as a share of all rows."""
    expression: str
    """Empty if it lets everything through."""


class Sieves:
    def __init__(self, connection: sqlite3.Connection, kind: Kind) -> None:
        self._execute, self._kind = connection.execute, kind
        ends = f"SELECT (SELECT min(row) FROM {kind}_order), (SELECT max(row) FROM {kind}_order)"
        first, last = self._execute(ends).fetchone()
        self._first: int = first or 0
        self.rows: int = (last or 0) - self._first + 1
        """At most this many."""

    def _token(self, token: str) -> Sieve:
        """Its share is judged by how far into the index its first few rows reach."""
        if (share := _shares.get(key := (self._kind, self.rows.bit_length(), token))) is None:
            query = f"SELECT count(*), max(rowid) FROM (SELECT rowid FROM {self._kind}_keys(?) LIMIT {_SAMPLE})"
            found, reach = self._execute(query, [f'"{token}"']).fetchone()
            if len(_shares) > _MOST_REMEMBERED:
                _shares.clear()
            share = _shares[key] = found / (reach - self._first + 1 if found == _SAMPLE else self.rows)
        return Sieve(share, share, f'"{token}"')

    def _rarest(self, sieves: list[Sieve]) -> Sieve:
        chosen: list[Sieve] = []
        for each in sorted({each for each in sieves if each.expression})[:_MOST_PARTS]:
            if not chosen or prod(part.share for part in chosen) * self.rows > _FEW_ENOUGH:
                chosen.append(each)
        together = f"({' AND '.join(each.expression for each in chosen)})" if chosen else ""
        return Sieve(prod(each.share for each in chosen), sum(each.work for each in sieves), together)

    def of(self, condition: Condition) -> Sieve:
        if isinstance(condition, Terms):  # they are in a table of their own
            share = 0.1 if condition.name in (*FACETS, "class", "kind") else 0
            return Sieve(share, share, "")
        if isinstance(condition, Phrase):
            each_token = [self._token(token) for token in key_tokens(condition.key).split()]
            return self._rarest(each_token) if each_token else Sieve(1, 1, "")
        parts = [self.of(part) for part in condition.parts]
        if isinstance(condition, AllOf):
            return self._rarest(parts)
        either = [each.expression for each in parts]
        share, work = min(1, sum(each.share for each in parts)), sum(each.work for each in parts)
        return Sieve(share, work, f"({' OR '.join(either)})" if all(either) else "")
