"""Gives each copy one row, whatever sources speak of it.

The old links are set aside here. `from_0006.py` works the copies out again in the same transaction.
"""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_Id = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.execute("CREATE TABLE copies_0006 AS SELECT id, book FROM copies")
    op.drop_table("copies")
    op.create_table(
        "copies",
        sa.Column("id", _Id, primary_key=True),
        sa.Column("book", _Id, nullable=False, index=True),
        sa.Column("source", _Id, nullable=False),
        sa.Column("wanted_isbn", _Id, nullable=False, index=True),
        sa.Column("state", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "copy_mentions",
        sa.Column("copy", _Id, primary_key=True),
        sa.Column("key", _Id, primary_key=True, index=True),
    )
    op.create_table(
        "brief_successors",
        sa.Column("copy", _Id, primary_key=True),
        sa.Column("brief", _Id, primary_key=True, index=True),
        sa.Column("book", _Id, nullable=False, index=True),
        sa.Column("is_legacy", sa.Boolean, primary_key=True),
    )
    op.add_column("deliveries", sa.Column("filled_columns", sa.JSON))
    op.drop_index("ix_changes_held")

    op.execute("DELETE FROM aliases")
    op.drop_column("aliases", "preference")
    op.execute("DELETE FROM findings WHERE kind IN ('no book', 'deleted book')")
    op.add_column("findings", sa.Column("copy", _Id))
    op.create_index("ix_findings_copy", "findings", ["copy"])
