"""Adds the columns that the journal and the guards need to the ledger, and the last failure to each source."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for name in "token", "zip_sha256", "run", "changed_by":
        op.add_column("deliveries", sa.Column(name, sa.Text, nullable=False, server_default=""))
    op.add_column("deliveries", sa.Column("removed", sa.JSON, nullable=False, server_default="{}"))
    op.add_column("deliveries", sa.Column("mends", sa.JSON, nullable=False, server_default="[]"))
    op.add_column("deliveries", sa.Column("changed_at", sa.DateTime))
    # A backup that is restored and upgraded again must get the same tokens.
    op.execute("UPDATE deliveries SET token = substr(sha256, 1, 16) || '-' || id, changed_at = received_at")
    op.add_column("sources", sa.Column("failure", sa.Text, nullable=False, server_default=""))
