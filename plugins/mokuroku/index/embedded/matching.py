"""Finds the rows that meet a condition: by FTS5 among many, and by looking at their keys among few."""

import sqlite3
from collections.abc import Collection

from msgspec import json

from mokuroku.index.embedded import rows
from mokuroku.index.embedded.expressions import expression, sieve
from mokuroku.index.entry import EDGE, Kind
from mokuroku.index.plan import AllOf, AnyOf, Condition, Phrase, Terms

LISTED = "(SELECT value FROM json_each(?))"
"""Takes a JSON array, as a statement can have only so many parameters."""

_FEW = 1000
"""Up to this many rows, reading their keys is quicker than another pass through the lists of common pairs."""


def as_list(values: Collection[object]) -> str:
    return json.encode(list(values)).decode()


def _is_cheap(condition: Condition) -> bool:
    """Whether the index answers it from short lists, as it does a term or a word of a few kanji."""
    if isinstance(condition, Phrase):
        return len(condition.key) <= 3 and condition.key.strip(EDGE) >= "㐀"
    return isinstance(condition, Terms) or all(map(_is_cheap, condition.parts))


class Matcher:
    def __init__(self, connection: sqlite3.Connection, kind: Kind) -> None:
        self._execute, self._kind = connection.execute, kind
        self._kept: dict[int, rows.Kept] = {}

    def _indexed(self, condition: Condition) -> set[int]:
        query = f"SELECT json_group_array(rowid) FROM {self._kind}_keys(?)"
        return set(json.decode(self._execute(query, [expression(condition)]).fetchone()[0]))

    def _read(self, among: set[int]) -> None:
        if unread := among - self._kept.keys():
            query = f"SELECT row, keys FROM {self._kind}_bodies WHERE row IN {LISTED}"
            self._kept |= {row: rows.kept(keys) for row, keys in self._execute(query, [as_list(unread)])}

    def _look(self, condition: Phrase | Terms, among: set[int]) -> set[int]:
        self._read(among)
        if isinstance(condition, Terms):
            tokens = {rows.term_token(condition.name, value) for value in condition.values}
            return {row for row in among if not tokens.isdisjoint(self._kept[row].terms.split())}
        columns, key = condition.columns, condition.key
        return {row for row in among for name, keys in self._kept[row].keys.items() if key in keys and name in columns}

    def _sift(self, condition: Condition) -> set[int] | None:
        """A few rows that include all that meet the condition, or None if there are not few."""
        query = f"SELECT rowid FROM {self._kind}_keys(?) LIMIT {_FEW + 1}"
        found = {row for (row,) in self._execute(query, [sieve(condition).expression])}
        return found if len(found) <= _FEW else None

    def matching(self, condition: Condition, among: set[int] | None = None) -> set[int]:
        """The rows, of these or of all, that meet the condition."""
        if (among is None or len(among) > _FEW) and not _is_cheap(condition):
            sifted = self._sift(condition)
            among = among if sifted is None else sifted if among is None else sifted & among
        if among is not None and not among:
            return among
        if isinstance(condition, AllOf):
            for part in sorted(condition.parts, key=sieve):
                among = self.matching(part, among)
            return among or set()
        if isinstance(condition, AnyOf):
            return set().union(*(self.matching(part, among) for part in condition.parts))
        # Keys are worth reading for a cheap condition only if another has had them read already.
        if among and len(among) <= _FEW and (among <= self._kept.keys() or not _is_cheap(condition)):
            return self._look(condition, among)
        return self._indexed(condition) if among is None else self._indexed(condition) & among
