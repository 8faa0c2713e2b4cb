"""Deleted numbers (091X) → the records that replaced them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from mokuroku.updates.versions import Finding


class Claim(NamedTuple):
    """`survivor` named `deleted` in its 091X. Of two claims, the greater is the later word."""

    date: str
    survivor: str
    deleted: str


def survivors(claims: Iterable[Claim]) -> tuple[dict[str, str], dict[str, list[Finding]]]:
    """Where each deleted number ends up after following chains, and the disagreements met on the way."""
    by_number: dict[str, list[Claim]] = defaultdict(list)
    for claim in claims:
        if claim.survivor != claim.deleted:
            by_number[claim.deleted].append(claim)
    findings: dict[str, list[Finding]] = defaultdict(list)
    link = {number: max(rivals) for number, rivals in by_number.items()}
    for number, rivals in by_number.items():
        if len(names := sorted({claim.survivor for claim in rivals})) > 1:
            detail = f"deleted by {' and '.join(names)}; redirects to {link[number].survivor}"
            findings[number].append(Finding("clash", "", detail))

    ends: dict[str, str] = {}
    for number in list(link):
        path: dict[str, None] = {}
        while number in link and number not in ends and number not in path:
            path[number] = None
            number = link[number].survivor
        if number in path:
            ring = list(path)[list(path).index(number) :]
            number = max(link[member] for member in ring).survivor
            del link[number]
            findings[number].append(
                Finding("clash", "", f"{', '.join(sorted(ring))} delete each other; {number} stays")
            )
        ends.update({member: ends.get(number, number) for member in path if member != number})
    return ends, findings
