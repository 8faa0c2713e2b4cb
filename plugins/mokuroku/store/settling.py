"""Runs the update rules over the records that a delivery touches, and writes down the result."""

import secrets
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import sqlalchemy as sa

from mokuroku.store import findings, ledger, reading
from mokuroku.store.bulk import among, insert, tuples
from mokuroku.store.schema import changes, claims, records, revisions
from mokuroku.updates.merges import Claim, survivors
from mokuroku.updates.records import Settled, State, settle
from mokuroku.updates.versions import Outcome, Stamp

_EXAMPLES = 20


@dataclass
class Effects:
    """How the documents changed."""

    counts: Counter[str] = field(default_factory=Counter)
    """Of `added`, `changed` and `removed`."""
    examples: dict[str, list[str]] = field(default_factory=dict)
    added_by_source: Counter[str] = field(default_factory=Counter)
    removed_by_source: Counter[str] = field(default_factory=Counter)

    def note(self, record_id: str, was_live: bool, is_live: bool) -> None:
        effect = "changed" if was_live and is_live else "added" if is_live else "removed"
        self.counts[effect] += 1
        if self.counts[effect] <= _EXAMPLES:
            self.examples.setdefault(effect, []).append(record_id)
        if was_live != is_live:
            (self.added_by_source if is_live else self.removed_by_source)[record_id.partition(":")[0]] += 1


def _merged_with(connection: sa.Connection, ids: Iterable[str]) -> tuple[set[str], list[Claim]]:
    """The ids and all that 091X links them to, with the claims in force.

    Withdrawn claims are followed too, as the numbers they name have to be settled again.
    """
    family, in_force = set(ids), set()
    frontier = {each for each in family if each.startswith("trc:")}
    query = sa.select(claims.c.date, claims.c.survivor, claims.c.deleted, ledger.counts_now(claims.c.delivery))
    while frontier:
        linked = among(connection, claims.c.deleted, frontier) | among(connection, claims.c.survivor, frontier)
        rows = connection.execute(query.where(linked)).all()
        in_force |= {Claim(*row[:3]) for row in rows if row[3]}
        frontier = {each for row in rows for each in row[1:3]} - family
        family |= frontier
    return family, list(in_force)


class _Settlement:
    def __init__(self, connection: sa.Connection) -> None:
        self.connection = connection
        self.snapshots = list(ledger.snapshots(connection).values())
        self.head = reading.revision(connection).head
        self.effects = Effects()

    def run(self, touched: list[str]) -> None:
        ids, in_force = _merged_with(self.connection, touched)
        ends, found = survivors(in_force)
        query = sa.select(*reading.STAMP, changes.c.outcome)
        theirs = among(self.connection, changes.c.owner, ids)
        rows = tuples(self.connection, query.where(theirs, ledger.counts_now(changes.c.delivery)))
        stamps: dict[str, list[Stamp]] = defaultdict(list)
        for row in rows:
            stamps[row[2]].append(Stamp(*row[:-1]))
        replaced: dict[str, dict[str, list[Stamp]]] = defaultdict(dict)
        for number, survivor in ends.items():
            replaced[survivor][number] = stamps[number]

        settled = {each: Settled(State.REDIRECTED, b"", {}, []) for each in ends}
        for each in ids - ends.keys():
            settled[each] = result = settle(stamps[each], replaced.get(each, {}), self.snapshots)
            if result.findings:
                found[each] += result.findings
        outcomes = {key: outcome for result in settled.values() for key, outcome in result.outcomes.items()}
        self._write_outcomes(
            [
                {"d": row[0], "p": row[1], "outcome": outcome}
                for row in rows
                if (outcome := outcomes.get((row[0], row[1]), Outcome.SUPERSEDED)) != row[-1]
            ]
        )
        self._write_records(settled, ends)
        findings.replace(self.connection, ids, found)

    def _write_outcomes(self, changed: list[dict[str, object]]) -> None:
        if changed:
            which = (changes.c.delivery == sa.bindparam("d")) & (changes.c.position == sa.bindparam("p"))
            self.connection.execute(changes.update().where(which), changed)

    def _write_records(self, settled: dict[str, Settled], ends: dict[str, str]) -> None:
        before = {
            row[0]: row
            for row in self.connection.execute(records.select().where(among(self.connection, records.c.id, settled)))
        }
        rows = []
        for record_id, (state, fingerprint, _, _) in sorted(settled.items()):
            old = before.get(record_id)
            sequence = old.sequence if old else 0
            if fingerprint != (old.fingerprint if old else b""):
                sequence = self.head = self.head + 1
                self.effects.note(record_id, bool(old and old.state == State.LIVE), state is State.LIVE)
            row = (record_id, str(state), ends.get(record_id), fingerprint, sequence)
            if not old or tuple(old) != row:
                rows.append(row)
        if stale := [row[0] for row in rows if row[0] in before]:
            self.connection.execute(records.delete().where(among(self.connection, records.c.id, stale)))
        insert(self.connection, records, rows)


def settle_records(connection: sa.Connection, batches: Iterable[list[str]]) -> Effects:
    """The caller holds the settling lock, and has already put the ledger in its new state."""
    settlement = _Settlement(connection)
    for batch in batches:
        settlement.run(batch)
    if settlement.effects.counts:
        connection.execute(revisions.insert().values(head=settlement.head, token=secrets.token_hex(8)))
    return settlement.effects
