"""Provides `Catalogue`, the Python interface for loading, searching and exporting."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Self

from mokuroku import settings
from mokuroku.choices import ExportFormat, Field, Format, HeadingKind, Match, Sort, check_id_prefix
from mokuroku.documents.model import Authority, Document
from mokuroku.errors import MokurokuError, QueryError
from mokuroku.keys.explain import Keys, explain
from mokuroku.pipeline import ingest, lookup
from mokuroku.pipeline.changes.feed import DocumentChange, changes_of_delivery, changes_since
from mokuroku.pipeline.history.model import History
from mokuroku.pipeline.history.report import histories_of
from mokuroku.pipeline.live import live_index
from mokuroku.pipeline.loading.deliveries import LoadOptions
from mokuroku.pipeline.loading.summary import LoadSummary
from mokuroku.pipeline.workspace import Workspace
from mokuroku.search import browsing, lookups
from mokuroku.search.labels import Labels
from mokuroku.search.query import Clause
from mokuroku.search.results import Headings, Results, Shelf
from mokuroku.search.searcher import Search, Searcher

Filters = Mapping[str, str | Sequence[str]]


def _as_lists(filters: Filters | None) -> dict[str, Sequence[str]]:
    """Return the filters with each single value made into a list."""
    return {name: [values] if isinstance(values, str) else values for name, values in (filters or {}).items()}


def documents_to_export(workspace: Workspace, search: Search) -> Iterator[Document]:
    """Return the documents to export, with their staff data: a search's hits, or all of them.

    A machine without a store can export only what the index has.
    """
    if search.is_for_everything:
        return (record for record in lookup.export(workspace) if isinstance(record, Document))
    hits = Searcher(live_index(workspace), filters=workspace.filters).every(search)
    return lookup.with_staff_data(workspace, hits) if workspace.store_exists() else hits


class Catalogue:
    """A store and its index. Whatever is not given comes from the environment, then from mokuroku.toml."""

    def __init__(
        self,
        home: str | PathLike[str] | None = None,
        *,
        config: str | PathLike[str] | None = None,
        es_url: str | None = None,
        index: str | None = None,
        db_url: str | None = None,
    ) -> None:
        file = Path(config) if config else None
        self._workspace = Workspace(settings.load(file, home=home, es_url=es_url, index=index, db_url=db_url))
        self._labels = Labels(self._workspace.settings.ndc_captions)

    def ingest(
        self,
        *paths: str | PathLike[str],
        format: Format | None = None,
        encoding: str | None = None,
        force: bool = False,
        issued: date | str | None = None,
        id_prefix: str = "",
    ) -> LoadSummary:
        """Load files, folders or archives, and publish them. A file that fails is in the summary's `errors`.

        `issued`, a date or `YYYY-MM-DD`, dates the files. `id_prefix` gives their records ids of their own.
        """
        try:
            day = date.fromisoformat(str(issued)[:10]) if issued else None
            options = LoadOptions(
                format, encoding, force, will_publish=True, issued=day, id_prefix=check_id_prefix(id_prefix, format)
            )
        except ValueError as error:
            raise MokurokuError(f"cannot ingest: {error}") from None
        loaded = ingest.load(self._workspace, map(Path, paths), options)
        return ingest.publish_loaded(self._workspace, loaded)

    def correct(self, id: str, field: str, value: str) -> LoadSummary:
        """Correct one field of a book or an authority, and publish it. An empty value ends the correction."""
        return ingest.publish_loaded(self._workspace, ingest.correct(self._workspace, id, field, value))

    def search(
        self,
        query: str = "",
        *,
        field: Field = "any",
        match: Match = "words",
        filters: Filters | None = None,
        facets: Sequence[str] = (),
        sort: Sort = "relevance",
        limit: int = 20,
        after: str | None = None,
        group: bool = False,
    ) -> Results:
        """Return a page of hits. An empty query matches every record that passes the filters."""
        search = Search([Clause(query, field, match)], _as_lists(filters), sort, limit, after, facets)
        searcher = Searcher(live_index(self._workspace), self._labels, self._workspace.filters)
        return searcher.search(search._replace(suggest=True, group=group))

    def browse(
        self,
        kind: HeadingKind = "author",
        start: str = "",
        *,
        under: str = "",
        limit: int = 20,
        after: str | None = None,
    ) -> Headings:
        """List the books' headings in gojūon order from `start`, or the subdivisions or sub-series `under` one."""
        return browsing.headings(live_index(self._workspace), kind, start, under, limit, after)

    def shelf(self, id: str, limit: int = 5) -> Shelf:
        """Return a record's neighbours on the shelf, up to `limit` on either side."""
        index = live_index(self._workspace)
        document = lookups.record(index, id)
        return browsing.shelf(index, document, limit) if document else Shelf([], [])

    def get(self, id: str) -> Document | None:
        """Return a bibliographic document. A deleted number gives the record that replaced it."""
        record = lookup.get(self._workspace, id)
        return record if isinstance(record, Document) else None

    def authority(self, id: str) -> Authority | None:
        record = lookup.get(self._workspace, id)
        return record if isinstance(record, Authority) else None

    def history(self, id: str) -> list[History]:
        """Return the history of each record, live or not, that an id, an ISBN or a registration number means."""
        return histories_of(self._workspace, id)

    def export(self) -> Iterator[Document]:
        """Yield every live bibliographic document, in id order."""
        return documents_to_export(self._workspace, Search())

    def changes(self, since: int = 0, delivery: int | str | None = None) -> Iterator[DocumentChange]:
        """Yield the changes after a position that keep a copy equal to `export`, or else list those of a delivery.

        `delivery` is a number in the ledger, or the name of a file or zip.
        """
        if delivery is None:
            return changes_since(self._workspace, since)
        if since:
            raise QueryError("give either `since` or `delivery`, not both")
        return changes_of_delivery(self._workspace, str(delivery))

    def download(
        self,
        format: ExportFormat,
        query: str = "",
        *,
        field: Field = "any",
        match: Match = "words",
        filters: Filters | None = None,
        sort: Sort = "relevance",
    ) -> Iterator[bytes]:
        """Yield every document, or a search's hits, as the pieces of one file."""
        from mokuroku.exports.writers import find_writer  # pymarc is slow to import

        search = Search([Clause(query, field, match)], _as_lists(filters), sort)
        return find_writer(format).write(documents_to_export(self._workspace, search))

    def keys(self, text: str) -> Keys:
        """Return the keys that a text is indexed and searched by."""
        return explain(text, self._workspace.settings.readings)

    def close(self) -> None:
        self._workspace.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
