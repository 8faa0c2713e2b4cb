"""Runs the update rules over the records that a delivery touches, and writes down the result."""

import secrets
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from mokuroku.formats.ids import BRIEF, is_holdings_record
from mokuroku.store import aliases, copies, findings, ledger, reading
from mokuroku.store.bulk import among, insert, tuples
from mokuroku.store.contents import CONTENT
from mokuroku.store.schema import changes, claims, records, revisions
from mokuroku.updates.findings import About, Finding, Remark
from mokuroku.updates.merges import Claim
from mokuroku.updates.records import SUPERSEDED, Settled, Settlement, State, Verdict, needs_content
from mokuroku.updates.stamps import Key, Origin, Stamp

_EXAMPLES = 20
_NAMED = 10
_BRIEF = f"{BRIEF}:"

_KEY = [changes.c.delivery, changes.c.position, changes.c.piece]
_STAMP = [changes.c[name] for name in Stamp.__struct_fields__ if name not in ("origin", "content")]
_VERDICT = [changes.c.outcome, changes.c.layer, changes.c.target]


@dataclass
class Effects:
    """How the documents changed."""

    counts: Counter[str] = field(default_factory=Counter)
    """Of `added`, `changed` and `removed`."""
    examples: dict[str, list[str]] = field(default_factory=dict)
    added_by_source: Counter[str] = field(default_factory=Counter)
    removed_by_source: Counter[str] = field(default_factory=Counter)
    remarks: dict[str, None] = field(default_factory=dict)
    """The first few things that whoever loads the delivery should be told."""
    remarked_on: set[str] = field(default_factory=set)
    """The ids that there was more to say about than those."""

    def note(self, record_id: str, was_live: bool, is_live: bool) -> None:
        effect = "changed" if was_live and is_live else "added" if is_live else "removed"
        self.counts[effect] += 1
        if self.counts[effect] <= _EXAMPLES:
            self.examples.setdefault(effect, []).append(record_id)
        if was_live != is_live:
            (self.added_by_source if is_live else self.removed_by_source)[record_id.partition(":")[0]] += 1

    def remark(self, record_id: str, part: str, detail: str) -> None:
        text = f"{record_id}{f' ({part})' if part else ''}: {detail}"
        if len(self.remarks) < _NAMED:
            self.remarks[text] = None
        elif text not in self.remarks:
            self.remarked_on.add(record_id)


def _linked(connection: sa.Connection, ids: Iterable[str]) -> tuple[set[str], set[tuple[Any, ...]]]:
    """The ids and all that claims link them to, with the rows of those claims.

    Withdrawn claims are followed too, as the numbers they name have to be settled again.
    """
    family, rows = set(ids), set()
    frontier = set(family) if connection.scalar(sa.select(sa.exists().select_from(claims))) else set()
    while frontier:
        linked = among(connection, claims.c.deleted, frontier) | among(connection, claims.c.survivor, frontier)
        rows |= (found := set(tuples(connection, claims.select().where(linked))))
        frontier = {each for row in found for each in row[-2:]} - family
        family |= frontier
    return family, rows


class _Run:
    def __init__(self, connection: sa.Connection, delivery: int | None) -> None:
        self.connection, self.delivery = connection, delivery
        self.snapshots = list(ledger.snapshots(connection).values())
        self.head = reading.revision(connection).head
        self.origins: dict[int, Origin] = {}
        self.effects = Effects()
        self.has_copies = copies.are_kept(connection)

    def _read(self, ids: set[str]) -> tuple[dict[str, list[Stamp]], dict[Key, Verdict]]:
        """The changes in force, by owner, and what was last decided of each."""
        theirs = among(self.connection, changes.c.owner, ids), ledger.counts_now(changes.c.delivery)
        rows = tuples(self.connection, sa.select(*_STAMP, *_VERDICT).where(*theirs))
        self.origins |= ledger.origins(self.connection, {row[0] for row in rows} - self.origins.keys())
        stamps: dict[str, list[Stamp]] = {each: [] for each in sorted(ids)}
        for row in rows:
            stamps[row[3]].append(Stamp(self.origins[row[0]], *row[:-3]))
        if compared := [owner for owner, its in stamps.items() if needs_content(its)]:
            query = sa.select(*_KEY, CONTENT).where(among(self.connection, changes.c.owner, compared))
            contents = {row[:3]: row[3] for row in tuples(self.connection, query)}
            for stamp in [stamp for owner in compared for stamp in stamps[owner]]:
                stamp.content = contents[stamp.key]
        return stamps, {row[:3]: row[-3:] for row in rows}

    def settle(self, touched: list[str]) -> None:
        ids, claimed = _linked(self.connection, [each for each in touched if not each.startswith(_BRIEF)])
        stamps, before = self._read(ids)
        carriers = {stamp.key: stamp for its in stamps.values() for stamp in its} if claimed else {}
        in_force = [
            Claim(basis, deleted, survivor, carriers[delivery, position, 0])
            for delivery, position, basis, deleted, survivor in sorted(claimed)
            if (delivery, position, 0) in carriers
        ]
        settlement = Settlement(stamps, in_force, self.snapshots)
        verdicts = settlement.verdicts
        self._write_verdicts(
            [key + verdicts.get(key, SUPERSEDED) for key in before if verdicts.get(key, SUPERSEDED) != before[key]]
        )
        self._write_records(settlement.settled)
        self._report(ids, {each: settled.reports for each, settled in settlement.settled.items() if settled.reports})

    def _write_verdicts(self, rows: list[tuple[object, ...]]) -> None:
        if rows:
            names = [f"{column.name}_is" for column in _KEY] + [column.name for column in _VERDICT]
            which = [column == sa.bindparam(f"{column.name}_is") for column in _KEY]
            self.connection.execute(
                changes.update().where(*which), [dict(zip(names, row, strict=True)) for row in rows]
            )

    def _write_records(self, settled: dict[str, Settled]) -> None:
        before = {
            row[0]: row
            for row in self.connection.execute(records.select().where(among(self.connection, records.c.id, settled)))
        }
        rows = []
        for record_id in sorted(settled):
            old, new = before.get(record_id), settled[record_id]
            sequence = old.sequence if old else 0
            if new.fingerprint != (old.fingerprint if old else b""):
                sequence = self.head = self.head + 1
                was_live, is_live = bool(old and old.state == State.LIVE), new.state is State.LIVE
                if was_live or is_live:
                    self.effects.note(record_id, was_live, is_live)
            row = (record_id, str(new.state), new.survivor, new.fingerprint, sequence)
            if not old or tuple(old) != row:
                rows.append(row)
        if stale := [row[0] for row in rows if row[0] in before]:
            self.connection.execute(records.delete().where(among(self.connection, records.c.id, stale)))
        insert(self.connection, records, rows)
        if others := [row[0] for row in rows if "-" in row[0].partition(":")[0]]:
            aliases.refresh(self.connection, list(filter(aliases.may_have_aliases, others)))
            self.has_copies = self.has_copies or any(map(is_holdings_record, others))

    def _report(self, ids: set[str], reports: dict[str, list[Finding | Remark]]) -> None:
        standing: dict[str, list[Finding]] = {}
        for record_id, its in sorted(reports.items()):
            for each in its:
                if isinstance(each, Finding):
                    standing.setdefault(record_id, []).append(each)
                    if each.kind is About.CLASH:
                        self.effects.remark(record_id, each.part, f"a clash: {each.detail}")
                elif self.delivery in each.deliveries:
                    self.effects.remark(record_id, each.part, each.detail)
        findings.replace(self.connection, ids, standing)


def settle_records(connection: sa.Connection, batches: Iterable[list[str]], delivery: int | None = None) -> Effects:
    """The caller holds the settling lock, and has already put the ledger in its new state."""
    run = _Run(connection, delivery)
    head = run.head
    for batch in batches:
        run.settle(batch)
    if run.head > head and run.has_copies:
        shelving = copies.Shelving(connection, head, run.head)
        shelving.follow()
        run.head = shelving.head
    if run.head > head:
        connection.execute(revisions.insert().values(head=run.head, token=secrets.token_hex(8)))
    return run.effects
