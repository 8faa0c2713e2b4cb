"""Harvests an OAI-PMH source from where it left off. Each page's arrival says how far the harvest had got."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from uuid import uuid4
from zoneinfo import ZoneInfo

from msgspec import DecodeError, Struct, json
from msgspec.structs import replace

from mokuroku.fetch.oai_pmh import ExpiredTokenError, Page, Repository
from mokuroku.fetch.remote import BusySourceError, FetchError
from mokuroku.fetch.session import Session
from mokuroku.pipeline.loading.answers import Answers
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger
from mokuroku.store.arrivals import Arrival, ArrivalState

Days = tuple[date, date]

_SINCE = re.compile(r"-since-([0-9]{8})\.xml\.gz$")


class _Place(Struct, frozen=True, omit_defaults=True):
    """A page of one list of records."""

    selection: str
    """The settings that choose the records. When they change, the harvest begins again."""
    days: Days | None
    """The range that a person asked for. It has no bearing on the daily harvest."""
    first: date | None
    last: date | None
    """None is up to the present."""
    begun: date
    """The day on which the list was first asked for. What changed from then on may not be in it."""
    token: str = ""
    digest: str = ""
    run: str = ""


def _places(arrived: Iterable[Arrival]) -> Iterator[tuple[Arrival, _Place]]:
    for arrival in arrived:
        with suppress(DecodeError):  # the source may once have been of another kind
            yield arrival, json.decode(arrival.signature, type=_Place)


def pages_of(arrived: list[Arrival], days: Days) -> list[Arrival]:
    """Those that were harvested for this range, and any others that have yet to be loaded."""
    return [
        each
        for each, place in _places(arrived)
        if each.path and (place.days == days or each.state != ArrivalState.DONE)
    ]


class Harvest:
    def __init__(self, workspace: Workspace, name: str, session: Session, answers: Answers, days: Days | None) -> None:
        self._workspace, self._name, self._answers, self._days = workspace, name, answers, days
        self._source = source = workspace.settings.source(name)
        self._repository = Repository(session, source)
        self._selection = f"{source.metadata_prefix} {source.set} {source.first_day or ''}"
        self._places = [place for _, place in _places(answers.earlier)]
        # Only the last run's pages: a record may since have changed, and changed back.
        self._known = {each.digest for each in self._places if each.run == self._places[-1].run}
        self._run = uuid4().hex[:8]

    def _today(self) -> date:
        return datetime.now(ZoneInfo(self._source.time_zone)).date()

    def _list_from(self, first: date | None) -> _Place:
        """As many days as the repository allows. The last list of a daily harvest is left open at its end."""
        today, last = self._today(), self._days[1] if self._days else None
        if first:
            first = min(max(first, self._repository.earliest), last or today)
            if self._source.range_days and ((last or today) - first).days >= self._source.range_days:
                last = first + timedelta(self._source.range_days - 1)
        return _Place(self._selection, self._days, first, last, today)

    def _list_after(self, done: _Place) -> _Place:
        if done.last:
            return self._list_from(done.last + timedelta(1))
        return self._list_from(done.begun - timedelta(self._source.overlap_days))

    def _first_day(self) -> date | None:
        """A store that `replay` made has no arrivals, but the names in its ledger say which list was reached."""
        if all(each.days for each in self._places):
            with self._workspace.store.reading() as connection:
                names = [each.name for each in ledger.of_source(connection, self._name)]
            if since := next(filter(None, map(_SINCE.search, reversed(names))), None):
                return date.fromisoformat(since[1])
        if self._source.first_day or not self._source.range_days:
            return self._source.first_day
        return self._today() - timedelta(self._source.look_back_days)

    def _is_the_end(self, done: _Place) -> bool:
        if self._days and done.last:
            return done.last >= min(self._days[1], self._today())
        return not done.last and done.begun >= self._today()

    def _start(self) -> _Place:
        ours = [each for each in self._places if (each.selection, each.days) == (self._selection, self._days)]
        if not ours or (self._days and not ours[-1].token and self._is_the_end(ours[-1])):
            return self._list_from(self._days[0] if self._days else self._first_day())
        return ours[-1] if ours[-1].token else self._list_after(ours[-1])

    def _opening(self, place: _Place) -> Page:
        """Repositories refuse an old token in many ways. Records come in no order, so the list then starts again."""
        if place.token:
            try:
                if (page := self._repository.next_page(place.token)).digest:
                    return page
            except BusySourceError:
                raise
            except FetchError as error:
                self._workspace.notify(f"{self._name}: cannot resume, as {error}; asking for that list from its start")
        return self._repository.first_page(place.first, place.last)

    def _enter(self, place: _Place, page: Page) -> None:
        reached = replace(place, token=page.token, digest=page.digest, run=self._run)
        is_news = page.digest and page.digest not in self._known
        label = f"-since-{place.first:%Y%m%d}" if place.first and not self._days else ""
        self._answers.enter(json.encode(reached).decode(), page.answer if is_news else None, label)
        self._known.add(page.digest)

    def _take_list(self, place: _Place) -> None:
        page, restarts, seen = self._opening(place), 0, set[tuple[str, str]]()
        while (page.token, page.digest) not in seen:
            seen.add((page.token, page.digest))
            self._enter(place, page)
            if not page.token:
                return
            try:
                page = self._repository.next_page(page.token)
            except ExpiredTokenError:
                if (restarts := restarts + 1) > self._source.retries:
                    raise
                page, seen = self._repository.first_page(place.first, place.last), set()
        raise FetchError("the repository's resumption tokens lead round in a circle")

    def run(self) -> None:
        self._take_list(place := self._start())
        while not self._is_the_end(place):
            self._take_list(place := self._list_after(place))
