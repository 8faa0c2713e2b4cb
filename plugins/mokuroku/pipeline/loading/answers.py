"""Archives the answers of an OAI-PMH or SRU service as arrivals, so that they load like fetched files."""

import gzip
from datetime import UTC, datetime, timedelta
from hashlib import sha256

from mokuroku.durable import write_atomically
from mokuroku.fetch.downloads import archive_name, prepare_folder
from mokuroku.fetch.remote import FetchError
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals
from mokuroku.store.arrivals import HarvestPosition, IsbnOutcome
from mokuroku.updates.dating import JAPAN


class AnswerRecorder:
    """Saves the answers that one run gets from one source.

    An answer shows records as they were when it was given, so it is named, and thereby ordered, by that time.
    """

    def __init__(self, workspace: Workspace, source_name: str) -> None:
        self._workspace = workspace
        self._source_name = source_name
        with workspace.store.read_transaction() as connection:
            self.earlier_arrivals = arrivals.of_source(connection, source_name)
        self.saved_names: list[str] = []
        """The files that this run has added to the archive."""
        self._count = len(self.earlier_arrivals)
        self._last_time = datetime.now(UTC)
        if self.earlier_arrivals:
            self._last_time = self.earlier_arrivals[-1].sent_at.replace(tzinfo=UTC)
        prepare_folder(workspace.archive / source_name)

    def record(
        self,
        answer: bytes | None,
        *,
        name_suffix: str = "",
        harvest_position: HarvestPosition | None = None,
        isbn_outcomes: dict[str, IsbnOutcome] | None = None,
    ) -> None:
        """Save an answer and the run's progress in one row, so that a crash cannot keep one without the other.

        `answer` is None if it had no new records. Only the progress is saved then.
        """
        self._count += 1
        self._last_time = max(datetime.now(UTC), self._last_time + timedelta(microseconds=1))  # a clock can be set back
        timestamp = f"{self._last_time.astimezone(JAPAN):%Y%m%d-%H%M%S}"
        name = f"{timestamp}-{self._count}-{self._source_name}{name_suffix}.xml.gz"
        digest, path = self._write_file(name, answer) if answer else ("", "")
        with self._workspace.store.write_transaction() as connection:
            arrivals.add(
                connection,
                source=self._source_name,
                name=name,
                sha256=digest,
                path=path,
                sent_at=self._last_time.replace(tzinfo=None),
                harvest_position=harvest_position,
                isbn_outcomes=isbn_outcomes,
            )
        if answer:
            self.saved_names.append(name)

    def _write_file(self, name: str, answer: bytes) -> tuple[str, str]:
        """Compress an answer into the archive, and return the file's SHA-256 and its path there."""
        compressed = gzip.compress(answer, compresslevel=3, mtime=0)
        digest = sha256(compressed).hexdigest()
        path = self._workspace.archive / self._source_name / archive_name(name, digest)
        try:
            with write_atomically(path) as file:
                file.write(compressed)
        except OSError as error:
            raise FetchError(f"cannot write to {path.parent}: {error.strerror}") from None
        return digest, str(path.relative_to(self._workspace.archive))
