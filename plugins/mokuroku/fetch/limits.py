"""Limits how long one download or listing may take, and how large it may be."""

import math
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from weakref import WeakSet

from mokuroku.fetch.remote import FetchError
from mokuroku.settings import Source

_MEGABYTE = 1_000_000
_MAX_LISTING_MEGABYTES = 100  # a listing is kept in memory


class LimitError(FetchError):
    """A download or listing was too slow or too large. It is not retried in the same run."""


class Limits:
    """Enforces a source's `download_seconds` and `most_megabytes`.

    A socket's own timeout starts again with every byte, so at the deadline a timer thread shuts the sockets down.
    """

    def __init__(self, source: Source) -> None:
        self._max_seconds = source.download_seconds or math.inf
        self._max_megabytes = source.most_megabytes or math.inf
        self._sockets: WeakSet[socket.socket] = WeakSet()
        self._lock = threading.Lock()
        self._deadline = math.inf
        self._listing_bytes = 0

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def watch(self, connection: socket.socket) -> None:
        """Have this socket shut down at the deadline."""
        with self._lock:
            self._sockets.add(connection)
        self.check_time()

    def _shut_down_sockets(self) -> None:
        with self._lock:
            self._deadline = -math.inf
            for connection in self._sockets:
                with suppress(OSError):  # SSLSocket.shutdown would take the TLS state from under its reader
                    socket.socket.shutdown(connection, socket.SHUT_RDWR)

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Apply the limits to one attempt. An error that the deadline caused becomes a LimitError."""
        self._deadline = time.monotonic() + self._max_seconds
        self._listing_bytes = 0
        timer = threading.Timer(min(self._max_seconds, threading.TIMEOUT_MAX), self._shut_down_sockets)
        timer.daemon = True
        timer.start()
        try:
            yield
        except FetchError:
            self.check_time()
            raise
        finally:
            timer.cancel()
            timer.join()
        self.check_time()  # a shut socket can pass for the end of the file

    def check_time(self) -> None:
        if self.seconds_left <= 0:
            raise LimitError(
                f"not finished after {self._max_seconds:g} seconds; if that is normal, raise download_seconds"
            )

    def check_size(self, size: int) -> None:
        if size > self._max_megabytes * _MEGABYTE:
            raise LimitError(f"larger than {self._max_megabytes:,} MB; if that is right, raise most_megabytes")

    def count_listing_bytes(self, size: int) -> None:
        """Add to the size of the listing received so far, and fail if it is too large."""
        self._listing_bytes += size
        self.check_size(self._listing_bytes)
        if self._listing_bytes > _MAX_LISTING_MEGABYTES * _MEGABYTE:
            raise LimitError(f"larger than {_MAX_LISTING_MEGABYTES} MB; have old files moved out of the folder")
