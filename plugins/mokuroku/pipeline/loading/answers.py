"""Enters what a service answered among a source's arrivals, to be loaded as a fetched file is."""

import gzip
from datetime import UTC, datetime, timedelta
from hashlib import sha256

from mokuroku.durable import write_atomically
from mokuroku.fetch.collect import archive_name, prepare
from mokuroku.fetch.remote import FetchError
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals
from mokuroku.store.arrivals import ArrivalState
from mokuroku.updates.dating import JAPAN


class Answers:
    """An answer shows records as they were when it was given. So it is named, and takes its turn, by that time."""

    def __init__(self, workspace: Workspace, source: str, new: list[str]) -> None:
        """The name of each answer that is to be loaded is added to `new`."""
        self._workspace, self._source, self._new = workspace, source, new
        with workspace.store.reading() as connection:
            self.earlier = arrivals.of_source(connection, source)
        self._count = len(self.earlier)
        self._time = self.earlier[-1].sent_at.replace(tzinfo=UTC) if self.earlier else datetime.now(UTC)
        prepare(workspace.archive / source)

    def _archive(self, name: str, answer: bytes) -> dict[str, str]:
        digest = sha256(packed := gzip.compress(answer, 3, mtime=0)).hexdigest()
        path = self._workspace.archive / self._source / archive_name(name, digest)
        try:
            with write_atomically(path) as file:
                file.write(packed)
        except OSError as error:
            raise FetchError(f"cannot write to {path.parent}: {error.strerror}") from None
        return {"sha256": digest, "path": str(path.relative_to(self._workspace.archive))}

    def enter(self, asked: str, answer: bytes | None, label: str = "") -> None:
        """What was `asked` is noted with the answer in one row, so a crash cannot keep one without the other.

        An answer without news is None: it has no file, and there is nothing to load.
        """
        self._count += 1
        self._time = max(datetime.now(UTC), self._time + timedelta(microseconds=1))  # a clock can be set back
        name = f"{self._time.astimezone(JAPAN):%Y%m%d-%H%M%S}-{self._count}-{self._source}{label}.xml.gz"
        details = self._archive(name, answer) if answer else {"sha256": "", "path": "", "state": ArrivalState.DONE}
        with self._workspace.store.writing() as connection:
            sent_at = self._time.replace(tzinfo=None)
            arrivals.add(
                connection, source=self._source, name=name, signature=asked, note="", sent_at=sent_at, **details
            )
        if answer:
            self._new.append(name)
