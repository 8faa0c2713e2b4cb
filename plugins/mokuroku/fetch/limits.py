"""How long one download or listing may take, and how large it may be."""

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
_MOST_LISTING_MEGABYTES = 100  # a listing is held in memory


class LimitError(FetchError):
    """Too slow or too large. It is not tried again in the same run."""


class Limits:
    """A socket's timeout starts again with every byte, so when time is up the sockets are shut from another thread."""

    def __init__(self, source: Source) -> None:
        self._seconds = source.download_seconds or math.inf
        self._megabytes = source.most_megabytes or math.inf
        self._sockets: WeakSet[socket.socket] = WeakSet()
        self._lock = threading.Lock()
        self._deadline = math.inf
        self._listed = 0

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def watch(self, connection: socket.socket) -> None:
        with self._lock:
            self._sockets.add(connection)
        self.check_time()

    def _hang_up(self) -> None:
        with self._lock:
            self._deadline = -math.inf
            for connection in self._sockets:
                with suppress(OSError):  # SSLSocket.shutdown would take the TLS state from under its reader
                    socket.socket.shutdown(connection, socket.SHUT_RDWR)

    @contextmanager
    def applied(self) -> Iterator[None]:
        self._deadline, self._listed = time.monotonic() + self._seconds, 0
        timer = threading.Timer(min(self._seconds, threading.TIMEOUT_MAX), self._hang_up)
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
            raise LimitError(f"not finished after {self._seconds:g} seconds; if that is normal, raise download_seconds")

    def check_size(self, size: int) -> None:
        if size > self._megabytes * _MEGABYTE:
            raise LimitError(f"larger than {self._megabytes:,} MB; if that is right, raise most_megabytes")

    def count_listed(self, size: int) -> None:
        self._listed += size
        self.check_size(self._listed)
        if self._listed > _MOST_LISTING_MEGABYTES * _MEGABYTE:
            raise LimitError(f"larger than {_MOST_LISTING_MEGABYTES} MB; have old files moved out of the folder")
