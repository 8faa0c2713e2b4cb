"""Decides which of the library's corrections to one field count."""

from collections.abc import Iterable

from mokuroku.formats.change import Action
from mokuroku.formats.corrections import ADDED_FIELDS
from mokuroku.updates.timeline import StoredChange, delivery_order


def in_force(changes: Iterable[StoredChange]) -> list[StoredChange]:
    """Return the latest correction of a field, which may be the delete that ends it.

    If the field is one that adds values, all the rows that the latest table has for it count together.
    """
    counted: list[StoredChange] = []
    for change in sorted(changes, key=delivery_order):
        adds_to_previous = (
            counted
            and change.part in ADDED_FIELDS
            and change.delivery == counted[-1].delivery
            and change.action == counted[-1].action == Action.WHOLE
        )
        if not adds_to_previous:
            counted.clear()
        counted.append(change)
    return counted
