"""Creates the tables of the first store format."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_Id = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "deliveries",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("sha256", sa.Text, nullable=False, unique=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("format", sa.Text, nullable=False),
        sa.Column("encoding", sa.Text),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("counts", sa.JSON, nullable=False),
        sa.Column("snapshot", sa.JSON(none_as_null=True)),
        sa.Column("received_at", sa.DateTime, nullable=False),
    )
    op.create_table(
        "changes",
        sa.Column("delivery", sa.Integer, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("owner", _Id, nullable=False),
        sa.Column("part", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("action", sa.Text, nullable=False),
        sa.Column("rank", sa.SmallInteger, nullable=False),
        sa.Column("level", sa.BigInteger),
        sa.Column("date", sa.Text, nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "claims",
        sa.Column("delivery", sa.Integer, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("deleted", _Id, primary_key=True),
        sa.Column("survivor", _Id, nullable=False),
        sa.Column("date", sa.Text, nullable=False),
    )
    op.create_table(
        "records",
        sa.Column("id", _Id, primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("survivor", _Id),
        sa.Column("fingerprint", sa.LargeBinary, nullable=False),
        sa.Column("sequence", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "revisions",
        sa.Column("head", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("token", sa.Text, nullable=False, unique=True),
    )
    op.create_table(
        "findings",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("owner", _Id, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("part", sa.Text, nullable=False),
        sa.Column("detail", sa.Text, nullable=False),
        sa.Column("since", sa.DateTime, nullable=False),
    )
    op.create_table(
        "quarantine",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("delivery", sa.Integer, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("place", sa.Text, nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("raw", sa.LargeBinary, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "arrivals",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("signature", sa.Text, nullable=False),
        sa.Column("sha256", sa.Text, nullable=False),
        sa.Column("path", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("fetched_at", sa.DateTime, nullable=False),
    )
    op.create_table(
        "sources",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("first_asked", sa.DateTime, nullable=False),
    )
    op.create_index("ix_changes_owner", "changes", ["owner"])
    op.create_index("ix_claims_deleted", "claims", ["deleted"])
    op.create_index("ix_claims_survivor", "claims", ["survivor"])
    op.create_index("ix_records_sequence", "records", ["sequence"])
    op.create_index("ix_findings_owner", "findings", ["owner"])
    op.create_index("ix_quarantine_delivery", "quarantine", ["delivery"])
    op.create_index("ix_arrivals_source", "arrivals", ["source"])
    redirected = sa.text("survivor IS NOT NULL")
    op.create_index(
        "ix_records_survivor", "records", ["survivor"], sqlite_where=redirected, postgresql_where=redirected
    )
