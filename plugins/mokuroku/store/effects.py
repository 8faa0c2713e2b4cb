"""Collects what loading a delivery did to the catalogue."""

from collections import Counter
from dataclasses import dataclass, field

_MAX_EXAMPLES = 20
_MAX_WARNINGS = 10


@dataclass
class Effects:
    """Collects what resolving did to the documents, for the guards and the load summary."""

    counts: Counter[str] = field(default_factory=Counter)
    """How many documents were `added`, `changed` and `removed`."""
    examples: dict[str, list[str]] = field(default_factory=dict)
    """The first few ids under each of those three keys."""
    added_by_source: Counter[str] = field(default_factory=Counter)
    removed_by_source: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    """The first few warnings for whoever loads the delivery."""
    ids_with_omitted_warnings: set[str] = field(default_factory=set)
    stated_copies: int = 0
    """How many copies the delivery speaks of."""
    reassigned_copies: int = 0
    """How many of those it gave to plainly another book."""

    def count_change(self, record_id: str, was_live: bool, is_live: bool) -> None:
        if was_live and is_live:
            effect = "changed"
        elif is_live:
            effect = "added"
            self.added_by_source[record_id.partition(":")[0]] += 1
        else:
            effect = "removed"
            self.removed_by_source[record_id.partition(":")[0]] += 1
        self.count(effect, record_id)

    def count(self, effect: str, record_id: str) -> None:
        self.counts[effect] += 1
        if self.counts[effect] <= _MAX_EXAMPLES:
            self.examples.setdefault(effect, []).append(record_id)

    def warn(self, record_id: str, part: str, detail: str) -> None:
        warning = f"{record_id} ({part}): {detail}" if part else f"{record_id}: {detail}"
        if warning in self.warnings:
            return
        if len(self.warnings) < _MAX_WARNINGS:
            self.warnings.append(warning)
        else:
            self.ids_with_omitted_warnings.add(record_id)
