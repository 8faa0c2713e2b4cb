"""Adds the references that stand for the unchanged rows of lists. Rows that are already stored stay as they are."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "repeated_rows",
        sa.Column("delivery", sa.Integer, primary_key=True),
        sa.Column("first_position", sa.Integer, primary_key=True),
        sa.Column("row_count", sa.Integer, nullable=False),
        sa.Column("originals", sa.LargeBinary, nullable=False),
    )
