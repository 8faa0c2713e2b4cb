"""Finds the aliases that authorities once had, by which books may have linked to them."""

from collections.abc import Collection

import sqlalchemy as sa

from mokuroku.documents.marc21 import authority_ids
from mokuroku.documents.marc21.subfields import read_record
from mokuroku.formats.change import Action
from mokuroku.formats.ids import prefix_of, with_prefix
from mokuroku.store import aliases
from mokuroku.store.bulk import among, fetch_tuples
from mokuroku.store.contents import CONTENT
from mokuroku.store.schema import aliases as alias_table
from mokuroku.store.schema import changes


def lost_aliases(connection: sa.Connection, ids: Collection[str]) -> set[str]:
    """Return the aliases that any version of these records had, in force or not, and that its record has no longer."""
    authorities = list(filter(aliases.may_have_aliases, ids))
    versions = sa.select(changes.c.owner, CONTENT).where(
        among(connection, changes.c.owner, authorities),
        changes.c.kind == "marc/authority",
        changes.c.action == Action.WHOLE,
    )
    ever = {
        (with_prefix(number, prefix_of(owner)), owner)
        for owner, content in fetch_tuples(connection, versions)
        for number in authority_ids.aliases(read_record(content))
    }
    current = fetch_tuples(connection, alias_table.select().where(among(connection, alias_table.c.record, authorities)))
    return {alias for alias, _ in ever.difference(current)}
