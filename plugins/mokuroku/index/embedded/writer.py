"""Writes to one Tantivy index. It has one writer at a time, which merges segments only while it is open."""

import os
from pathlib import Path

from mokuroku.index.embedded import schema
from mokuroku.index.engine import Write

_BYTES_FOR_A_THREAD = 100_000_000
_MOST_THREADS = 3


class Writer:
    def __init__(self, folder: Path) -> None:
        index = schema.connect(folder, to_write=True)
        # Indexing an entry takes about as long as making it, and merging half as long.
        threads = min(max((os.cpu_count() or 1) // 3, 1), _MOST_THREADS)
        self._was_empty = not index.searcher().num_docs
        self._writer = index.writer(_BYTES_FOR_A_THREAD * threads, threads)

    def write(self, write: Write) -> None:
        if not self._was_empty:
            self._writer.delete_documents_by_term("id", write.id)
        if write.prepared:
            self._writer.add_json(write.prepared.decode())

    def commit(self) -> None:
        self._writer.commit()

    def finish(self) -> None:
        self._writer.commit()
        self._writer.wait_merging_threads()

    def abandon(self) -> None:
        """Frees the index for the next writer, even while a traceback still refers to this one."""
        del self._writer
