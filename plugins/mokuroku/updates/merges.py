"""Works out which record each deleted number (削除MARC No.) redirects to, following chains of merges."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from mokuroku.formats.change import MAIN, Action
from mokuroku.updates.findings import Finding, FindingKind
from mokuroku.updates.timeline import StoredChange, chronological
from mokuroku.updates.versions import resolve


class MergeBasis(StrEnum):
    """Says how a change links a number to the record that replaces it."""

    DELETES = "deletes"
    """The survivor names the number that it replaces for good: 091X, or an authority's 035 $z."""
    SUCCEEDS = "succeeds"
    """The number names its survivor, and leads there while it is deleted: NACSIS-CAT's note, or 682 $0."""
    ALIAS = "alias"
    """The number is the OAI-PMH identifier that the survivor came under."""
    MOVED = "moved"
    """A harvested change has moved between the two ids, which must therefore be resolved together."""


class MergeClaim(NamedTuple):
    """States that one number was replaced by another. Whether it takes effect is decided here."""

    basis: str
    deleted: str
    survivor: str
    carrier: StoredChange
    """The change that makes the claim."""


class Merges(NamedTuple):
    """Contains the merges that are in force. Each mapping is keyed by record id."""

    survivors: dict[str, str]
    """The record at the end of each deleted number's chain."""
    claims: dict[str, MergeClaim]
    """The claim that deletes each number."""
    findings: dict[str, list[Finding]]


def _is_valid(claim: MergeClaim, deleted_changes: Sequence[StoredChange]) -> bool:
    """Return whether a claim can redirect its number, given that number's own changes.

    One agency cannot delete another's record. A number that names its successor redirects only while it is deleted,
    and only if the claim came in that delete or in the change before it.
    """
    if claim.survivor == claim.deleted or claim.basis in (MergeBasis.ALIAS, MergeBasis.MOVED):
        return False
    changes = [change for change in deleted_changes if change.part == MAIN]
    if claim.basis == MergeBasis.DELETES:
        return all(change.agency == claim.carrier.agency for change in changes if change.action == Action.WHOLE)
    resolution = resolve(changes)
    if not resolution.tombstone:
        return False
    last_changes = [resolution.tombstone, *resolution.life.history[-1:]]
    return any(change.digest == claim.carrier.digest for change in last_changes)


def _follow_chains(claims: Sequence[MergeClaim]) -> Merges:
    """Follow each deleted number to the end of its chain. The claims are in chronological order.

    Of two claims on one number, the later counts. In a cycle, the survivor of the latest claim stays.
    """
    in_force = {claim.deleted: claim for claim in claims}
    claimants: dict[str, set[str]] = defaultdict(set)
    for claim in claims:
        claimants[claim.deleted].add(claim.survivor)
    findings: dict[str, list[Finding]] = defaultdict(list)
    for number, rivals in claimants.items():
        if len(rivals) > 1:
            detail = f"deleted by {' and '.join(sorted(rivals))}; redirects to {in_force[number].survivor}"
            findings[number].append(Finding(FindingKind.CLASH, MAIN, detail))

    survivors: dict[str, str] = {}
    for number in list(in_force):
        path: dict[str, None] = {}  # an ordered set
        while number in in_force and number not in survivors and number not in path:
            path[number] = None
            number = in_force[number].survivor
        if number in path:
            visited = list(path)
            cycle = visited[visited.index(number) :]
            number = max((in_force[member] for member in cycle), key=claims.index).survivor
            del in_force[number]
            detail = f"{', '.join(sorted(cycle))} delete each other; {number} stays"
            findings[number].append(Finding(FindingKind.CLASH, MAIN, detail))
        survivor = survivors.get(number, number)
        survivors.update({member: survivor for member in path if member != number})
    return Merges(survivors, in_force, findings)


def _survivor_was_live(claim: MergeClaim, survivor_changes: Sequence[StoredChange]) -> bool:
    """Return whether the survivor was live when the claim was made, or has been at any time since."""
    changes = [change for change in survivor_changes if change.part == MAIN]
    if claim.carrier not in changes:
        changes.append(claim.carrier)
    timeline = chronological(changes)
    for end in range(len(timeline), timeline.index(claim.carrier), -1):
        if resolve([change for change in timeline[:end] if change.owner == claim.survivor]).current:
            return True
    return False


def _connected_groups(claims: Sequence[MergeClaim]) -> list[list[MergeClaim]]:
    """Divide claims into groups that share no number with each other."""
    group_of: dict[str, list[MergeClaim]] = {}
    for claim in claims:
        group = group_of.setdefault(claim.deleted, [])
        other_group = group_of.setdefault(claim.survivor, [])
        if group is not other_group:
            group += other_group
            for member in (*other_group, claim):
                group_of[member.deleted] = group_of[member.survivor] = group
        group.append(claim)
    return list({id(group): group for group in group_of.values()}.values())


def _sort_claims(claims: Sequence[MergeClaim]) -> list[MergeClaim]:
    """Sort claims chronologically within each connected group, so that unrelated records never affect the order."""
    ordered = []
    for group in _connected_groups(claims):
        timeline = chronological(claim.carrier for claim in group)
        positions = {carrier.key: position for position, carrier in enumerate(timeline)}
        ordered += sorted(group, key=lambda claim: (positions[claim.carrier.key], claim.deleted))
    return ordered


def resolve_merges(claims: Sequence[MergeClaim], changes_by_id: Mapping[str, Sequence[StoredChange]]) -> Merges:
    """Return the merges in force. A claim takes effect only once there is a live record at the end of its chain."""
    valid = _sort_claims([claim for claim in claims if _is_valid(claim, changes_by_id[claim.deleted])])
    while True:
        merges = _follow_chains(valid)
        last_links = [
            claim for number, claim in merges.claims.items() if claim.survivor == merges.survivors.get(number)
        ]
        premature = {id(claim) for claim in last_links if not _survivor_was_live(claim, changes_by_id[claim.survivor])}
        if not premature:
            return merges
        valid = [claim for claim in valid if id(claim) not in premature]
