"""The state of one document's records, from all their changes and those of the numbers it replaced."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import StrEnum
from hashlib import blake2b
from typing import NamedTuple

from mokuroku.formats.change import MAIN, Action
from mokuroku.formats.trc.record import CONTENTS, HOLDING
from mokuroku.updates.versions import Finding, Outcome, Resolution, Stamp, precedence, resolve


class State(StrEnum):
    LIVE = "live"
    ABSENT = "absent"
    """Deleted, or known only from patches, contents or holdings."""
    REDIRECTED = "redirected"


class Snapshot(NamedTuple):
    """Says that these deliveries held every record of these kinds and ranks that existed on the date."""

    deliveries: frozenset[int]
    kinds: frozenset[tuple[str, int]]
    date: str

    def removes(self, stamps: Sequence[Stamp]) -> bool:
        """Contents and holdings are never removed: a few of them in a set do not show that it has them all."""
        latest = max(stamps, key=precedence)
        return (
            (latest.kind, latest.rank) in self.kinds
            and not is_attachment(latest.part)
            and all(stamp.delivery not in self.deliveries and "" < stamp.date <= self.date for stamp in stamps)
        )


class Settled(NamedTuple):
    state: State
    fingerprint: bytes
    """Changes exactly when something that the document is made of changes."""
    outcomes: dict[tuple[int, int], Outcome]
    """By delivery and position. A change that is not listed is superseded."""
    findings: list[Finding]


def is_attachment(part: str) -> bool:
    """Contents and holdings add to a book, but do not make one."""
    return part != MAIN and (part in CONTENTS or part.startswith(HOLDING))


def _parts(own: Sequence[Stamp], replaced: Mapping[str, Sequence[Stamp]]) -> dict[str, list[Stamp]]:
    parts: dict[str, list[Stamp]] = defaultdict(list)
    for stamp in own:
        parts[stamp.part].append(stamp)
    if replaced:
        # Holdings move to the survivor, unless the supplier has already sent them again under its number.
        sent_again = {stamp.part for stamp in own if stamp.action == Action.WHOLE}
        for stamps in replaced.values():
            for stamp in stamps:
                if stamp.part.startswith(HOLDING) and stamp.part not in sent_again:
                    parts[stamp.part].append(stamp)
    return parts


def settle(own: Sequence[Stamp], replaced: Mapping[str, Sequence[Stamp]], snapshots: Sequence[Snapshot]) -> Settled:
    """`replaced` has the changes of each number that redirects here."""
    state, outcomes, findings = State.ABSENT, {}, []
    fingerprint = blake2b(" ".join(sorted(replaced)).encode(), digest_size=8)
    for part, stamps in sorted(_parts(own, replaced).items()):
        removed = any(snapshot.removes(stamps) for snapshot in snapshots)
        resolution = Resolution([], None, [], []) if removed else resolve(stamps)
        for stamp in resolution.current:
            outcomes[stamp.delivery, stamp.position] = Outcome.APPLIED
            fingerprint.update(stamp.digest)
        if tombstone := resolution.tombstone:
            outcomes[tombstone.delivery, tombstone.position] = Outcome.APPLIED
        for stamp in resolution.waiting:
            outcomes[stamp.delivery, stamp.position] = Outcome.WAITING
        findings += resolution.findings
        if resolution.current and not is_attachment(part):
            state = State.LIVE
    return Settled(state, fingerprint.digest() if state is State.LIVE else b"", outcomes, findings)
