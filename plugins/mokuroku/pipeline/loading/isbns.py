"""Looks up the ISBNs of the copies that have no book yet. Each arrival lists those that were asked for."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from msgspec import Struct

from mokuroku.fetch import sru
from mokuroku.fetch.remote import BusySourceError, FetchError
from mokuroku.fetch.session import Session
from mokuroku.pipeline.loading.answers import Answers
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store.arrivals import Arrival
from mokuroku.store.copies import wanted_isbns
from mokuroku.store.database import now

_BATCH = 100
"""The ISBNs of one delivery, and so the most that a killed run has to ask for again."""
_MOST_FAILURES_IN_A_ROW = 3
_FAILED = "?"


class LookedUp(Struct):
    found: int = 0
    missed: int = 0
    left: int = 0
    """Due, but left for the next run."""
    resting: int = 0
    """Still without a book, but asked for within `ask_again_days`."""


def _due(wanted: Iterable[str], earlier: Iterable[Arrival], rest: timedelta) -> list[str]:
    """New ones first, so that those that fail or miss cannot keep them waiting.

    One that was found rests as a miss does: if it is still wanted, its record did not join the copy.
    """
    asked: dict[str, tuple[datetime, bool]] = {}
    for arrival in earlier:
        for each in arrival.signature.split():
            asked[each.removesuffix(_FAILED)] = arrival.fetched_at, each.endswith(_FAILED)
    before = now() - rest
    due = [each for each in wanted if each not in asked or asked[each][1] or asked[each][0] <= before]
    return sorted(due, key=lambda each: (each in asked, asked.get(each)))


class LookUp:
    def __init__(self, workspace: Workspace, name: str, session: Session, answers: Answers, errors: list[str]) -> None:
        self._workspace, self._name, self._source = workspace, name, workspace.settings.source(name)
        self._session, self._answers, self._errors = session, answers, errors
        self._failures = 0
        self.counts = LookedUp()

    def _ask(self, isbn: str) -> list[str] | None:
        """None if it failed."""
        try:
            records = sru.look_up(self._session, self._source, isbn)
        except BusySourceError:
            raise
        except FetchError as error:
            self._errors.append(f"{self._name}: ISBN {isbn}: {error}")
            self._failures += 1
            return None
        self._failures = 0
        self.counts.found += bool(records)
        self.counts.missed += not records
        self.counts.left -= 1
        return records

    def _take_batch(self, isbns: Sequence[str], done: int, total: int) -> None:
        asked, found = [], dict[str, None]()
        try:
            for at, isbn in enumerate(isbns, done + 1):
                if self._failures == _MOST_FAILURES_IN_A_ROW:
                    raise FetchError(f"stopped after {self._failures} failures in a row")
                records = self._ask(isbn)
                found |= dict.fromkeys(records or ())
                asked.append(isbn + _FAILED * (records is None))
                self._workspace.progress(f"Looking up ISBNs at {self._name}", at, total)
        finally:
            if asked:
                self._answers.enter(" ".join(asked), sru.as_one_answer(list(found)) if found else None)

    def run(self) -> None:
        with self._workspace.store.reading() as connection:
            wanted = wanted_isbns(connection)
        due = _due(wanted, self._answers.earlier, timedelta(self._source.ask_again_days))
        self.counts.left, self.counts.resting = len(due), len(wanted) - len(due)
        due = due[: self._source.most_lookups]
        for at in range(0, len(due), _BATCH):
            self._take_batch(due[at : at + _BATCH], at, len(due))
