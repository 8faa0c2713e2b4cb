"""Decides whether a file whose content the ledger already has repeats an earlier delivery, or is a new one."""

from collections.abc import Sequence

import sqlalchemy as sa

from mokuroku.store import ledger, staging
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.store.schema import deliveries
from mokuroku.updates.dating import Dating


def find_repeated(
    connection: sa.Connection, same_content: Sequence[Delivery], dated: Dating, name: str
) -> Delivery | None:
    """Return the delivery that a file of this date and name repeats, if any. Of several, prefer one in force."""
    candidates = [
        known
        for known in same_content
        if _has_compatible_date(known, dated) and not _is_returning(connection, known, dated, name)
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


def _is_returning(connection: sa.Connection, known: Delivery, dated: Dating, name: str) -> bool:
    """Return whether a list of copies or a table of corrections comes again after an edit, which it must then undo.

    That happens when an edit is taken back. Their rows have no versions, so the latest content has to win.
    """
    if known.format not in ("list", "corrections") or known.state is not DeliveryState.LOADED:
        return False
    order_keys = [ledger.dating_of(connection, known.id).order_key, dated.order_key]
    # The two may be loaded in either order. But a date that is given to an undated list corrects it.
    after, before = sorted(order_keys) if known.is_dated == dated.is_dated else order_keys
    if known.format == "list":
        edit_keys = _order_keys_of_edits(connection, known, name)
    else:
        edit_keys = _order_keys_of_other_corrections(connection, known)
    # The keys are compared here because the database's collation may order them differently.
    return any(after < order_key < before for order_key in edit_keys)


def _order_keys_of_other_corrections(connection: sa.Connection, known: Delivery) -> Sequence[str]:
    """Return the order keys of the other corrections in force to any record that a known table corrects."""
    query = sa.select(deliveries.c.id, deliveries.c.turn).where(
        deliveries.c.format == "corrections",
        deliveries.c.state == DeliveryState.LOADED,
        deliveries.c.sha256 != known.sha256,
    )
    others = connection.execute(query).all()
    return [order_key for other_id, order_key in others if staging.share_a_record(connection, other_id, known.id)]


def _order_keys_of_edits(connection: sa.Connection, known: Delivery, name: str) -> Sequence[str]:
    """Return the order keys of the lists in force that have this name and a known list's id prefix, but other content.

    Two files that one `ingest` loaded, such as 本館/蔵書.csv and 分館/蔵書.csv, are not edits of each other.
    """
    query = sa.select(deliveries.c.turn).where(
        deliveries.c.name == name,
        deliveries.c.format == "list",
        deliveries.c.state == DeliveryState.LOADED,
        deliveries.c.id_prefix == known.id_prefix,
        deliveries.c.sha256 != known.sha256,
    )
    run = connection.scalar(sa.select(deliveries.c.run).where(deliveries.c.id == known.id))
    if run and not known.source:
        query = query.where(deliveries.c.run != run)
    return connection.scalars(query).all()
