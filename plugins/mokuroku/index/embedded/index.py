"""One generation of the embedded index: a Tantivy index for each kind, and its mark."""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import tantivy
from msgspec import DecodeError, json

from mokuroku.durable import write_atomically
from mokuroku.errors import EngineError, NoIndexError
from mokuroku.index.embedded import fts5, headings, schema
from mokuroku.index.embedded.ordering import View
from mokuroku.index.embedded.queries import among, query
from mokuroku.index.embedded.writer import Writer
from mokuroku.index.engine import Mark, Stored, Write
from mokuroku.index.entry import KINDS, Kind
from mokuroku.index.plan import EVERYTHING, Condition, Hits, Plan, Terms

_IDS_AT_ONCE = 5000
_BORROWERS_AT_ONCE = 1000
_FEW_HITS = 200
_MARK = "mark.json"
_COUNTING = ThreadPoolExecutor(2, "facets")
"""Facets are counted on another core while the page is ranked."""


@contextmanager
def _reporting(folder: Path) -> Iterator[None]:
    """Tantivy raises ValueError for most failures, and a panic is no Exception at all."""
    try:
        yield
    except BaseException as error:
        if not (isinstance(error, ValueError | OSError | DecodeError) or type(error).__name__ == "PanicException"):
            raise
        advice = "free some disk, or if it is damaged, run `mokuroku rebuild`"
        raise EngineError(f"the embedded index {folder} failed: {error}; {advice}") from error


def _write_mark(folder: Path, mark: Mark) -> None:
    with write_atomically(folder / _MARK) as file:
        file.write(json.encode(mark))


def create(folder: Path, mark: Mark) -> None:
    """The mark comes last, as a generation without one does not count."""
    with _reporting(folder):
        for kind in KINDS:
            schema.create(folder / kind)
        _write_mark(folder, mark)


def exists(folder: Path) -> bool:
    return (folder / _MARK).exists() or fts5.file_beside(folder).exists()


class EmbeddedIndex:
    """It keeps a searcher open, and takes another when a commit or a swap has changed what is on disk."""

    def __init__(self, name: str, locate: Callable[[], Path | None]) -> None:
        self._name, self._locate = name, locate
        self._views: dict[Kind, tuple[object, View]] = {}
        self._writers: dict[Kind, Writer] | None = None

    def _folder(self) -> Path:
        if not (folder := self._locate()):
            raise NoIndexError(self._name)
        return folder

    @contextmanager
    def _viewing(self, kind: Kind) -> Iterator[View]:
        with _reporting(folder := self._folder()):
            commit = (folder / kind / "meta.json").read_bytes()
            seen, view = self._views.get(kind, (None, None))
            if not view or seen != (folder, commit):
                self._views[kind] = ((folder, commit), view := View(schema.connect(folder / kind)))
            yield view

    def mark(self) -> Mark:
        if not (folder := self._locate()):
            return Mark("")
        with _reporting(folder):
            if (old := fts5.file_beside(folder)).exists():
                return fts5.mark_in(old)
            return json.decode((folder / _MARK).read_bytes(), type=Mark)

    def set_mark(self, mark: Mark) -> None:
        self.refresh()
        with _reporting(folder := self._folder()):
            _write_mark(folder, mark)

    def refresh(self) -> None:
        for writer in (self._writers or {}).values():
            with _reporting(self._folder()):
                writer.commit()

    @contextmanager
    def _open_writers(self) -> Iterator[dict[Kind, Writer]]:
        if self._writers is not None:
            yield self._writers
            return
        writers: dict[Kind, Writer] = {}
        self._writers = writers
        try:
            yield writers
            for writer in writers.values():
                with _reporting(self._folder()):
                    writer.finish()
        finally:
            self._writers = None
            for writer in writers.values():
                writer.abandon()

    def writing(self) -> AbstractContextManager[object]:
        return self._open_writers()

    def write(self, writes: Sequence[Write]) -> None:
        with self._open_writers() as writers, _reporting(folder := self._folder()):
            for each in writes:
                if each.kind not in writers:
                    writers[each.kind] = Writer(folder / each.kind)
                writers[each.kind].write(each)

    def count(self, kind: Kind) -> int:
        if not self._locate():
            return 0
        with self._viewing(kind) as view:
            return view.searcher.num_docs

    def get(self, kind: Kind, ids: Collection[str]) -> dict[str, Stored]:
        with self._viewing(kind) as view:
            hits = view.searcher.search(among("id", ids), len(ids) or 1, count=False).hits
            found = (schema.kept(view.searcher, address) for _, address in hits)
            return {schema.id_in(each.order): Stored(each.body, each.digest) for each in found}

    def _batches(
        self, kind: Kind, condition: Condition, size: int
    ) -> Iterator[tuple[View, list[tuple[str, tantivy.DocAddress]]]]:
        """As of one commit, whatever the caller writes meanwhile."""
        with self._viewing(kind) as view:
            match, after = query(condition), ""
            while hits := view.by_reading(match, size, after):
                yield view, hits
                after = hits[-1][0]

    def ids(self, kind: Kind) -> Iterator[list[str]]:
        return ([schema.id_in(order) for order, _ in hits] for _, hits in self._batches(kind, EVERYTHING, _IDS_AT_ONCE))

    def borrowers(self, kind: Kind, links: Collection[str]) -> Iterator[dict[str, str]]:
        for view, hits in self._batches(kind, Terms("link", tuple(links)), _BORROWERS_AT_ONCE):
            yield {schema.id_in(order): schema.kept(view.searcher, address).digest for order, address in hits}

    def headings(self, prefix: str, after: str, limit: int) -> list[tuple[str, int]]:
        with self._viewing("bib") as view:
            return headings.listed(view.searcher, prefix, after, limit)

    def search(self, kind: Kind, plan: Plan) -> Hits:
        """If the hits are few, their ids stand in for the match, which each tier and the facets would run again."""
        with self._viewing(kind) as view:
            match = query(plan.match)
            found = view.searcher.search(match, _FEW_HITS or 1, order_by_field="age")  # any order spares it the scores
            total: int = found.count  # type: ignore[attr-defined]
            if total <= _FEW_HITS:
                match = among("id", (schema.id_in(schema.kept(view.searcher, each).order) for _, each in found.hits))
            if total <= _FEW_HITS or not plan.facets:
                return Hits(total, view.page(match, plan, total), view.facets.count(match, total, plan.facets))
            facets = _COUNTING.submit(view.facets.count, match, total, plan.facets)
            return Hits(total, view.page(match, plan, total), facets.result())
