"""Ids → the documents they have now, and the index writes for them."""

from collections.abc import Collection, Iterator

import sqlalchemy as sa

from mokuroku.documents import build
from mokuroku.documents.lending import Linked, links
from mokuroku.documents.model import Authority, Document
from mokuroku.formats.ids import is_authority, is_code_table, is_holdings_record
from mokuroku.index.entry import KINDS, Kind
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import aliases, reading

BATCH = 500

_HANDFUL = 125
"""So many documents take each step together, and share one look-up of what they borrow."""


def kind_of(record_id: str) -> Kind | None:
    """Which index an id belongs in. Code tables and holdings records are in neither."""
    if is_authority(record_id):
        return "authority"
    return None if is_code_table(record_id) or is_holdings_record(record_id) else "bib"


def expected_counts(connection: sa.Connection) -> dict[Kind, int]:
    """How many documents each index should have."""
    by_prefix = reading.live_counts(connection).items()
    return {kind: sum(count for prefix, count in by_prefix if kind_of(f"{prefix}:") == kind) for kind in KINDS}


def documents(workspace: Workspace, connection: sa.Connection, ids: Collection[str]) -> Iterator[Document | Authority]:
    """Those of the ids that are live, in id order."""
    conventions = workspace.conventions
    currents = reading.currents(connection, [each for each in ids if kind_of(each)])
    linked = Linked({}, {}, {})
    asked: set[str] = set()
    for at in range(0, len(currents), _HANDFUL):
        drafts = [build.draft(current, conventions) for current in currents[at : at + _HANDFUL]]
        wanted = {link for draft in drafts for link in links(draft) if link not in asked}
        asked |= wanted
        known = reading.known_among(connection, wanted)
        known |= aliases.follow(connection, [each for each in wanted if "(" in each])
        linked.survivors.update(known)
        for lender in reading.currents(connection, set(known.values())):
            build.lend(lender, linked, conventions)
        for draft in drafts:
            build.complete(draft, linked, conventions)
        yield from drafts


def live_ids(connection: sa.Connection) -> Iterator[list[str]]:
    return reading.every_id(connection, BATCH)
