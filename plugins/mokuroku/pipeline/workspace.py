"""One installation's settings, store, engine and workers. Each is opened when first needed."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Self

from mokuroku.documents.conventions import Conventions
from mokuroku.errors import NoStoreError, StoreError
from mokuroku.index.engine import Engine, Mark
from mokuroku.keys.version import key_version
from mokuroku.settings import Settings

if TYPE_CHECKING:
    import sqlalchemy as sa

    from mokuroku.pipeline.publishing.pool import Pool
    from mokuroku.store.database import Store

Progress = Callable[[str, int, int], None]
"""Told the name of a step, how much of it is done, and how much there is."""

_LOG = logging.getLogger("mokuroku")


def _silently(step: str, done: int, total: int) -> None:
    pass


class Workspace:
    def __init__(
        self,
        settings: Settings,
        progress: Progress = _silently,
        notify: Callable[[str], None] = _LOG.warning,
    ) -> None:
        """`notify` is told of work that nobody asked for, such as an upgrade."""
        self.settings, self.progress, self.notify = settings, progress, notify
        self.conventions = Conventions(settings.readings, settings.private_characters, settings.patch_unit)
        self.archive = Path(settings.home) / "archive"

    @cached_property
    def store(self) -> "Store":
        return self._open_store(create=True)

    def _open_store(self, *, create: bool) -> "Store":
        from mokuroku.store.database import Store  # a search needs no store, and SQLAlchemy is slow to import

        return Store(self.settings.db_url or self.settings.store_file, self._carry_over, create=create)

    def _carry_over(self, connection: "sa.Connection") -> None:
        from mokuroku.store import ledger
        from mokuroku.store.migrations.from_0001 import carry_over

        if ledger.count(connection):
            self.notify(
                "upgrading the store, which is safe to interrupt. The next publish sends the index what differs"
            )
        carry_over(connection, {name: source.pattern for name, source in self.settings.sources.items()}, self.progress)

    @property
    def has_store(self) -> bool:
        """False on a machine that only serves searches."""
        return bool(self.settings.db_url) or self.settings.store_file.exists()

    def store_exists(self) -> bool:
        """Without making one. It raises if the database cannot be reached."""
        with suppress(NoStoreError):
            if "store" not in vars(self):
                self.store = self._open_store(create=False)
        return "store" in vars(self)

    @property
    def no_store(self) -> str:
        place = "the database of MOKUROKU_DB_URL" if self.settings.db_url else self.settings.home
        return (
            f"there is no store in {place}. If you have one, name its settings with --config or MOKUROKU_CONFIG; "
            "if it is lost, `mokuroku replay` makes it again from the archive"
        )

    def require_store(self) -> None:
        if not self.store_exists():
            raise StoreError(self.no_store)

    @cached_property
    def engine(self) -> Engine:
        # Imported here so that neither engine pays for the other's start-up.
        if self.settings.elasticsearch.url:
            from mokuroku.index.elastic.engine import ElasticEngine

            return ElasticEngine(self.settings.elasticsearch, self.settings.index)
        from mokuroku.index.embedded.engine import EmbeddedEngine

        return EmbeddedEngine(Path(self.settings.home) / "index", self.settings.index)

    @cached_property
    def pool(self) -> "Pool":
        from mokuroku.pipeline.publishing.pool import Pool

        return Pool(self.settings.workers)

    @cached_property
    def key_version(self) -> str:
        return key_version(*self.conventions)

    def can_read(self, mark: Mark) -> bool:
        return self.engine.reads_other_layouts or not mark.key_version or mark.layout == self.engine.layout

    def outdated(self, mark: Mark) -> str:
        """Why an index with this mark needs rebuilding, or nothing."""
        if mark.key_version and mark.layout != self.engine.layout:
            return "the index was made by another release"
        if mark.key_version in ("", self.key_version):
            return ""
        return f"the index has keys of [{mark.key_version}] but this installation makes [{self.key_version}]"

    def advice(self, mark: Mark) -> str:
        """For whoever uses an index that is outdated."""
        reason = self.outdated(mark)
        return reason and f"{reason}, so searches may miss records. A rebuild is needed, and the next publish does it"

    def close(self) -> None:
        for name in "pool", "store", "engine":
            if opened := self.__dict__.pop(name, None):
                opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()
