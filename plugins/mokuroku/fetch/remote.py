"""What every kind of source can do.

Each kind wraps its protocol's own library. fsspec would cover them all, but it has no way to verify an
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
    """Trying again will not help."""


class InterruptedFetchError(FetchError):
    """Trying again may help."""


class BusySourceError(FetchError):
    """The server has asked to be left alone, so its other files wait for the next run too."""


@dataclass(frozen=True)
class Credentials:
    username: str = ""
    password: str = field(default="", repr=False)

    @classmethod
    def from_environment(cls, source: str) -> Self:
        """MOKUROKU_SOURCE_<NAME>_USERNAME and _PASSWORD."""
        prefix = f"MOKUROKU_SOURCE_{re.sub('[^A-Z0-9]', '_', source.upper())}"
        return cls(os.environ.get(f"{prefix}_USERNAME", ""), os.environ.get(f"{prefix}_PASSWORD", ""))


class RemoteFile(NamedTuple):
    name: str
    size: int | None
    modified: str
    """Anything that changes when the file does: a time, or an ETag."""
    sent_at: datetime | None = None
    """The supplier's time of it, where it gives one."""
    is_stamped_now: bool = False
    """Its time is that of the request, as when a script sends it."""

    def is_unchanged_since(self, earlier: Self) -> bool:
        if self.is_stamped_now and earlier.is_stamped_now:
            return self.size == earlier.size
        return (self.size, self.modified) == (earlier.size, earlier.modified)

    @property
    def signature(self) -> str:
        """Empty if the source gives no way to tell that the file has changed."""
        return f"{self.size} {self.modified}" if self.modified else ""


class Remote(Protocol):
    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        """The wanted files that are there. A source that cannot be listed is asked for the `expected` names."""

    def download(self, name: str, write: Callable[[bytes], object]) -> None: ...
