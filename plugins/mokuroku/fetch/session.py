"""Keeps a connection to a source open between operations, and reconnects and retries after a transient failure."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from importlib import import_module
from typing import TypeVar
from urllib.parse import urlsplit

import tenacity

from mokuroku.fetch.limits import Limits
from mokuroku.fetch.remote import Credentials, FetchError, Remote, TransientFetchError
from mokuroku.settings import Source

T = TypeVar("T")

_TRANSPORTS = {
    "": "folder",
    "file": "folder",
    "ftp": "ftp",
    "ftps": "ftp",
    "sftp": "sftp",
    "http": "http",
    "https": "http",
}
"""The module for each URL scheme. It is imported only when used, as paramiko and httpx are slow to load."""


class Session:
    """Runs operations on one source. It connects when the first one needs it."""

    def __init__(self, source: Source, credentials: Credentials) -> None:
        scheme = urlsplit(source.url).scheme
        if scheme not in _TRANSPORTS:
            raise FetchError(f"the url's scheme is {scheme}, not one of {', '.join(filter(None, _TRANSPORTS))}")
        if "/" in source.pattern and _TRANSPORTS[scheme] != "http":
            raise FetchError("a pattern matches the names in one folder; put the folder in the url")
        self.limits = Limits(source)
        transport = import_module(f"mokuroku.fetch.{_TRANSPORTS[scheme]}")
        self._connect: Callable[[], AbstractContextManager[Remote]] = lambda: transport.connect(
            source, credentials, self.limits
        )
        self._remote: Remote | None = None
        self._connection = ExitStack()
        self._retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(TransientFetchError),
            wait=tenacity.wait_exponential(max=30),
            stop=tenacity.stop_after_attempt(source.retries + 1),
            reraise=True,
        )

    def run(self, operation: Callable[[Remote], T]) -> T:
        """Run an operation within the source's limits, and retry it after a transient failure."""
        return self._retrying(lambda: self._attempt(operation))

    def _attempt(self, operation: Callable[[Remote], T]) -> T:
        """Run an operation once, and keep the connection only if it succeeds.

        An exception passes through the transport's `connect`, which closes the connection and makes it a FetchError.
        """
        remote, self._remote = self._remote, None
        with self.limits.enforced(), self._connection.pop_all() as connection:
            remote = remote or connection.enter_context(self._connect())
            result = operation(remote)
            self._connection.push(connection.pop_all())
        self._remote = remote
        return result

    def close(self) -> None:
        """Close the connection. A later operation opens a new one."""
        self._remote = None
        self._connection.close()
