"""Whether content that the ledger already has is a repeat, or a new delivery."""

from collections.abc import Sequence

import sqlalchemy as sa

from mokuroku.store import ledger
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.updates.dating import Dating


def _is_repeat_of(known: Delivery, dating: Dating) -> bool:
    """Under the same date, or none. What came without a date cannot have been issued after it came."""
    return not dating.is_dated or dating.issued == known.issued or (not known.is_dated and dating.issued < known.issued)


def _has_come_back(connection: sa.Connection, known: Delivery, dating: Dating) -> bool:
    """Rows have no versions, so the latest list must win: one that returns after another undoes that other."""
    if known.format != "list" or known.state is not DeliveryState.LOADED:
        return False
    turns = [ledger.dating(connection, known.id).turn, dating.turn]
    # The two may be loaded in either order. But a date that is given to an undated list corrects it.
    after, before = sorted(turns) if known.is_dated == dating.is_dated else turns
    return ledger.has_list_between(connection, known, after, before)


def repeated(connection: sa.Connection, known: Sequence[Delivery], dating: Dating) -> Delivery | None:
    """Which of the deliveries with this content it repeats: one that is in force, if there is a choice."""
    same = [each for each in known if _is_repeat_of(each, dating) and not _has_come_back(connection, each, dating)]
    return min(same, key=lambda each: (each.state is not DeliveryState.LOADED, each.id), default=None)


def goes_first(dating: Dating, known: Dating) -> bool:
    """Of two copies, the one with a date stands for both, or else the earlier, whichever was loaded first."""
    return (not dating.is_dated, dating.turn) < (not known.is_dated, known.turn)
