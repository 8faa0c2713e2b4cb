"""Adds what each delivery did to the documents, and the versions by which documents have been built."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "effects",
        sa.Column("delivery", sa.Integer, primary_key=True),
        sa.Column("effect", sa.Text, primary_key=True),
        sa.Column("ids", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "key_versions",
        sa.Column("position", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("version", sa.Text, nullable=False),
    )
