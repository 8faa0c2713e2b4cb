"""Adds the documents that an index is left without, and each delivery's archived size and count of changes."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("deliveries", sa.Column("archived_size", sa.BigInteger))
    op.add_column("deliveries", sa.Column("change_count", sa.Integer, nullable=False, server_default="0"))
    op.create_table(
        "rejections",
        sa.Column("index_name", sa.Text, primary_key=True),
        sa.Column("id", sa.Text().with_variant(sa.Text(collation="C"), "postgresql"), primary_key=True),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("is_hidden", sa.Boolean, nullable=False),
    )
