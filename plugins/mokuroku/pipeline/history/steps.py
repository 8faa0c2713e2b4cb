"""Turns the evidence about a record into its steps: in order, each with its outcome and what it changed."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter

from mokuroku.dates import iso_day
from mokuroku.documents.model import Conventions
from mokuroku.formats.change import MAIN, Action
from mokuroku.formats.copy_list.copy import KIND as ROW_KIND
from mokuroku.formats.corrections import KIND as CORRECTION_KIND
from mokuroku.formats.ids import is_holdings_record
from mokuroku.pipeline.history.evidence import Evidence, is_brief
from mokuroku.pipeline.history.model import Step
from mokuroku.pipeline.history.prefix import Event, Prefix, book_of, corrections_in_force, whole_copies
from mokuroku.store.ledger import DeliveryState
from mokuroku.updates.copy_statements import Statement
from mokuroku.updates.parts import is_holding
from mokuroku.updates.reasons import Reason, explain
from mokuroku.updates.records import SUPERSEDED, BatchResolver, Outcome
from mokuroku.updates.timeline import ChangeKey, StoredChange, chronological, delivery_order

MIN_COMPARED = 20
COMPARISON_BUDGET = 300**3
"""Comparing one of n steps may cost n², so the latest budget / n² are compared: all of them, up to 300."""

_NOT_LOADED: dict[str, tuple[str, Reason]] = {
    DeliveryState.HELD: ("held", Reason.HELD),
    DeliveryState.WITHDRAWN: ("withdrawn", Reason.WITHDRAWN),
    DeliveryState.STAGING: (Outcome.WAITING, Reason.UNFINISHED),
}
"""The outcome and the reason of a change, by the state of a delivery that is not in force."""

_Order = tuple[str, ChangeKey]
"""A place in the order in which deliveries were issued, as `delivery_order` gives it."""


def _with_snapshots(changes: list[StoredChange], events: list[Event], evidence: Evidence) -> list[Event]:
    """Return the events of one part, with each snapshot that lacked it after the last change that it removed."""
    following: dict[ChangeKey, list[Event]] = defaultdict(list)
    surviving = changes
    for delivery_id, snapshot in sorted(evidence.snapshots.items(), key=lambda entry: entry[1].date):
        before, surviving = surviving, snapshot.surviving_changes(surviving)
        surviving_keys = {change.key for change in surviving}
        if removed := [change for change in before if change.key not in surviving_keys]:
            following[removed[-1].key].append(Event(removed[-1].owner, delivery_id, None))
    return [
        event for change, own in zip(changes, events, strict=True) for event in (own, *following.get(change.key, ()))
    ]


def _events(evidence: Evidence) -> list[Event]:
    """Return the events in force. Those of one part, or of copies, keep the order that the rules give them."""
    snapshot_ids = list(evidence.snapshots)
    statements: dict[ChangeKey, list[Statement]] = defaultdict(list)
    by_snapshot: dict[tuple[str, int], list[Statement]] = defaultdict(list)
    for statement in evidence.statements:
        if statement.change.piece < 0:  # it stands for the snapshot with this number, counted from 1
            by_snapshot[statement.record_id, snapshot_ids[-statement.change.piece - 1]].append(statement)
        else:
            statements[statement.change.key].append(statement)

    parts: dict[tuple[str, str], list[StoredChange]] = defaultdict(list)
    for record_id, changes in evidence.changes_by_id.items():
        for change in changes:
            if record_id in evidence.family or is_holdings_record(record_id) or change.key in statements:
                parts[record_id, change.part].append(change)

    sequences = []
    for (record_id, _), changes in sorted(parts.items()):
        timeline = chronological(changes)
        events = [Event(record_id, change.delivery, change, statements.get(change.key, ())) for change in timeline]
        sequences.append(
            [
                event if event.change else event._replace(statements=by_snapshot[record_id, event.delivery])
                for event in _with_snapshots(timeline, events, evidence)
            ]
        )
    return list(heapq.merge(*sequences, key=lambda event: _order(event, evidence)))


def _order(event: Event, evidence: Evidence) -> _Order:
    if event.change:
        return delivery_order(event.change)
    return f"{evidence.snapshots[event.delivery].order_key}\x00", (event.delivery, 0, 0)


def _repeats(events: Sequence[Event]) -> Iterator[bool]:
    """Yield whether each event is the same as the last one about its part and its copies, and so changes nothing."""
    last_digests: dict[object, bytes | None] = {}
    for event in events:
        part, digest = (event.change.part, event.change.digest) if event.change else (MAIN, None)
        subjects = [(event.record_id, part), *(statement.copy_id for statement in event.statements)]
        yield digest is not None and all(last_digests.get(subject) == digest for subject in subjects)
        last_digests |= dict.fromkeys(subjects, digest)


def _step(change: StoredChange, evidence: Evidence, outcome: str, reason: Reason | None) -> Step:
    delivery = evidence.deliveries[change.delivery]
    step = Step(
        record=change.owner,
        delivery=change.delivery,
        name=change.origin.name,
        date=iso_day(change.date or change.origin.date),
        action=change.action,
        outcome=outcome,
        part=change.part,
        level=change.update_level,
        reason=reason,
        cause=delivery.note if reason is Reason.HELD else "",
    )
    if change.kind == ROW_KIND:
        step.action = "withdrawal_row" if change.action == Action.DELETE else "row"
        if reason in (Reason.REPLACED, Reason.DELETED, Reason.REINSTATED, Reason.DELETED_AGAIN):
            step.reason = Reason.REPLACED_ROW
    elif change.kind == CORRECTION_KIND:
        step.action = "end_correction" if change.action == Action.DELETE else "correction"
        step.by = delivery.changed_by
    return step


def _waiting_for_a_book(evidence: Evidence) -> set[ChangeKey]:
    """Return the keys of the last statements about the copies that the library has, but no book does."""
    copies = whole_copies(evidence)
    return {copy.source.change.key for copy in copies if copy.source and copy.is_owned and not book_of(copy)}


def _outcomes(evidence: Evidence) -> dict[ChangeKey, tuple[str, Reason | None]]:
    """Return the outcome of each change in force, and the reason if it is not applied."""
    snapshots = list(evidence.snapshots.values())
    resolver = BatchResolver(evidence.changes_by_id, evidence.claims, snapshots)
    reasons: dict[ChangeKey, Reason] = {}
    for record_id, changes in resolver.changes.items():
        reasons |= explain(changes, snapshots, is_merged=bool(resolver.results[record_id].survivor))
    without_book = _waiting_for_a_book(evidence)
    survivors = {number: result.survivor for number, result in resolver.results.items() if result.survivor}
    corrected = corrections_in_force(evidence.changes_by_id, survivors | evidence.brief_survivors)
    correction_keys = {change.key for counted in corrected.values() for change in counted}

    def outcome_of(change: StoredChange) -> tuple[str, Reason | None]:
        outcome, _, _ = resolver.verdicts.get(change.key, SUPERSEDED)
        if change.kind == CORRECTION_KIND and change.key not in correction_keys:
            return Outcome.SUPERSEDED, Reason.REPLACED_CORRECTION
        if change.kind == CORRECTION_KIND and is_brief(change.owner) and evidence.statements:
            return Outcome.APPLIED, None  # the update rules know nothing of brief records
        if outcome == Outcome.SUPERSEDED:
            return outcome, reasons.get(change.key, Reason.REPLACED)
        if outcome == Outcome.WAITING:
            return outcome, Reason.NO_RECORD
        if change.key in without_book and (is_holding(change.part) or is_holdings_record(change.owner)):
            return Outcome.WAITING, Reason.NO_BOOK
        return outcome, None

    return {change.key: outcome_of(change) for changes in evidence.changes_by_id.values() for change in changes}


def _steps_in_force(evidence: Evidence, conventions: Conventions) -> Iterator[tuple[_Order, Step]]:
    events = _events(evidence)
    outcomes = _outcomes(evidence)
    repeats = list(_repeats(events))
    count = repeats.count(False)
    to_skip = count - max(MIN_COMPARED, COMPARISON_BUDGET // max(count, 1) ** 2)
    prefix = Prefix(evidence, conventions)
    for event, is_repeat in zip(events, repeats, strict=True):
        if event.change:
            step = _step(event.change, evidence, *outcomes[event.change.key])
        else:
            name, date = evidence.deliveries[event.delivery].origin.name, evidence.snapshots[event.delivery].date
            step = Step(event.record_id, event.delivery, name, iso_day(date), "snapshot", Outcome.APPLIED)
        if is_repeat:
            prefix.add(event)
        elif to_skip > 0:
            prefix.add(event)
            step.fields = None
            to_skip -= 1
        else:
            prefix.add_and_compare(event, step)
        yield _order(event, evidence), step


def _steps_not_in_force(evidence: Evidence) -> Iterator[tuple[_Order, Step]]:
    for change in evidence.not_in_force:
        outcome, reason = _NOT_LOADED[evidence.deliveries[change.delivery].state]
        yield delivery_order(change), _step(change, evidence, outcome, reason)
    for record in evidence.damaged:
        origin = evidence.deliveries[record.delivery].origin
        step = Step(record.owner, record.delivery, origin.name, iso_day(origin.date), "unreadable", "quarantined")
        step.reason, step.cause = Reason.QUARANTINED, f"{record.place}: {record.cause}"
        if evidence.deliveries[record.delivery].state == DeliveryState.WITHDRAWN:
            step.outcome = "withdrawn"
        yield (origin.order_key, (record.delivery, record.position, 0)), step


def list_steps(evidence: Evidence, conventions: Conventions) -> list[Step]:
    """Return the steps in the order in which they count. One that is not in force stands where it was delivered."""
    others = sorted(_steps_not_in_force(evidence), key=itemgetter(0))
    return [step for _, step in heapq.merge(_steps_in_force(evidence, conventions), others, key=itemgetter(0))]
