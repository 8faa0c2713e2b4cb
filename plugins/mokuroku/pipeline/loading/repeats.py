"""Decides whether a file whose content the ledger already has repeats an earlier delivery, or is a new one."""

from collections.abc import Sequence

import sqlalchemy as sa

from mokuroku.store import ledger
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.updates.dating import Dating


def find_repeated(connection: sa.Connection, same_content: Sequence[Delivery], dated: Dating) -> Delivery | None:
    """Return the delivery that a file with this date repeats, if any. Of several, prefer one that is in force."""
    candidates = [
        known
        for known in same_content
        if _has_compatible_date(known, dated) and not _is_returning_list(connection, known, dated)
    ]
    return min(candidates, key=lambda known: (known.state is not DeliveryState.LOADED, known.id), default=None)


def takes_precedence(dated: Dating, known: Dating) -> bool:
    """Return whether a repeat's date and name should replace those of the delivery that it repeats.

    A dated file wins over an undated one, and otherwise the earlier wins, so the order of loading does not matter.
    """
    if dated.is_dated != known.is_dated:
        return dated.is_dated
    return dated.order_key < known.order_key


def _has_compatible_date(known: Delivery, dated: Dating) -> bool:
    """Return whether a file with this date could be the same issue as a known delivery."""
    if not dated.is_dated or dated.issued == known.issued:
        return True
    # A delivery that came without a date may have been issued on any day before it arrived.
    return not known.is_dated and dated.issued < known.issued


def _is_returning_list(connection: sa.Connection, known: Delivery, dated: Dating) -> bool:
    """Return whether a list of copies comes again after a different list, which it must then undo.

    The rows of a list have no versions, so the latest list has to win.
    """
    if known.format != "list" or known.state is not DeliveryState.LOADED:
        return False
    order_keys = [ledger.dating_of(connection, known.id).order_key, dated.order_key]
    # The two may be loaded in either order. But a date that is given to an undated list corrects it.
    after, before = sorted(order_keys) if known.is_dated == dated.is_dated else order_keys
    return ledger.has_other_list_between(connection, known, after, before)
