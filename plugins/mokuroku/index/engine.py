"""What the pipeline and the front doors ask of a search engine."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from msgspec import Struct

from mokuroku.index.entry import Entry, Kind
from mokuroku.index.plan import Hits, Plan


class Mark(Struct, frozen=True):
    """What an index records about itself."""

    key_version: str
    position: int = 0
    """Every change up to this place in the store's sequence is in the index."""
    token: str = ""
    """The newest revision of the store that the index has taken anything from."""
    published_at: str = ""
    layout: str = ""
    """The engine's, when it made the index."""


class Write(Struct, gc=False):
    kind: Kind
    id: str
    prepared: bytes | None
    """What the engine's `prepare` made of the entry, or None to delete it."""


class Stored(NamedTuple):
    body: bytes
    digest: str


class Index(Protocol):
    """One generation: a bibliographic and an authority index that are filled and swapped together."""

    def mark(self) -> Mark: ...

    def set_mark(self, mark: Mark) -> None:
        """Everything written before is durable and searchable once this returns."""

    def refresh(self) -> None:
        """Makes everything written so far searchable."""

    def writing(self) -> AbstractContextManager[object]:
        """Around a run of writes, which may have each id only once. They need not be durable before it ends."""

    def write(self, writes: Sequence[Write]) -> None: ...

    def count(self, kind: Kind) -> int: ...

    def get(self, kind: Kind, ids: Collection[str]) -> dict[str, Stored]: ...

    def ids(self, kind: Kind) -> Iterator[list[str]]:
        """Every id, a batch at a time."""

    def borrowers(self, kind: Kind, links: Collection[str]) -> Iterator[dict[str, str]]:
        """The ids and digests of the entries that link to any of these ids, a batch at a time."""

    def headings(self, prefix: str, after: str, limit: int) -> list[tuple[str, int]]:
        """The books' first terms beyond `after` that have this prefix, in order, each with how many have it."""

    def search(self, kind: Kind, plan: Plan) -> Hits: ...


class Engine(Protocol):
    name: str
    """For people, and to tell one engine's locks from another's. It holds no credentials."""
    reads_other_layouts: bool

    @property
    def layout(self) -> str:
        """Changes whenever the fields of a new index do."""

    @property
    def prepare(self) -> Callable[[Entry], bytes]:
        """Turns an entry into what a `Write` holds."""

    def generations(self) -> list[int]: ...

    def live(self) -> int | None:
        """The generation that searches go to."""

    def open(self, generation: int | None = None) -> Index:
        """By default, whichever is live at each call. If none is, it counts as empty, and a search fails."""

    def create(self, generation: int, mark: Mark) -> None: ...

    def switch(self, generation: int) -> None:
        """Makes a generation live, in one step."""

    def drop(self, generation: int) -> None: ...

    def close(self) -> None: ...
