"""Gives an arrival's harvest position and ISBNs their own columns, and makes "held" one of its states.

`signature` is left with only a file's size and time, and `note` becomes `error`.
"""

import json
import re
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_arrivals = sa.table(
    "arrivals",
    sa.column("id"),
    sa.column("source"),
    sa.column("name"),
    sa.column("signature"),
    sa.column("harvest_position", sa.JSON),
    sa.column("isbn_outcomes", sa.JSON),
)


def _split_signature(source: str, name: str, signature: str) -> dict[str, Any]:
    """Return the new column and its value, or nothing if the signature is that of a file."""
    if signature.startswith("{"):
        return {"harvest_position": json.loads(signature)}
    # A file's size and time can look like two ISBNs, so a look-up is known by the name that it was given.
    if re.fullmatch(rf"[0-9]{{8}}-[0-9]{{6}}-[0-9]+-{re.escape(source)}\.xml\.gz", name):
        outcomes = {
            isbn.removesuffix("?"): "failed" if isbn.endswith("?") else "answered" for isbn in signature.split()
        }
        return {"isbn_outcomes": outcomes}
    return {}


def upgrade() -> None:
    op.add_column("arrivals", sa.Column("harvest_position", sa.JSON))
    op.add_column("arrivals", sa.Column("isbn_outcomes", sa.JSON))
    connection = op.get_bind()
    for row in connection.execute(sa.select(_arrivals)).all():
        if values := _split_signature(row.source, row.name, row.signature):
            connection.execute(_arrivals.update().where(_arrivals.c.id == row.id).values(signature="", **values))

    op.execute("UPDATE arrivals SET state = 'held' WHERE state = 'pending' AND note = 'held'")
    # This drops the note "reissued" too: a reissue is known by an earlier arrival of the same name.
    op.execute("UPDATE arrivals SET note = '' WHERE state <> 'refused'")
    op.alter_column("arrivals", "note", new_column_name="error")
