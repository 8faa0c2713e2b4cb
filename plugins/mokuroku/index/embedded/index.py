"""Reads and writes one generation of the embedded index: a Tantivy index for each kind, and a checkpoint file."""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import tantivy
from msgspec import DecodeError, json

from mokuroku.durable import write_atomically
from mokuroku.errors import EngineError, NoIndexError
from mokuroku.index.candidates import CandidateQuery
from mokuroku.index.embedded import legacy_sqlite, schema
from mokuroku.index.embedded.aggregations import count_matches, list_headings
from mokuroku.index.embedded.candidates import candidates_query
from mokuroku.index.embedded.queries import term_set, to_broad_query, to_query
from mokuroku.index.embedded.sharing import read_meta
from mokuroku.index.embedded.snapshot import Snapshot
from mokuroku.index.embedded.writer import Writer
from mokuroku.index.engine import Checkpoint, StoredDocument, Write
from mokuroku.index.entry import KINDS, Kind
from mokuroku.index.plan import EVERYTHING, Condition, Hits, Plan, Terms

_ID_BATCH_SIZE = 5000
_DEPENDENT_BATCH_SIZE = 1000
_FEW_HITS = 200
_BROAD_SHARE = 0.75
"""A search is broad if its hits are more than this share of the index."""
_CHECKPOINT_FILE = "mark.json"
_FACET_THREADS = ThreadPoolExecutor(1, "facets")
"""Counts the facets on another core while the page is being ranked.

There is only one, because a count among a million books takes up to 170 MB.
"""


@contextmanager
def _translating_errors(folder: Path) -> Iterator[None]:
    """Turn Tantivy's failures into an EngineError. Most are a ValueError, but a panic is not even an Exception."""
    try:
        yield
    except BaseException as error:
        if not (isinstance(error, ValueError | OSError | DecodeError) or type(error).__name__ == "PanicException"):
            raise
        if isinstance(error, PermissionError):
            advice = "give this account access to the folder and its files, or run `mokuroku rebuild` as their owner"
        else:
            advice = "free some disk, or if it is damaged, run `mokuroku rebuild`"
        raise EngineError(f"the embedded index {folder} failed: {error}; {advice}") from error


def _write_checkpoint(folder: Path, checkpoint: Checkpoint) -> None:
    with write_atomically(folder / _CHECKPOINT_FILE) as file:
        file.write(json.encode(checkpoint))


def create(folder: Path, checkpoint: Checkpoint) -> None:
    """Create an empty generation. Its checkpoint is written last, because a generation without one does not count."""
    with _translating_errors(folder):
        for kind in KINDS:
            schema.create(folder / kind)
        _write_checkpoint(folder, checkpoint)


def exists(folder: Path) -> bool:
    return (folder / _CHECKPOINT_FILE).exists() or legacy_sqlite.file_beside(folder).exists()


class EmbeddedIndex:
    """Implements `Index` on Tantivy. `locate` gives the generation's folder, which a swap may change between calls."""

    def __init__(self, name: str, locate: Callable[[], Path | None]) -> None:
        self._name, self._locate = name, locate
        self._snapshots: dict[Kind, tuple[object, Snapshot]] = {}
        self._writers: dict[Kind, Writer] | None = None

    def _folder(self) -> Path:
        if not (folder := self._locate()):
            raise NoIndexError(self._name)
        return folder

    @contextmanager
    def _snapshot(self, kind: Kind) -> Iterator[Snapshot]:
        """Yield the latest commit. A snapshot is reused until a commit or a swap changes what is on disk."""
        folder = self._folder()
        with _translating_errors(folder):
            version = (folder, read_meta(folder / kind))
            cached_version, snapshot = self._snapshots.get(kind, (None, None))
            if not snapshot or cached_version != version:
                snapshot = Snapshot(schema.connect(folder / kind))
                self._snapshots[kind] = (version, snapshot)
            yield snapshot

    def checkpoint(self) -> Checkpoint:
        if not (folder := self._locate()):
            return Checkpoint("")
        with _translating_errors(folder):
            if (old := legacy_sqlite.file_beside(folder)).exists():
                return legacy_sqlite.read_checkpoint(old)
            return json.decode((folder / _CHECKPOINT_FILE).read_bytes(), type=Checkpoint)

    def set_checkpoint(self, checkpoint: Checkpoint) -> None:
        self.refresh()
        folder = self._folder()
        with _translating_errors(folder):
            _write_checkpoint(folder, checkpoint)

    def refresh(self) -> None:
        for writer in (self._writers or {}).values():
            with _translating_errors(self._folder()):
                writer.commit()

    @contextmanager
    def _open_writers(self) -> Iterator[dict[Kind, Writer]]:
        """Yield the open writers, by kind. The outermost call commits them, or abandons them after an error."""
        if self._writers is not None:
            yield self._writers
            return
        writers: dict[Kind, Writer] = {}
        self._writers = writers
        try:
            yield writers
            for writer in writers.values():
                with _translating_errors(self._folder()):
                    writer.finish()
        finally:
            self._writers = None
            for writer in writers.values():
                writer.abandon()

    def writing(self) -> AbstractContextManager[object]:
        return self._open_writers()

    def write(self, writes: Sequence[Write]) -> dict[str, str]:
        """Apply the writes. Tantivy has no limit that an entry can exceed, so none is refused."""
        folder = self._folder()
        with self._open_writers() as writers, _translating_errors(folder):
            for write in writes:
                if write.kind not in writers:
                    writers[write.kind] = Writer(folder / write.kind)
                writers[write.kind].write(write)
        return {}

    def count(self, kind: Kind) -> int:
        if not self._locate():
            return 0
        with self._snapshot(kind) as snapshot:
            return snapshot.searcher.num_docs

    def count_matches(self, conditions: Sequence[Condition], within: Condition) -> list[int]:
        with self._snapshot("bib") as snapshot:
            return count_matches(snapshot.searcher, conditions, within)

    def get(self, kind: Kind, ids: Collection[str]) -> dict[str, StoredDocument]:
        with self._snapshot(kind) as snapshot:
            hits = snapshot.searcher.search(term_set("id", ids), len(ids) or 1, count=False).hits
            entries = [snapshot.stored(address) for _, address in hits]
            return {schema.id_in(entry.order): StoredDocument(entry.body, entry.digest) for entry in entries}

    def _batches(
        self, kind: Kind, condition: Condition, size: int
    ) -> Iterator[tuple[Snapshot, list[tuple[str, tantivy.DocAddress]]]]:
        """Yield every hit, a batch at a time, all from one commit even if the caller writes meanwhile."""
        with self._snapshot(kind) as snapshot:
            match, after = to_query(condition), ""
            while hits := snapshot.sorted_by_text(match, size, after):
                yield snapshot, hits
                after, _ = hits[-1]

    def ids(self, kind: Kind) -> Iterator[list[str]]:
        for _, hits in self._batches(kind, EVERYTHING, _ID_BATCH_SIZE):
            yield [schema.id_in(order) for order, _ in hits]

    def dependents(self, kind: Kind, links: Collection[str]) -> Iterator[dict[str, str]]:
        for snapshot, hits in self._batches(kind, Terms("link", tuple(links)), _DEPENDENT_BATCH_SIZE):
            yield {schema.id_in(order): snapshot.stored(address).digest for order, address in hits}

    def headings(self, prefix: str, after: str, limit: int) -> list[tuple[str, int]]:
        with self._snapshot("bib") as snapshot:
            return list_headings(snapshot.searcher, prefix, after, limit)

    def candidates(self, query: CandidateQuery) -> list[bytes]:
        with self._snapshot("bib") as snapshot:
            hits = snapshot.searcher.search(candidates_query(query), query.limit, count=False).hits
            return [snapshot.stored(address).body for _, address in hits]

    def search(self, kind: Kind, plan: Plan) -> Hits:
        """Run a plan. If the hits are few, their ids replace the match, which each tier would otherwise run again."""
        with self._snapshot(kind) as snapshot:
            match = to_query(plan.match)
            # Sorting by any field spares Tantivy the work of scoring.
            result = snapshot.searcher.search(match, _FEW_HITS or 1, order_by_field="age")
            total: int = result.count  # type: ignore[attr-defined]
            if total <= _FEW_HITS:
                match = term_set("id", [schema.id_in(snapshot.stored(address).order) for _, address in result.hits])
            elif total > snapshot.searcher.num_docs * _BROAD_SHARE:
                match = to_broad_query(plan.match)
            if total <= _FEW_HITS or not plan.facets:
                return Hits(total, snapshot.page(match, plan, total), snapshot.facets.count(match, total, plan.facets))
            facets = _FACET_THREADS.submit(snapshot.facets.count, match, total, plan.facets)
            return Hits(total, snapshot.page(match, plan, total), facets.result())
