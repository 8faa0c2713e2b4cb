"""Adds the tables that link holdings records to books, and stores a list's column headings with its delivery."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    id_type = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
    op.add_column("deliveries", sa.Column("headings", sa.JSON, nullable=False, server_default="{}"))
    op.create_table(
        "aliases",
        sa.Column("alias", id_type, primary_key=True),
        sa.Column("record", id_type, primary_key=True, index=True),
        sa.Column("preference", sa.Integer, nullable=False),
    )
    op.create_table(
        "copies",
        sa.Column("id", id_type, primary_key=True),
        sa.Column("record", id_type, nullable=False, index=True),
        sa.Column("isbn", id_type, nullable=False, index=True),
        sa.Column("brief", id_type, nullable=False),
        sa.Column("book", id_type, nullable=False, index=True),
    )
