"""Compares the index with the store, document by document."""

from collections.abc import Iterator

import msgspec
from msgspec import Struct, json

from mokuroku.documents.model import Authority, Document
from mokuroku.index.engine import Index, Stored, Write
from mokuroku.index.entry import KINDS, Kind, digest
from mokuroku.index.keying import entry
from mokuroku.pipeline.building import documents, expected_counts, kind_of, live_ids
from mokuroku.pipeline.publishing.publish import catch_up, live_generation, own_mark, publishing, wait_for_engine
from mokuroku.pipeline.publishing.upgrade import upgrade
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import reading
from mokuroku.store.database import SETTLING

_EXAMPLES = 20


class Verification(Struct):
    checked: int = 0
    missing: int = 0
    different: int = 0
    extra: int = 0
    examples: dict[str, list[str]] = {}
    repaired: bool = False

    @property
    def differences(self) -> int:
        return self.missing + self.different + self.extra

    def note(self, fault: str, record_id: str) -> None:
        setattr(self, fault, getattr(self, fault) + 1)
        if getattr(self, fault) <= _EXAMPLES:
            self.examples.setdefault(fault, []).append(record_id)


def _agrees(document: Document | Authority, stored: Stored) -> bool:
    """The digest was written with the keys, so it also shows that they were."""
    try:
        return (
            stored.digest == digest(json.encode(document)) and json.decode(stored.body, type=type(document)) == document
        )
    except msgspec.DecodeError:
        return False


def _repairs(workspace: Workspace, index: Index, kind: Kind, found: Verification) -> Iterator[list[Write]]:
    with workspace.store.reading() as connection:
        total = sum(expected_counts(connection).values())
        for batch in live_ids(connection):
            expected = list(documents(workspace, connection, [each for each in batch if kind_of(each) == kind]))
            stored = index.get(kind, [each.id for each in expected]) if expected else {}
            wrong = [each for each in expected if not (each.id in stored and _agrees(each, stored[each.id]))]
            for each in wrong:
                found.note("different" if each.id in stored else "missing", each.id)
            found.checked += len(expected)
            workspace.progress("Verifying", found.checked, total)
            yield [Write(kind, each.id, workspace.engine.prepare(entry(each))) for each in wrong]
        for batch in index.ids(kind):
            live = reading.live_among(connection, batch)
            extra = [each for each in batch if each not in live or kind_of(each) != kind]
            for record_id in extra:
                found.note("extra", record_id)
            yield [Write(kind, record_id, None) for record_id in extra]


def verify(workspace: Workspace, *, repair: bool = False, publish_first: bool = False) -> Verification:
    """Loads wait until it is done. A change that has not been published yet counts as a difference."""
    workspace.require_store()
    wait_for_engine(workspace)
    found = Verification()
    if repair or publish_first or not workspace.can_read(workspace.engine.open().mark()):
        upgrade(workspace)
    with workspace.store.lock(SETTLING), publishing(workspace):
        generation = live_generation(workspace) if repair or publish_first else None
        own_mark(workspace, index := workspace.engine.open(generation))
        if generation and publish_first:
            catch_up(workspace, generation)
        index.refresh()
        with index.writing():
            for writes in (each for kind in KINDS for each in _repairs(workspace, index, kind, found)):
                if repair and writes:
                    index.write(writes)
        if generation and repair:
            index.refresh()
            catch_up(workspace, generation)
            found.repaired = found.differences > 0
    return found
