"""Whether content that the ledger already has is a repeat, or a new delivery."""

from collections.abc import Sequence

from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.updates.dating import Dating


def _is_repeat_of(known: Delivery, dating: Dating) -> bool:
    """Under the same date, or none. What came without a date cannot have been issued after it came."""
    return not dating.is_dated or dating.issued == known.issued or (not known.is_dated and dating.issued < known.issued)


def repeated(known: Sequence[Delivery], dating: Dating) -> Delivery | None:
    """Which of the deliveries with this content it repeats: one that is in force, if there is a choice."""
    same = [each for each in known if _is_repeat_of(each, dating)]
    return min(same, key=lambda each: (each.state is not DeliveryState.LOADED, each.id), default=None)


def goes_first(dating: Dating, known: Dating) -> bool:
    """Of two copies, the one with a date stands for both, or else the earlier, whichever was loaded first."""
    return (not dating.is_dated, dating.turn) < (not known.is_dated, known.turn)
