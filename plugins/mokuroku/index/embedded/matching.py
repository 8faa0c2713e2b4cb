"""Finds the rows that meet a condition: by FTS5 among many, and by looking at their keys among few."""

import sqlite3
from collections.abc import Collection
from functools import cache

from msgspec import json

from mokuroku.index.embedded import rows
from mokuroku.index.embedded.expressions import expression
from mokuroku.index.embedded.sieves import Sieves
from mokuroku.index.embedded.tokens import term_token
from mokuroku.index.entry import Kind
from mokuroku.index.plan import AllOf, AnyOf, Condition, Phrase, Terms

LISTED = "(SELECT value FROM json_each(?))"
"""Takes a JSON array, as a statement can have only so many parameters."""

_LOOK_COST = 300
"""Reading one row's keys takes about as long as passing this many rows in FTS5's lists."""
_ANY_QUERY_COST = 6000
"""And beginning a query, as long as passing this many."""
_MOST_LOOKED_AT = 20_000


def as_list(values: Collection[object]) -> str:
    return json.encode(list(values)).decode()


class Matcher:
    def __init__(self, connection: sqlite3.Connection, kind: Kind) -> None:
        self._execute, self._kind = connection.execute, kind
        self._sieves = Sieves(connection, kind)
        self._sieve = cache(self._sieves.of)
        self._kept: dict[int, rows.Kept] = {}

    def _indexed(self, condition: Phrase | Terms) -> set[int]:
        table = "terms" if isinstance(condition, Terms) else "keys"
        query = f"SELECT json_group_array(rowid) FROM {self._kind}_{table}(?)"
        return set(json.decode(self._execute(query, [expression(condition)]).fetchone()[0]))

    def _read(self, among: set[int]) -> None:
        if unread := among - self._kept.keys():
            query = f"SELECT row, keys FROM {self._kind}_bodies WHERE row IN {LISTED}"
            self._kept |= {row: rows.kept(keys) for row, keys in self._execute(query, [as_list(unread)])}

    def _look(self, condition: Phrase | Terms, among: set[int]) -> set[int]:
        self._read(among)
        if isinstance(condition, Terms):
            wanted = {term_token(condition.name, value) for value in condition.values}
            return {row for row in among if not wanted.isdisjoint(self._kept[row].terms.split())}
        columns, key = condition.columns, condition.key
        return {row for row in among for name, keys in self._kept[row].keys.items() if key in keys and name in columns}

    def _worth_looking_at(self, condition: Condition) -> int:
        """Up to this many rows, reading their keys is quicker than having FTS5 answer the condition."""
        work = self._sieve(condition).work * self._sieves.rows + _ANY_QUERY_COST
        return min(int(work / _LOOK_COST), _MOST_LOOKED_AT)

    def _sift(self, condition: Condition) -> set[int] | None:
        """A few rows that include all that meet the condition, or None if there are not few."""
        sieve, few = self._sieve(condition), self._worth_looking_at(condition)
        if not sieve.expression or sieve.share * self._sieves.rows > few:
            return None
        query = f"SELECT json_group_array(rowid) FROM (SELECT rowid FROM {self._kind}_keys(?) LIMIT {few + 1})"
        found = json.decode(self._execute(query, [sieve.expression]).fetchone()[0])
        return set(found) if len(found) <= few else None

    def _are_few(self, among: set[int] | None, condition: Condition) -> bool:
        return among is not None and len(among) - len(self._kept.keys() & among) <= self._worth_looking_at(condition)

    def matching(self, condition: Condition, among: set[int] | None = None) -> set[int]:
        """The rows, of these or of all, that meet the condition."""
        if isinstance(condition, AnyOf):
            return set().union(*(self.matching(part, among) for part in condition.parts))
        if not self._are_few(among, condition):
            sifted = self._sift(condition)
            among = among if sifted is None else sifted if among is None else sifted & among
        if among is not None and not among:
            return among
        if isinstance(condition, AllOf):
            for part in sorted(condition.parts, key=self._sieve):
                among = self.matching(part, among)
            return among or set()
        if among and self._are_few(among, condition):
            return self._look(condition, among)
        return self._indexed(condition) if among is None else self._indexed(condition) & among
