"""Defines the interface that every transport (folder, FTP, SFTP, HTTP) implements, and the errors that it raises.

Each transport wraps its protocol's own library. fsspec would cover them all, but it has no way to verify an
FTPS server's certificate.
"""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Protocol, Self

from mokuroku.errors import MokurokuError


class FetchError(MokurokuError):
    """A fetch failed. Unless it is a TransientFetchError, it is not retried in the same run."""


class TransientFetchError(FetchError):
    """A fetch failed in a way that a retry may cure, such as a dropped connection."""


class BusySourceError(FetchError):
    """The server has asked to be left alone, so its other files wait for the next run too."""


@dataclass(frozen=True)
class Credentials:
    """The login for a source. The password is left out of its repr, and so out of logs."""

    username: str = ""
    password: str = field(default="", repr=False)

    @classmethod
    def from_environment(cls, source: str) -> Self:
        """Read the login from MOKUROKU_SOURCE_<NAME>_USERNAME and _PASSWORD."""
        prefix = f"MOKUROKU_SOURCE_{re.sub('[^A-Z0-9]', '_', source.upper())}"
        return cls(os.environ.get(f"{prefix}_USERNAME", ""), os.environ.get(f"{prefix}_PASSWORD", ""))


class RemoteFile(NamedTuple):
    """A file as its source lists it."""

    name: str
    size: int | None
    modified: str
    """Anything that changes when the file does: a time, or an ETag."""
    sent_at: datetime | None = None
    """The supplier's timestamp, if it gives one."""
    is_stamped_now: bool = False
    """Whether its timestamp is just the time of the request, as when a script generates it."""

    def is_unchanged_since(self, earlier: Self) -> bool:
        """Return whether the file is as it was in an earlier listing."""
        if self.is_stamped_now and earlier.is_stamped_now:
            return self.size == earlier.size
        return (self.size, self.modified) == (earlier.size, earlier.modified)

    @property
    def signature(self) -> str:
        """A text that changes when the file does. It is empty if the source gives no way to tell."""
        return f"{self.size} {self.modified}" if self.modified else ""


class Remote(Protocol):
    """An open connection to a source."""

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        """Return the wanted files that exist. A source that cannot be listed is asked for the `expected` names."""

    def download(self, name: str, write: Callable[[bytes], object]) -> None:
        """Pass a file's content to `write`, chunk by chunk."""
