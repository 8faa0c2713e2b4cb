"""Finds the undated files that override dated ones only because they count as of their arrival.

`check` reports each until a person gives it a date, or accepts it as it is.
"""

import sqlalchemy as sa

from mokuroku.pipeline.maintenance.scopes import Scope
from mokuroku.store import findings, ledger

_MAX_NAMES_SHOWN = 5


def find_problems(connection: sa.Connection, scope: Scope | None = None) -> list[str]:
    """Return a message for each such file, or for those in `scope`. It names the files that are overridden."""
    problems = []
    for undated_id, dated_ids in sorted(findings.undated_overrides(connection).items()):
        if scope is not None and undated_id not in scope:
            continue
        undated = ledger.require(connection, undated_id)
        names = sorted(origin.name for origin in ledger.origins(connection, dated_ids).values())
        shown = ", ".join(names[:_MAX_NAMES_SHOWN])
        if len(names) > _MAX_NAMES_SHOWN:
            shown += f" and {len(names) - _MAX_NAMES_SHOWN:,} more"
        problems.append(
            f"{undated.name} has no date, so it counts as of its arrival and overrides {shown}. If it is older, "
            f"ingest it again with --issued YYYY-MM-DD; if not, run `mokuroku release {undated.id}`"
        )
    return problems
