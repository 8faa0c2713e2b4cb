"""Holdings records join their books, and a list's own headings stay with its delivery."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    an_id = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
    op.add_column("deliveries", sa.Column("headings", sa.JSON, nullable=False, server_default="{}"))
    op.create_table(
        "aliases",
        sa.Column("alias", an_id, primary_key=True),
        sa.Column("record", an_id, primary_key=True, index=True),
        sa.Column("preference", sa.Integer, nullable=False),
    )
    op.create_table(
        "copies",
        sa.Column("id", an_id, primary_key=True),
        sa.Column("record", an_id, nullable=False, index=True),
        sa.Column("isbn", an_id, nullable=False, index=True),
        sa.Column("brief", an_id, nullable=False),
        sa.Column("book", an_id, nullable=False, index=True),
    )
