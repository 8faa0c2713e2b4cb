"""Keeps the states of brief records. One is live while it has a copy, and then redirects to its copies' new book."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

import sqlalchemy as sa

from mokuroku.documents.brief_records import brief_id
from mokuroku.store import record_queries
from mokuroku.store.bulk import among, fetch_tuples, insert
from mokuroku.store.effects import Effects
from mokuroku.store.schema import brief_successors, copies, records
from mokuroku.updates.copies import CopyHistory
from mokuroku.updates.records import RecordState

_State = tuple[str, str | None]
"""A record's state, and its survivor if it redirects."""

_ABSENT: _State = (str(RecordState.ABSENT), None)


class BriefRecords:
    """Notes the brief records that copies have had, and at the end updates their states."""

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self._affected_ids: set[str] = set()
        self.abandoned_ids: set[str] = set()
        """The books whose copies' numbers the delivery has given to other books."""

    def replace_successors(self, history_by_id: Mapping[str, CopyHistory], book_ids: Mapping[str, str]) -> None:
        """Store each brief record that these copies have had, with the book that the copy has now."""
        connection = self._connection
        is_of_copies = among(connection, brief_successors.c.copy, history_by_id)
        old_rows = set(fetch_tuples(connection, brief_successors.select().where(is_of_copies)))
        # An id that an earlier release made cannot be worked out again, so it is kept.
        rows = {(copy_id, brief, book_ids[copy_id], True) for copy_id, brief, _, is_legacy in old_rows if is_legacy}
        for copy_id, history in history_by_id.items():
            briefs = set(map(brief_id, history.descriptions)) - {""}
            rows.update((copy_id, brief, book_ids[copy_id], False) for brief in briefs)
        if rows != old_rows:
            connection.execute(brief_successors.delete().where(is_of_copies))
            insert(connection, brief_successors, sorted(rows))
        self._affected_ids.update(brief for _, brief, _, _ in rows | old_rows)

    def _with_copies(self, book_ids: Collection[str]) -> set[str]:
        query = sa.select(copies.c.book).where(among(self._connection, copies.c.book, book_ids))
        return set(self._connection.scalars(query))

    def _states(self, brief_ids: set[str]) -> dict[str, _State]:
        """Return what each state should be. If a record's copies have parted, it redirects to where most went."""
        connection = self._connection
        query = sa.select(brief_successors.c.brief, brief_successors.c.book)
        successions = fetch_tuples(connection, query.where(among(connection, brief_successors.c.brief, brief_ids)))
        successor_ids = {book_id for _, book_id in successions if book_id}
        live_ids = self._with_copies(brief_ids | successor_ids)
        live_ids |= record_queries.live_among(connection, successor_ids - brief_ids)
        successors: dict[str, Counter[str]] = defaultdict(Counter)
        for brief, book_id in sorted(successions):
            if book_id in live_ids:
                successors[brief][book_id] += 1
        states = dict.fromkeys(brief_ids, _ABSENT)
        for brief, counts in successors.items():
            states[brief] = (str(RecordState.REDIRECTED), max(counts, key=counts.__getitem__))
        return states | dict.fromkeys(brief_ids & live_ids, (str(RecordState.LIVE), None))

    def update_states(self, effects: Effects) -> set[str]:
        """Store the states that differ. Return the ids of those records, and of their old and new survivors."""
        connection = self._connection
        leads_to_affected = among(connection, brief_successors.c.book, self._affected_ids)
        brief_ids = self._affected_ids.union(
            connection.scalars(sa.select(brief_successors.c.brief).where(leads_to_affected))
        )
        query = sa.select(records.c.id, records.c.state, records.c.survivor)
        rows = fetch_tuples(connection, query.where(among(connection, records.c.id, brief_ids)))
        old_states = {brief: (state, survivor) for brief, state, survivor in rows}
        changed = {
            brief: state for brief, state in self._states(brief_ids).items() if state != old_states.get(brief, _ABSENT)
        }
        connection.execute(records.delete().where(among(connection, records.c.id, changed)))
        insert(connection, records, [(brief, *state, b"", 0) for brief, state in changed.items()])
        for brief in sorted(self.abandoned_ids & changed.keys()):
            effects.count("removed", brief)
        states = [*changed.values(), *(old_states.get(brief, _ABSENT) for brief in changed)]
        return changed.keys() | {survivor for _, survivor in states if survivor}
