"""Builds the history of each record that an id, an ISBN or a registration number means."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa
from msgspec import DecodeError, json

from mokuroku.formats.change import MAIN, Action
from mokuroku.pipeline import builder
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.history.evidence import gather, is_brief
from mokuroku.pipeline.history.identifiers import candidate_ids
from mokuroku.pipeline.history.model import History, State, Step
from mokuroku.pipeline.history.steps import list_steps
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import omissions, record_queries
from mokuroku.store.journal_entries import JournalEntry
from mokuroku.updates.reasons import Reason
from mokuroku.updates.records import Outcome

_TITLE_FIELDS = ("title", "name", "listed_title")


def _last_title(record_id: str, steps: Sequence[Step]) -> str:
    """Return the last title or name that the record's own steps gave it, or else any other step."""
    titles = [
        (step.record == record_id, position, str(change.new or change.old))
        for position, step in enumerate(steps)
        for change in step.fields or ()
        if change.field in _TITLE_FIELDS
    ]
    return max(titles)[-1] if titles else ""


def _state_of_live(workspace: Workspace, connection: sa.Connection, record_id: str) -> tuple[State, str]:
    """Return whether readers see a live record, and why not."""
    reasons, faults = builder.isolate_faults(
        [record_id], lambda _: {record_id: builder.why_hidden(workspace, connection, record_id)}
    )
    if reason := reasons.get(record_id):
        return State.HIDDEN, reason
    if cause := (omissions.rejected(connection, workspace.settings.index) | faults).get(record_id):
        return State.LEFT_OUT, cause
    return State.LIVE, ""


def _state_of_absent(record_id: str, steps: Sequence[Step]) -> tuple[State, str]:
    """Return why an id has neither a document nor a survivor."""
    if is_brief(record_id) and any(step.record != record_id for step in steps):
        return State.DELETED, "no copy is with this brief record any longer"
    own = [step for step in steps if step.record == record_id and step.part == MAIN]
    is_deleted = any(step.outcome == Outcome.APPLIED and step.action in (Action.DELETE, "snapshot") for step in own)
    # An OAI-PMH delete comes under another id.
    if is_deleted or [step.effect for step in steps if step.effect][-1:] == ["removed"]:
        return State.DELETED, ""
    for state in State.HELD, State.QUARANTINED, State.WITHDRAWN:
        for step in reversed(own or steps):
            if step.outcome == state:
                return state, f"delivery {step.delivery} ({step.name}){f', {step.cause}' if step.cause else ''}"
    return State.WAITING, "no whole record of it has come"


def _loaders(journal_path: Path) -> dict[str, str]:
    """Return who first loaded each delivery, by its token. A damaged line is passed over."""
    loaders: dict[str, str] = {}
    for line in journal_path.read_bytes().splitlines() if journal_path.exists() else []:
        with suppress(DecodeError, UnicodeDecodeError):
            entry = json.decode(line, type=JournalEntry)
            loaders.setdefault(entry.token, entry.who)
    return loaders


def _history(workspace: Workspace, connection: sa.Connection, record_id: str) -> History | None:
    evidence = gather(connection, record_id)
    steps = list_steps(evidence, workspace.conventions)
    if not steps:
        return None
    if corrections := [step for step in steps if step.by]:
        # The ledger names the last person who changed a delivery, who may only have withdrawn or released it.
        loaders = _loaders(workspace.archive / journal.FILE_NAME)
        for step in corrections:
            step.by = loaders.get(evidence.deliveries[step.delivery].token, step.by)
    survivor = record_queries.survivors(connection, [record_id]).get(record_id)
    if survivor:
        state, cause = State.MERGED, ""
    elif not record_queries.live_among(connection, [record_id]):
        state, cause = _state_of_absent(record_id, steps)
    elif not builder.kind_of(record_id) and any(step.reason is Reason.NO_BOOK for step in steps):
        state, cause = State.WAITING, "its book is not in the catalogue"
    else:
        state, cause = _state_of_live(workspace, connection, record_id)
    return History(record_id, state, _last_title(record_id, steps), survivor, cause, steps)


def histories_of(workspace: Workspace, text: str) -> list[History]:
    """Return the history of each record that a text means, in id order. There are none if it was never seen."""
    with workspace.store.read_transaction() as connection:
        found = [_history(workspace, connection, record_id) for record_id in candidate_ids(connection, text)]
    return [history for history in found if history]
