"""One connection to a source, kept from step to step and made again after a failure."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from importlib import import_module
from typing import TypeVar
from urllib.parse import urlsplit

import tenacity

from mokuroku.fetch.limits import Limits
from mokuroku.fetch.remote import Credentials, FetchError, InterruptedFetchError, Remote
from mokuroku.settings import Source

T = TypeVar("T")

_MODULES = {
    "": "folder",
    "file": "folder",
    "ftp": "ftp",
    "ftps": "ftp",
    "sftp": "sftp",
    "http": "http",
    "https": "http",
}


class Session:
    def __init__(self, source: Source, credentials: Credentials) -> None:
        scheme = urlsplit(source.url).scheme
        if scheme not in _MODULES:
            raise FetchError(f"the url's scheme is {scheme}, not one of {', '.join(filter(None, _MODULES))}")
        if "/" in source.pattern and _MODULES[scheme] != "http":
            raise FetchError("a pattern matches the names in one folder; put the folder in the url")
        self.limits = Limits(source)
        protocol = import_module(f"mokuroku.fetch.{_MODULES[scheme]}")
        self._connect: Callable[[], AbstractContextManager[Remote]] = lambda: protocol.connect(
            source, credentials, self.limits
        )
        self._remote: Remote | None = None
        self._connection = ExitStack()
        self._retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(InterruptedFetchError),
            wait=tenacity.wait_exponential(max=30),
            stop=tenacity.stop_after_attempt(source.retries + 1),
            reraise=True,
        )

    def run(self, step: Callable[[Remote], T]) -> T:
        """Runs the step within the source's limits, and tries it again if it is interrupted."""
        return self._retrying(lambda: self._attempt(step))

    def _attempt(self, step: Callable[[Remote], T]) -> T:
        remote, self._remote = self._remote, None
        # A failure leaves through the protocol's `connect`, which closes the connection and words the error.
        with self.limits.applied(), self._connection.pop_all() as connection:
            remote = remote or connection.enter_context(self._connect())
            result = step(remote)
            self._connection.push(connection.pop_all())
        self._remote = remote
        return result

    def close(self) -> None:
        """The next step connects again."""
        self._remote = None
        self._connection.close()
