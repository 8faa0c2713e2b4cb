"""Upgrades a store: migrates its tables, and then rebuilds the data that depends on the current code.

Alembic runs this script. The store passes it a connection that is already in a transaction.
"""

from alembic import context

from mokuroku.store import aliases

connection = context.config.attributes["connection"]
carry_over = context.config.attributes["carry_over"]

context.configure(connection=connection)
context.run_migrations()
carry_over(connection)
aliases.rebuild_for_authorities(connection)
