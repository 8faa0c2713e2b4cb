"""Writes entries to one Tantivy index."""

import os
from pathlib import Path
from threading import Event, Thread

from mokuroku.index.embedded import schema
from mokuroku.index.embedded.sharing import keep_readable, make_readable
from mokuroku.index.engine import Write

_HEAP_BYTES_PER_THREAD = 100_000_000
_MAX_THREADS = 3


class Writer:
    """The one writer that an index may have at a time. Segments are merged only while it is open."""

    def __init__(self, folder: Path) -> None:
        index = schema.connect(folder, to_write=True)
        # A third of the cores: indexing an entry takes about as long as building it, and merging half as long.
        threads = min(max((os.cpu_count() or 1) // 3, 1), _MAX_THREADS)
        self._was_empty = not index.searcher().num_docs
        self._writer = index.writer(_HEAP_BYTES_PER_THREAD * threads, threads)
        self._folder, self._closed = folder, Event()
        Thread(target=keep_readable, args=(folder, self._closed), daemon=True).start()

    def write(self, write: Write) -> None:
        """Replace or delete an entry. An index that began empty has no earlier version to delete."""
        if not self._was_empty:
            self._writer.delete_documents_by_term("id", write.id)
        if write.prepared:
            self._writer.add_json(write.prepared.decode())

    def commit(self) -> None:
        self._writer.commit()
        make_readable(self._folder)

    def finish(self) -> None:
        """Commit, and wait for the merges to end."""
        self._writer.commit()
        self._writer.wait_merging_threads()
        make_readable(self._folder)

    def abandon(self) -> None:
        """Release the index for the next writer, even while a traceback still refers to this one."""
        del self._writer
        self._closed.set()
