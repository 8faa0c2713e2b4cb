"""Adds dates to deliveries, and lets one delivered record consist of several changes.

The old changes are set aside here. `from_0001.py` converts them in the same transaction.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_Id = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_POSTGRESQL_CONSTRAINT_NAMES = {"uq": "%(table_name)s_%(column_0_name)s_key"}


def upgrade() -> None:
    with op.batch_alter_table("deliveries", naming_convention=_POSTGRESQL_CONSTRAINT_NAMES) as deliveries:
        deliveries.drop_constraint("deliveries_sha256_key", type_="unique")
        for name in "issued", "dated_by", "id_prefix", "turn":
            deliveries.add_column(sa.Column(name, sa.Text, nullable=False, server_default=""))
    op.create_index("ix_deliveries_sha256", "deliveries", ["sha256"])
    op.add_column("arrivals", sa.Column("sent_at", sa.DateTime))
    op.execute("UPDATE arrivals SET sent_at = fetched_at")

    op.drop_index("ix_changes_owner")
    op.rename_table("changes", "changes_0001")
    op.create_table(
        "changes",
        sa.Column("delivery", sa.Integer, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("piece", sa.SmallInteger, primary_key=True),
        sa.Column("owner", _Id, nullable=False),
        sa.Column("part", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("action", sa.Text, nullable=False),
        sa.Column("rank", sa.SmallInteger, nullable=False),
        sa.Column("level", sa.BigInteger),
        sa.Column("date", sa.Text, nullable=False),
        sa.Column("agency", sa.Text, nullable=False),
        sa.Column("cut", sa.Boolean, nullable=False),
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("layer", sa.Integer, nullable=False),
        sa.Column("target", sa.Text),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_index("ix_changes_owner", "changes", ["owner"])
    owned = sa.text("kind = 'trc/ML' AND outcome = 'applied' AND layer = 0 AND action <> 'delete'")
    op.create_index("ix_changes_held", "changes", ["part", "owner"], sqlite_where=owned, postgresql_where=owned)

    op.drop_table("claims")
    op.create_table(
        "claims",
        sa.Column("delivery", sa.Integer, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("basis", sa.Text, primary_key=True),
        sa.Column("deleted", _Id, primary_key=True),
        sa.Column("survivor", _Id, nullable=False),
    )
    op.create_index("ix_claims_deleted", "claims", ["deleted"])
    op.create_index("ix_claims_survivor", "claims", ["survivor"])
