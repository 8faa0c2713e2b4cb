"""Adds the rebuilds and backfills that are in progress, which several tasks share."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "rebuilds",
        sa.Column("index_name", sa.Text, primary_key=True),
        sa.Column("generation", sa.Integer, primary_key=True),
        sa.Column("previous", sa.Integer, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("is_local", sa.Boolean, nullable=False),
        sa.Column("run", sa.Text, nullable=False),
        sa.Column("heartbeat", sa.DateTime, nullable=False),
    )
    op.create_table(
        "rebuild_ranges",
        sa.Column("index_name", sa.Text, primary_key=True),
        sa.Column("generation", sa.Integer, primary_key=True),
        sa.Column("first_id", sa.Text, primary_key=True),
        sa.Column("written", sa.Integer),
    )
    op.create_table(
        "backfills",
        sa.Column("run", sa.Text, primary_key=True),
        sa.Column("heartbeat", sa.DateTime),
    )
    op.create_table(
        "deferred_revisions",
        sa.Column("head", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("previous_head", sa.BigInteger, nullable=False),
        sa.Column("run", sa.Text, nullable=False),
    )
