"""Adds columns for why a delivery was held, and for whether it was kept beside its reissue.

Earlier formats recorded both only in the wording of the note.
"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("deliveries", sa.Column("hold_reason", sa.Text))
    op.add_column("deliveries", sa.Column("kept", sa.Boolean, nullable=False, server_default=sa.false()))
    op.execute("UPDATE deliveries SET kept = TRUE WHERE note = 'kept beside its reissue'")
    op.execute("UPDATE deliveries SET hold_reason = 'unreadable' WHERE note <> '' AND NOT kept")
    op.execute("UPDATE deliveries SET hold_reason = 'mass_delete' WHERE note LIKE 'it would delete%'")
