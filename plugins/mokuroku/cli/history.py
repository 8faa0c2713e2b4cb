"""Implements the `history` command, which says what a record is now and lists every change to it."""

from argparse import Namespace
from collections.abc import Iterator

from mokuroku.cli import DONE
from mokuroku.cli.tables import format_value
from mokuroku.cli.terminal import print_line, write_json
from mokuroku.errors import MokurokuError
from mokuroku.pipeline.history.model import FieldChange, History, State, Step
from mokuroku.pipeline.history.report import histories_of
from mokuroku.pipeline.workspace import Workspace
from mokuroku.updates.reasons import Reason

_STATES = {
    State.LIVE: "is live",
    State.HIDDEN: "is hidden",
    State.LEFT_OUT: "is live, but left out of the index",
    State.DELETED: "is deleted",
    State.MERGED: "was merged into",
    State.WAITING: "is waiting",
    State.HELD: "is in a held delivery",
    State.QUARANTINED: "is quarantined",
    State.WITHDRAWN: "is in a withdrawn delivery",
}
_ACTIONS = {
    "whole": "whole record",
    "withdrawal_row": "withdrawing row",
    "snapshot": "absent from the snapshot",
    "unreadable": "unreadable record",
    "end_correction": "end of the correction",
}
_REASONS = {
    Reason.REPEAT: "a repeat of the change before it",
    Reason.LOWER_LEVEL: "a lower level than the record already had",
    Reason.OUTDATED: "a patch to an older version than the whole record in force",
    Reason.TRUNCATED: "cut short, and also sent in full",
    Reason.REPLACED: "replaced by a later whole record",
    Reason.REPLACED_PATCH: "replaced by a later patch at the same level",
    Reason.REPLACED_ROW: "a later row prevails, in the columns that it has",
    Reason.REPLACED_CORRECTION: "replaced or ended by a later correction",
    Reason.DELETED: "ended by a later delete",
    Reason.AFTER_DELETE: "it came after a delete, and is no newer than what was deleted",
    Reason.REINSTATED: "a later whole record brought the record back",
    Reason.DELETED_AGAIN: "a later delete took its place",
    Reason.ABSENT_FROM_SNAPSHOT: "the record was absent from a later snapshot",
    Reason.MERGED: "its record was merged into another",
    Reason.REPLACED_IN_SURVIVOR: "what came under the surviving number prevails",
    Reason.OTHER_AGENCY: "another agency's later record has the same number",
    Reason.NO_RECORD: "its whole record has not come",
    Reason.NO_BOOK: "its book is not in the catalogue",
    Reason.HELD: "its delivery is held",
    Reason.WITHDRAWN: "its delivery was withdrawn",
    Reason.UNFINISHED: "its delivery has not finished loading",
    Reason.QUARANTINED: "",
}
_NAMING_FIELDS = ("title", "name", "fault")
"""Of a document that is added or removed, only these are printed."""


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return format_value(value) if value else "(none)"


def _difference(old: object, new: object) -> str:
    """Return a text such as `A → B`. Of a repeated field, it has only the values that went and came."""
    if isinstance(old, list) and isinstance(new, list):
        went, came = [value for value in old if value not in new], [value for value in new if value not in old]
        if went and came:
            return f"{_as_text(went)} → {_as_text(came)}"
        if went or came:
            return f"removed {_as_text(went)}" if went else f"added {_as_text(came)}"
    return _as_text(new) if old is None else f"{_as_text(old)} → {_as_text(new)}"


def _field_line(change: FieldChange) -> str:
    copy = [] if change.copy is None else ["copy", change.copy]
    label = " ".join(filter(None, [*copy, change.field.replace("_", " ")]))
    return f"{label}: {_difference(change.old, change.new)}"


def _step_lines(step: Step, record_id: str) -> Iterator[str]:
    """Yield a line that says what came and what became of it, and an indented line for each thing that it changed."""
    what = [
        _ACTIONS.get(step.action, step.action),
        f"({step.part})" if step.part else "",
        f"of {step.record}" if step.record != record_id else "",
        f"at level {step.level}" if step.level else "",
        f"by {step.by}" if step.by else "",
    ]
    outcome = ": ".join(filter(None, [step.outcome, _REASONS[step.reason] if step.reason else "", step.cause]))
    yield f"{step.date}  delivery {step.delivery} ({step.name})  {' '.join(filter(None, what))}  {outcome}"
    for merged_id, survivor in step.merged.items():
        yield f"    merged {merged_id} into {survivor}"
    for change in step.fields or ():
        if change.copy is not None or step.effect == "changed":
            yield f"    {_field_line(change)}"
        elif change.field in _NAMING_FIELDS:
            yield f"    {step.effect} {change.new or change.old}"


def _lines(history: History) -> Iterator[str]:
    state = " ".join(filter(None, [history.id, history.title, _STATES[history.state], history.merged_into]))
    yield f"{state}: {history.cause}" if history.cause else f"{state}."
    if any(step.fields is None for step in history.changes):
        yield "This history is so long that only its latest changes are shown with their fields."
    yield ""
    for step in history.changes:
        yield from _step_lines(step, history.id)


def run(workspace: Workspace, arguments: Namespace) -> int:
    """Print the history of each record that an id, an ISBN or a registration number means."""
    histories = histories_of(workspace, arguments.id)
    if not histories:
        hint = "" if ":" in arguments.id else "; an id has its source before it, as trc:03012700"
        raise MokurokuError(f"{arguments.id} has never been seen in any delivery{hint}")
    if arguments.json:
        write_json({"records": histories})
    else:
        print_line("\n\n".join("\n".join(_lines(history)) for history in histories))
    return DONE
