"""Upgrades a store: migrates its tables, and then rebuilds the data that depends on the current code.

Alembic runs this script. The store passes it a connection that is already in a transaction.
"""

from alembic import context

from mokuroku.store import aliases
from mokuroku.store.migrations import from_0007

connection = context.config.attributes["connection"]
carry_over = context.config.attributes["carry_over"]

context.configure(connection=connection)
old_revision = context.get_context().get_current_revision() or ""
context.run_migrations()
carry_over(connection)
if "0001" < old_revision <= "0007":  # Carrying over from 0001 has already resolved every record.
    from_0007.resolve_doubtful_dates(connection)
aliases.rebuild_for_authorities(connection)
