"""Asks an SRU service for the records of copies that have an ISBN but no book yet."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from msgspec import Struct

from mokuroku.fetch import sru
from mokuroku.fetch.remote import BusySourceError, FetchError
from mokuroku.fetch.session import Session
from mokuroku.pipeline.loading.answers import AnswerRecorder
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store.arrivals import Arrival, IsbnOutcome
from mokuroku.store.copy_links import wanted_isbns
from mokuroku.store.database import now

_BATCH_SIZE = 100
"""The number of ISBNs in one delivery, and so the most that a killed run has to ask for again."""
_MAX_CONSECUTIVE_FAILURES = 3


class LookupCounts(Struct):
    """How many ISBNs one run found, missed and put off. The field names are keys of `fetch --json`."""

    found: int = 0
    missed: int = 0
    left: int = 0
    """Those that are due, but were left for the next run."""
    resting: int = 0
    """Those that still have no book, but were asked for within `ask_again_days`."""


class _Attempt(NamedTuple):
    time: datetime
    outcome: IsbnOutcome


def _due_isbns(wanted: Sequence[str], earlier_arrivals: Iterable[Arrival], ask_again_after: timedelta) -> list[str]:
    """Return the ISBNs to ask for now: new ones first, so that failures and misses cannot keep them waiting.

    A failed ISBN is due at once. Any other waits `ask_again_days`, even one whose record did not join its copy.
    """
    last_attempts: dict[str, _Attempt] = {}
    for arrival in earlier_arrivals:
        for isbn, outcome in (arrival.isbn_outcomes or {}).items():
            last_attempts[isbn] = _Attempt(arrival.fetched_at, outcome)
    cutoff = now() - ask_again_after
    due_again = {
        isbn: attempt
        for isbn, attempt in last_attempts.items()
        if attempt.outcome is IsbnOutcome.FAILED or attempt.time <= cutoff
    }
    new = [isbn for isbn in wanted if isbn not in last_attempts]
    repeated = [isbn for isbn in wanted if isbn in due_again]
    return new + sorted(repeated, key=lambda isbn: due_again[isbn])


class IsbnLookup:
    """Runs the look-ups of one source. Its `counts` and `errors` are valid even if the run stops early."""

    def __init__(self, workspace: Workspace, source_name: str, session: Session, recorder: AnswerRecorder) -> None:
        self._workspace = workspace
        self._source_name = source_name
        self._source = workspace.settings.source(source_name)
        self._session = session
        self._recorder = recorder
        self._consecutive_failures = 0
        self.counts = LookupCounts()
        self.errors: list[str] = []

    def run(self) -> None:
        """Look up the ISBNs that are due, up to the source's `most_lookups`."""
        with self._workspace.store.read_transaction() as connection:
            wanted = wanted_isbns(connection)
        due = _due_isbns(wanted, self._recorder.earlier_arrivals, timedelta(self._source.ask_again_days))
        self.counts.left = len(due)
        self.counts.resting = len(wanted) - len(due)
        due = due[: self._source.most_lookups]
        for start in range(0, len(due), _BATCH_SIZE):
            self._look_up_batch(due[start : start + _BATCH_SIZE], start, len(due))

    def _look_up_batch(self, isbns: Sequence[str], done_before: int, total: int) -> None:
        """Look up some ISBNs, and save their records as one arrival, even if the run is stopped part of the way."""
        outcomes: dict[str, IsbnOutcome] = {}
        batch_records: list[str] = []
        try:
            for done, isbn in enumerate(isbns, done_before + 1):
                if self._consecutive_failures == _MAX_CONSECUTIVE_FAILURES:
                    raise FetchError(f"stopped after {self._consecutive_failures} failures in a row")
                records = self._look_up(isbn)
                batch_records += records or []
                outcomes[isbn] = IsbnOutcome.FAILED if records is None else IsbnOutcome.ANSWERED
                self._workspace.progress(f"Looking up ISBNs at {self._source_name}", done, total)
        finally:
            if outcomes:
                distinct_records = list(dict.fromkeys(batch_records))
                answer = sru.combine_records(distinct_records) if distinct_records else None
                self._recorder.record(answer, isbn_outcomes=outcomes)

    def _look_up(self, isbn: str) -> list[str] | None:
        """Return the records of one ISBN, or None if the request failed."""
        try:
            records = sru.look_up(self._session, self._source, isbn)
        except BusySourceError:
            raise
        except FetchError as error:
            self.errors.append(f"ISBN {isbn}: {error}")
            self._consecutive_failures += 1
            return None
        self._consecutive_failures = 0
        if records:
            self.counts.found += 1
        else:
            self.counts.missed += 1
        self.counts.left -= 1
        return records
