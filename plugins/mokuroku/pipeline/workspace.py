"""Gives every pipeline step its settings, store, search engine and worker pool, opening each on first use."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Self

from mokuroku.documents.model import Conventions
from mokuroku.errors import NoStoreError, StoreError
from mokuroku.index.engine import Checkpoint, Engine
from mokuroku.index.facets import filter_table
from mokuroku.index.hiding import HideRules
from mokuroku.index.key_version import key_version
from mokuroku.settings import Settings

if TYPE_CHECKING:
    import sqlalchemy as sa

    from mokuroku.pipeline.publishing.pool import Pool
    from mokuroku.store.database import Store

Progress = Callable[[str, int, int], None]
"""A callback that takes the name of a step, the amount done and the total."""

_LOG = logging.getLogger("mokuroku")


def _ignore_progress(step: str, done: int, total: int) -> None:
    pass


class Workspace:
    """Owns the resources of one installation, and closes those that were opened.

    `notify` receives messages about work that the user did not ask for, such as an upgrade.
    """

    def __init__(
        self,
        settings: Settings,
        progress: Progress = _ignore_progress,
        notify: Callable[[str], None] = _LOG.warning,
    ) -> None:
        self.settings = settings
        self.progress = progress
        self.notify = notify
        origins = {name: field.origins for name, field in settings.fields.items()}
        self.conventions = Conventions(settings.readings, settings.private_characters, settings.patch_unit, origins)
        self.filters = filter_table(settings.fields)
        self.hide_rules = HideRules(settings.hide, self.filters)
        self.archive = Path(settings.home) / "archive"

    @cached_property
    def store(self) -> "Store":
        """The store, which is created if it does not exist."""
        return self._open_store(create=True)

    def _open_store(self, *, create: bool) -> "Store":
        from mokuroku.store.database import Store  # a search needs no store, and SQLAlchemy is slow to import

        return Store(self.settings.db_url or self.settings.store_file, self._migrate_store, create=create)

    def _migrate_store(self, connection: "sa.Connection") -> None:
        """Convert the data of an older store, and tell the user what that does."""
        from mokuroku.store import ledger
        from mokuroku.store.migrations import from_0001, from_0006

        if from_0001.is_pending(connection):
            if ledger.count(connection):
                self.notify(
                    "upgrading the store, which is safe to interrupt. The next publish sends the index what differs"
                )
            patterns = {name: source.pattern for name, source in self.settings.sources.items()}
            from_0001.carry_over(connection, patterns, self.progress)
        if from_0006.is_pending(connection):
            changed = from_0006.join_copies(connection, self.conventions, self.progress)
            if changed:
                self.notify(from_0006.write_report(changed, Path(self.settings.home)))

    @property
    def has_store(self) -> bool:
        """Whether a store is configured or on disk. It is false on a machine that only serves searches."""
        return bool(self.settings.db_url) or self.settings.store_file.exists()

    def store_exists(self) -> bool:
        """Return whether the store exists, without creating it. Raise if its database cannot be reached."""
        with suppress(NoStoreError):
            if "store" not in vars(self):
                self.store = self._open_store(create=False)
        return "store" in vars(self)

    @property
    def no_store_message(self) -> str:
        """The message for a user whose store is missing."""
        place = "the database of MOKUROKU_DB_URL" if self.settings.db_url else self.settings.home
        return (
            f"there is no store in {place}. If you have one, name its settings with --config or MOKUROKU_CONFIG; "
            "if it is lost, `mokuroku replay` makes it again from the archive"
        )

    def require_store(self) -> None:
        """Raise StoreError unless the store exists."""
        if not self.store_exists():
            raise StoreError(self.no_store_message)

    @cached_property
    def engine(self) -> Engine:
        """Elasticsearch if the settings give its URL, and otherwise the embedded engine."""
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
        """The version of the search keys that this installation makes."""
        return key_version(self.settings)

    def can_read(self, checkpoint: Checkpoint) -> bool:
        """Return whether this release can search an index with this checkpoint."""
        return self.engine.reads_other_layouts or not checkpoint.key_version or checkpoint.layout == self.engine.layout

    def outdated_reason(self, checkpoint: Checkpoint) -> str:
        """Return why an index with this checkpoint needs a rebuild, or an empty string if it does not."""
        if checkpoint.key_version and checkpoint.layout != self.engine.layout:
            return "the index was made by another release"
        if checkpoint.key_version in ("", self.key_version):
            return ""
        return f"the index has keys of [{checkpoint.key_version}] but this installation makes [{self.key_version}]"

    def outdated_warning(self, checkpoint: Checkpoint) -> str:
        """Return the warning for someone who searches an outdated index, or an empty string."""
        if reason := self.outdated_reason(checkpoint):
            return (
                f"{reason}, so searches may miss records or show hidden ones. "
                "A rebuild is needed, and the next publish does it"
            )
        return ""

    def close(self) -> None:
        for name in "pool", "store", "engine":
            if opened := vars(self).pop(name, None):
                opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()
