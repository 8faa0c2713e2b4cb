"""Harvests an OAI-PMH source, resuming where the last run stopped.

A harvest is a series of lists (ListRecords requests), each for as many days as the repository allows. Every page is
saved as an arrival, together with the position that the harvest had reached.
"""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from uuid import uuid4
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from mokuroku.fetch.oai_pmh import ExpiredTokenError, Page, Repository
from mokuroku.fetch.remote import BusySourceError, FetchError
from mokuroku.fetch.session import Session
from mokuroku.pipeline.loading.answers import AnswerRecorder
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger
from mokuroku.store.arrivals import Arrival, ArrivalState, HarvestPosition
from mokuroku.updates.patterns import DateRange

_FIRST_DAY_IN_NAME = re.compile(r"-since-([0-9]{8})\.xml\.gz$")


def pages_for_range(source_arrivals: Iterable[Arrival], days: DateRange) -> list[Arrival]:
    """Return the pages that were harvested for this range, and any others that have yet to be loaded."""
    return [
        arrival
        for arrival in source_arrivals
        if arrival.path
        and arrival.harvest_position
        and (arrival.harvest_position.days == days or arrival.state is not ArrivalState.DONE)
    ]


class Harvest:
    """Runs one harvest: of a range of days if `days` is given, and otherwise of all that changed since the last."""

    def __init__(
        self, workspace: Workspace, source_name: str, session: Session, recorder: AnswerRecorder, days: DateRange | None
    ) -> None:
        source = workspace.settings.source(source_name)
        self._workspace = workspace
        self._source_name = source_name
        self._source = source
        self._recorder = recorder
        self._days = days
        self._repository = Repository(session, source)
        self._selection = f"{source.metadata_prefix} {source.set} {source.first_day or ''}"
        self._run_id = uuid4().hex[:8]
        self._history = [arrival.harvest_position for arrival in recorder.earlier_arrivals if arrival.harvest_position]
        # Only the last run's pages count as repeats. Since an older one, a record may have changed and changed back.
        self._known_digests = {position.digest for position in self._history if position.run == self._history[-1].run}

    def run(self) -> None:
        """Harvest one list after another, until the end of the range or the present."""
        position = self._start_position()
        self._harvest_list(position)
        while not self._is_last_list(position):
            position = self._list_after(position)
            self._harvest_list(position)

    def _today(self) -> date:
        """Return the date by the repository's calendar."""
        return datetime.now(ZoneInfo(self._source.time_zone)).date()

    def _start_position(self) -> HarvestPosition:
        """Return where this run begins: within an unfinished list, after the last finished one, or at the start."""
        earlier = [
            position
            for position in self._history
            if position.selection == self._selection and position.days == self._days
        ]
        if not earlier:
            return self._list_from(self._days.first if self._days else self._first_day())
        latest = earlier[-1]
        if latest.token:
            return latest
        if self._days and self._is_last_list(latest):  # a finished range that is asked for again
            return self._list_from(self._days.first)
        return self._list_after(latest)

    def _first_day(self) -> date | None:
        """Return the day on which a daily harvest without a position begins. None means the whole repository."""
        # A store that `replay` made has no arrivals, but the names in its ledger say which list was reached.
        if all(position.days for position in self._history):
            with self._workspace.store.read_transaction() as connection:
                deliveries = ledger.of_source(connection, self._source_name)
            for delivery in reversed(deliveries):
                if match := _FIRST_DAY_IN_NAME.search(delivery.name):
                    return date.fromisoformat(match[1])
        if self._source.first_day or not self._source.range_days:
            return self._source.first_day
        return self._today() - timedelta(self._source.look_back_days)

    def _list_from(self, first: date | None) -> HarvestPosition:
        """Return the longest list that may begin on this day. A daily harvest's last list has no end date."""
        today = self._today()
        last = self._days.last if self._days else None
        if first:
            end = last or today
            first = min(max(first, self._repository.earliest_day), end)
            if self._source.range_days and (end - first).days >= self._source.range_days:
                last = first + timedelta(self._source.range_days - 1)
        return HarvestPosition(self._selection, self._days, first, last, begun=today)

    def _list_after(self, finished: HarvestPosition) -> HarvestPosition:
        """Return the list that follows a finished one. After an open-ended list, it overlaps by `overlap_days`."""
        if finished.last:
            return self._list_from(finished.last + timedelta(1))
        return self._list_from(finished.begun - timedelta(self._source.overlap_days))

    def _is_last_list(self, position: HarvestPosition) -> bool:
        """Return whether this list reaches the end of the range, or the present."""
        if self._days and position.last:
            return position.last >= min(self._days.last, self._today())
        return not position.last and position.begun >= self._today()

    def _harvest_list(self, position: HarvestPosition) -> None:
        """Save every remaining page of a list. If a token expires on the way, the list starts again."""
        page = self._resume_list(position)
        restarts = 0
        seen: set[tuple[str, str]] = set()
        while (page.token, page.digest) not in seen:
            seen.add((page.token, page.digest))
            self._save_page(position, page)
            if not page.token:
                return
            try:
                page = self._repository.next_page(page.token)
            except ExpiredTokenError:
                restarts += 1
                if restarts > self._source.retries:
                    raise
                seen.clear()
                page = self._repository.first_page(position.first, position.last)
        raise FetchError("the repository's resumption tokens lead round in a circle")

    def _resume_list(self, position: HarvestPosition) -> Page:
        """Return the page after this position, or the list's first page if its token no longer works.

        Repositories refuse an old token in many ways. Records come in no order, so the whole list is then needed again.
        """
        if position.token:
            try:
                page = self._repository.next_page(position.token)
            except BusySourceError:
                raise
            except FetchError as error:
                self._workspace.notify(
                    f"{self._source_name}: cannot resume, as {error}; asking for that list from its start"
                )
            else:
                if page.has_records:
                    return page
        return self._repository.first_page(position.first, position.last)

    def _save_page(self, position: HarvestPosition, page: Page) -> None:
        """Record the position after a page, and archive the page unless it is empty or a repeat."""
        is_new = page.has_records and page.digest not in self._known_digests
        self._recorder.record(
            page.answer if is_new else None,
            name_suffix=f"-since-{position.first:%Y%m%d}" if position.first and not self._days else "",
            harvest_position=replace(position, token=page.token, digest=page.digest, run=self._run_id),
        )
        self._known_digests.add(page.digest)
