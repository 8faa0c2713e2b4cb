"""The state of each document, from all the changes of its records and of the numbers that it replaced."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import StrEnum
from hashlib import blake2b
from typing import NamedTuple

from msgspec.structs import replace

from mokuroku.formats.change import ABRIDGED, MAIN, Action
from mokuroku.formats.copy_list.copy import KIND as LISTED
from mokuroku.formats.ids import is_authority, is_oai_identifier
from mokuroku.updates.findings import About, Finding, Remark
from mokuroku.updates.merges import Basis, Claim, merges
from mokuroku.updates.parts import Replaced, by_agency, by_part, is_attachment, is_holding
from mokuroku.updates.reports import hidden, reports
from mokuroku.updates.stamps import Key, Stamp, as_delivered, in_time
from mokuroku.updates.versions import Resolution, resolve


class State(StrEnum):
    LIVE = "live"
    ABSENT = "absent"
    """Deleted, or known only from patches, contents or holdings."""
    REDIRECTED = "redirected"


class Outcome(StrEnum):
    APPLIED = "applied"
    SUPERSEDED = "superseded"
    WAITING = "waiting"


Verdict = tuple[str, int, str | None]
"""A change's outcome, how many changes lie under it, and its part if that is not the one that it names."""

AT_THE_BASE: Verdict = (str(Outcome.APPLIED), 0, None)
SUPERSEDED: Verdict = (str(Outcome.SUPERSEDED), 0, None)
WAITING: Verdict = (str(Outcome.WAITING), 0, None)


class Snapshot(NamedTuple):
    """Says that these deliveries held every record of these kinds and ranks that existed on the date."""

    deliveries: frozenset[int]
    kinds: frozenset[tuple[str, int]]
    id_prefixes: frozenset[str]
    date: str
    turn: str = ""
    """That of its last delivery. The rows of a list have no dates of their own, and so go by this."""

    def _covers(self, stamp: Stamp) -> bool:
        return stamp.origin.turn < self.turn if stamp.kind == LISTED else "" < stamp.date <= self.date

    def _lacks(self, stamps: Sequence[Stamp]) -> bool:
        """TRC's contents and holdings are never removed: a few of them in a set do not show that it has them all."""
        latest = max(stamps, key=lambda stamp: (stamp.rank, stamp.level or 0, stamp.kind))
        return (
            (latest.kind, latest.rank) in self.kinds
            and latest.origin.id_prefix in self.id_prefixes
            and not is_attachment(latest.part)
        )

    def spares(self, stamps: list[Stamp]) -> list[Stamp]:
        """A record that the set lacks ends its life there, unless a later patch shows that it went on."""
        early = [each for each in stamps if self._covers(each)]
        if not early or any(each.delivery in self.deliveries for each in stamps) or not self._lacks(early):
            return stamps
        later = [each for each in stamps if not self._covers(each)]
        return later if not later or any(each.action == Action.WHOLE and each.date for each in later) else stamps


class Settled:
    """One id."""

    def __init__(self, state: State = State.ABSENT, survivor: str | None = None) -> None:
        self.state, self.survivor = state, survivor
        self.fingerprint = b""
        """Changes exactly when something that its document, or one that links to it, is made of changes."""
        self.reports: list[Finding | Remark] = []


def needs_content(stamps: Sequence[Stamp]) -> bool:
    """A cut-off record is compared with its rivals, and patches with a whole record at their level."""
    if len(stamps) == 1:
        return False
    patched = {(each.part, each.level) for each in stamps if each.action == Action.PATCH and each.level}
    return any(each.cut or (each.action == Action.WHOLE and (each.part, each.level) in patched) for each in stamps)


class Settlement:
    """Settles some ids, among which is every id that a claim links any of them to."""

    def __init__(
        self, stamps: Mapping[str, list[Stamp]], claims: Sequence[Claim], snapshots: Sequence[Snapshot]
    ) -> None:
        self.verdicts: dict[Key, Verdict] = {}
        """A change that is not listed is superseded."""
        self.settled: dict[str, Settled] = {}
        self._snapshots = snapshots
        self._stamps = dict(stamps)
        self._pass_on_oai_deletes(claims)
        found = merges(claims, self._stamps)
        replaced: dict[str, dict[str, Replaced]] = defaultdict(dict)
        for number, survivor in sorted(found.ends.items()):
            replaced[survivor][number] = Replaced(self._stamps[number], found.claims[number].carrier)
            self.settled[number] = self._redirected(found.claims[number], survivor)
        for each, its in self._stamps.items():
            if each not in self.settled:
                self.settled[each] = self._document(each, its, replaced.get(each, {}))
        for each, findings in found.findings.items():
            self.settled[each].reports += findings

    def _pass_on_oai_deletes(self, claims: Sequence[Claim]) -> None:
        """A deleted header deletes the record that came under its identifier, unless that has since had another."""
        by_record: dict[str, list[Claim]] = defaultdict(list)
        for claim in sorted(claims, key=lambda claim: as_delivered(claim.carrier)):
            if claim.basis == Basis.ALIAS:
                by_record[claim.survivor].append(claim)
        known = {claim.deleted for its in by_record.values() for claim in its}
        for record_id, its in by_record.items():
            for delete in [each for alias in {claim.deleted for claim in its} for each in self._stamps[alias]]:
                last = ([claim for claim in its if as_delivered(claim.carrier) < as_delivered(delete)] or its[:1])[-1]
                if last.deleted == delete.owner:
                    # The delete of an abridged record does not reach the full one.
                    rank = ABRIDGED if last.carrier.rank == ABRIDGED else delete.rank
                    passed = replace(delete, agency=last.carrier.agency, rank=rank)
                    self._stamps[record_id] = [*self._stamps[record_id], passed]
        for alias in filter(is_oai_identifier, self._stamps):
            self.settled[alias] = Settled()
            if self._stamps[alias] and alias not in known:
                self.verdicts |= {delete.key: WAITING for delete in self._stamps[alias]}
                detail = "a delete, but no record has come under this identifier"
                self.settled[alias].reports.append(Finding(About.WAITING, MAIN, detail))

    def _redirected(self, claim: Claim, survivor: str) -> Settled:
        settled, carrier = Settled(State.REDIRECTED, survivor), claim.carrier
        own = [each for each in self._stamps[claim.deleted] if each.part == MAIN]
        if is_authority(survivor):  # its books follow
            settled.fingerprint = survivor.encode()
        if delete := resolve(own).tombstone:
            self.verdicts[delete.key] = AT_THE_BASE
        how = f"{survivor} has replaced it"
        if claim.basis == Basis.DELETES:
            settled.reports += hidden([each for each in own if each.action != Action.DELETE], carrier, how)
        elif delete:
            settled.reports += hidden([each for each in own if each.action == Action.WHOLE], delete, how)
        return settled

    def _resolved(self, stamps: list[Stamp], settled: Settled) -> list[Stamp]:
        """The changes that make up one part. Of two agencies' records under one number, the later is shown."""
        for snapshot in self._snapshots:
            stamps = snapshot.spares(stamps)
        if not stamps or (len(stamps) == 1 and stamps[0].action == Action.WHOLE):
            return stamps
        resolutions: dict[str, Resolution] = {agency: resolve(its) for agency, its in sorted(by_agency(stamps).items())}
        for resolution in resolutions.values():
            settled.reports += reports(resolution)
            self.verdicts |= {patch.key: WAITING for patch in resolution.waiting}
            if delete := resolution.tombstone:
                self.verdicts[delete.key] = AT_THE_BASE
        live = {each.current[0].key: each.current for each in resolutions.values() if each.current}
        current = live[in_time([each[0] for each in live.values()])[-1].key] if live else []
        if len(resolutions) > 1 and current:
            agencies = " and ".join([agency or "one without 003" for agency in resolutions])
            detail = (
                f"the agencies {agencies} share this number; shown is the record in {current[0].origin.name}. "
                "Withdraw one agency's files, and load them with an id prefix"
            )
            settled.reports.append(Finding(About.CLASH, MAIN, detail))
        return current

    def _document(self, record_id: str, own: list[Stamp], replaced: Mapping[str, Replaced]) -> Settled:
        settled, holdings = Settled(), []
        fingerprint = blake2b(" ".join(replaced).encode(), digest_size=8)
        for part, stamps in sorted(by_part(own, list(replaced.values())).items()):
            current = self._resolved(stamps, settled)
            for layer, stamp in enumerate(current):
                self.verdicts[stamp.key] = (AT_THE_BASE[0], layer, None if stamp.part == part else part)
                fingerprint.update(stamp.digest)
            if current and not is_attachment(part):
                settled.state = State.LIVE
            elif current and is_holding(part):
                holdings.append(part)
        if settled.state is State.LIVE or (replaced and is_authority(record_id)):
            settled.fingerprint = fingerprint.digest()
        if holdings and settled.state is not State.LIVE:
            was_there = any(each.part == MAIN and each.action != Action.PATCH for each in own)
            about, detail = (About.DELETED_BOOK, "was deleted") if was_there else (About.NO_BOOK, "has not come")
            settled.reports += [Finding(about, part, f"its book {detail}") for part in holdings]
        return settled
