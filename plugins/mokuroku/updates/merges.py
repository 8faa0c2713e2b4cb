"""Deleted numbers → the records that replaced them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from mokuroku.formats.change import MAIN, Action
from mokuroku.updates.findings import About, Finding
from mokuroku.updates.stamps import Stamp, in_time
from mokuroku.updates.versions import resolve


class Basis(StrEnum):
    DELETES = "deletes"
    """The survivor names the number that it replaces for good: 091X, or an authority's 035 $z."""
    SUCCEEDS = "succeeds"
    """The number names its survivor, and leads there while it is deleted: NACSIS-CAT's note, or 682 $0."""
    ALIAS = "alias"
    """The number is the OAI-PMH identifier that the survivor came under."""


class Claim(NamedTuple):
    basis: str
    deleted: str
    survivor: str
    carrier: Stamp
    """The change that says so."""


class Merges(NamedTuple):
    ends: dict[str, str]
    """Where each deleted number ends up, after following chains."""
    claims: dict[str, Claim]
    """The claim by which it is deleted."""
    findings: dict[str, list[Finding]]


def _stands(claim: Claim, stamps: Sequence[Stamp]) -> bool:
    """`stamps` are those of the deleted number. One agency cannot delete another's record."""
    own, agency = [each for each in stamps if each.part == MAIN], claim.carrier.agency
    if claim.survivor == claim.deleted or claim.basis == Basis.ALIAS:
        return False
    if claim.basis == Basis.DELETES:
        return all(each.agency == agency for each in own if each.action == Action.WHOLE)
    resolution = resolve(own)
    return bool(resolution.tombstone) and claim.carrier.digest in [
        each.digest for each in (resolution.tombstone, *resolution.life.history[-1:]) if each
    ]


def _follow(claims: Sequence[Claim]) -> Merges:
    """The claims are in time order, and the later word counts."""
    link = {claim.deleted: claim for claim in claims}
    rivals: dict[str, set[str]] = defaultdict(set)
    for claim in claims:
        rivals[claim.deleted].add(claim.survivor)
    findings: dict[str, list[Finding]] = defaultdict(list)
    for number, names in rivals.items():
        if len(names) > 1:
            detail = f"deleted by {' and '.join(sorted(names))}; redirects to {link[number].survivor}"
            findings[number].append(Finding(About.CLASH, MAIN, detail))

    ends: dict[str, str] = {}
    for number in list(link):
        path: dict[str, None] = {}
        while number in link and number not in ends and number not in path:
            path[number] = None
            number = link[number].survivor
        if number in path:
            ring = list(path)[list(path).index(number) :]
            number = max((link[member] for member in ring), key=claims.index).survivor
            del link[number]
            detail = f"{', '.join(sorted(ring))} delete each other; {number} stays"
            findings[number].append(Finding(About.CLASH, MAIN, detail))
        ends.update({member: ends.get(number, number) for member in path if member != number})
    return Merges(ends, link, findings)


def _was_live(claim: Claim, stamps: Sequence[Stamp]) -> bool:
    """Whether the survivor, whose changes these are, was live when the claim was made or has been since."""
    own = [each for each in stamps if each.part == MAIN]
    timeline = in_time(own if claim.carrier in own else [*own, claim.carrier])
    ends = range(len(timeline), timeline.index(claim.carrier), -1)
    return any(resolve([each for each in timeline[:end] if each.owner == claim.survivor]).current for end in ends)


def _in_time(claims: Sequence[Claim]) -> list[Claim]:
    """Each family of numbers is put in order apart, so that what else is being settled makes no difference."""
    families: dict[str, list[Claim]] = {}
    for claim in claims:
        one, other = (families.setdefault(number, []) for number in (claim.deleted, claim.survivor))
        if one is not other:
            one += other
            families |= {number: one for each in (*other, claim) for number in (each.deleted, each.survivor)}
        one.append(claim)
    ordered = []
    for family in {id(each): each for each in families.values()}.values():
        turns = {carrier.key: turn for turn, carrier in enumerate(in_time(claim.carrier for claim in family))}
        ordered += sorted(family, key=lambda claim: (turns[claim.carrier.key], claim.deleted))
    return ordered


def merges(claims: Sequence[Claim], stamps: Mapping[str, Sequence[Stamp]]) -> Merges:
    """A claim takes effect only once there is a live record at the end of its chain."""
    standing = _in_time([claim for claim in claims if _stands(claim, stamps[claim.deleted])])
    while True:
        found = _follow(standing)
        last_links = [claim for number, claim in found.claims.items() if claim.survivor == found.ends.get(number)]
        if not (early := {id(claim) for claim in last_links if not _was_live(claim, stamps[claim.survivor])}):
            return found
        standing = [claim for claim in standing if id(claim) not in early]
