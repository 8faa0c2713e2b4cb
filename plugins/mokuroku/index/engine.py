"""Defines the interface that both search engines implement, and through which everything else uses them."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from msgspec import Struct

from mokuroku.index.candidates import CandidateQuery
from mokuroku.index.entry import Entry, Kind
from mokuroku.index.plan import Condition, Hits, Plan

Span = tuple[int, int]
"""A part of the store's sequence: the changes after one position, up to and including another."""


class Checkpoint(Struct, frozen=True):
    """Records how an index was made, and how far into the store's changes it has got."""

    key_version: str
    """The version of the normalisation that made its keys. It is empty if there is no index."""
    position: int = 0
    """Every change up to this place in the store's sequence is in the index."""
    token: str = ""
    """The newest revision of the store that the index has taken anything from."""
    published_at: str = ""
    layout: str = ""
    """The engine's layout when it made the index."""
    sent: tuple[Span, ...] = ()
    """The spans beyond `position` that are in the index too. Between them lies what a backfill has deferred."""


class Write(Struct, gc=False, omit_defaults=True):
    """One entry to index or to delete."""

    kind: Kind
    id: str
    prepared: bytes | None
    """What the engine's `prepare` made of the entry, or None to delete it."""
    fault: str = ""
    """Why the entry could not be built, if that is the reason for deleting it."""
    hidden_by: str = ""
    """The kind of reason for which the book is hidden, if that is why it is deleted."""


class StoredDocument(NamedTuple):
    """A document as the index has it: its JSON, and the digest that it was indexed with."""

    body: bytes
    digest: str


class Index(Protocol):
    """One generation: a bibliographic and an authority index that are filled and swapped together."""

    def checkpoint(self) -> Checkpoint: ...

    def set_checkpoint(self, checkpoint: Checkpoint) -> None:
        """Make everything written so far durable and searchable, and then save the checkpoint."""

    def refresh(self) -> None:
        """Make everything written so far searchable."""

    def writing(self) -> AbstractContextManager[object]:
        """Enclose a run of writes, which may have each id only once. They need not be durable before it ends."""

    def write(self, writes: Sequence[Write]) -> dict[str, str]:
        """Apply the writes, and return the cause for each id whose entry the engine refused. Such an id is deleted.

        A fault of the engine or of the whole index is raised instead.
        """

    def count(self, kind: Kind) -> int: ...

    def count_matches(self, conditions: Sequence[Condition], within: Condition) -> list[int]:
        """Return how many of the books `within` a condition meet each of the others, by one search."""

    def get(self, kind: Kind, ids: Collection[str]) -> dict[str, StoredDocument]: ...

    def ids(self, kind: Kind) -> Iterator[list[str]]:
        """Yield every id, a batch at a time."""

    def dependents(self, kind: Kind, links: Collection[str]) -> Iterator[dict[str, str]]:
        """Yield the ids and digests of the entries that link to any of these ids, a batch at a time."""

    def headings(self, prefix: str, after: str, limit: int) -> list[tuple[str, int]]:
        """Return the first heading terms beyond `after` that have this prefix, each with its number of books."""

    def search(self, kind: Kind, plan: Plan) -> Hits: ...

    def candidates(self, query: CandidateQuery) -> list[bytes]:
        """Return the JSON of the books that share the most with the query, best first. The engines may differ."""


class Engine(Protocol):
    """Creates, swaps and drops the generations of an index."""

    name: str
    """Names the engine in messages and in the names of locks. It contains no credentials."""
    reads_other_layouts: bool
    """Whether an index with another layout can still be searched until it is rebuilt."""

    @property
    def layout(self) -> str:
        """A name for the fields of a new index, which changes whenever they do."""

    @property
    def prepare(self) -> Callable[[Entry], bytes]:
        """The function that serialises an entry for `Write.prepared`."""

    def generations(self) -> list[int]: ...

    def live(self) -> int | None:
        """Return the generation that searches go to, if there is one."""

    def open(self, generation: int | None = None) -> Index:
        """Open a generation, or by default whichever is live at each call.

        While none is live, that index counts as empty, and a search of it fails.
        """

    def create(self, generation: int, checkpoint: Checkpoint, warn: Callable[[str], None]) -> None:
        """Create an empty generation. `warn` is told of anything that the generation has to do without."""

    def switch(self, generation: int) -> None:
        """Make a generation live, in one step."""

    def drop(self, generation: int) -> None: ...

    def close(self) -> None: ...
