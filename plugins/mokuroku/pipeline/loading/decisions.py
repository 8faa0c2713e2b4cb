"""What a person decides of a delivery: to release it, or to withdraw it. A zip is decided as one."""

from collections.abc import Callable

import sqlalchemy as sa

from mokuroku.errors import MokurokuError
from mokuroku.filenames import readable_name
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.loading.admission import admit, put
from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, ledger
from mokuroku.store.ledger import Delivery, DeliveryState


def find(connection: sa.Connection, which: str) -> list[Delivery]:
    """By a number in the ledger or a file name, one delivery. By the name of a zip, its members."""
    numbered, name = ledger.by_id(connection, int(which)) if which.isdecimal() else None, readable_name(which)
    files = [[each] for each in ([numbered] if numbered else ledger.by_name(connection, name))]
    if not (files := files or ledger.zips_named(connection, name)):
        raise MokurokuError(f"no delivery {which!r}; `mokuroku status --all` lists them")
    if len(files) > 1:
        numbers = ", ".join("+".join(str(each.id) for each in file) for file in files)
        raise MokurokuError(f"deliveries {numbers} are all named {which}; give a number")
    return files[0]


def _decide(
    workspace: Workspace,
    found: list[Delivery],
    together: DeliveryState,
    step: Callable[[Workspace, int, str], DeliverySummary | None],
) -> list[DeliverySummary]:
    """The members in the state `together` change in one transaction, as half of them would look like a decision.

    The others follow, each under its own lock, since a load may be reading them. `check` names any that a crash leaves.
    """
    done: dict[int, DeliverySummary | None] = {}
    if len(found) > 1:
        with workspace.store.as_one() as connection:
            members = [each for each in found if ledger.entered(connection, each.id).state is together]
            done = {each.id: step(workspace, each.id, each.sha256) for each in members}
    summaries = [done[each.id] if each.id in done else step(workspace, each.id, each.sha256) for each in found]
    return [each for each in summaries if each]


def _release(workspace: Workspace, number: int, sha256: str) -> DeliverySummary | None:
    with workspace.store.lock(f"delivery {sha256}"):
        with workspace.store.reading() as connection:
            delivery = ledger.entered(connection, number)
            fetched = [each.name for each in arrivals.of_source(connection, delivery.source)]
            is_reissued = fetched.count(delivery.name.partition("/")[0]) > 1 or any(
                each.id > number for each in ledger.by_name(connection, delivery.name)
            )
        if delivery.state in (DeliveryState.HELD, DeliveryState.WITHDRAWN):
            return admit(workspace, number, force=True)
        if delivery.state is DeliveryState.LOADED and is_reissued:
            return put(workspace, number, kept=True, note="kept beside its reissue")
    return None


def release(workspace: Workspace, which: str) -> list[DeliverySummary]:
    """Forces a held or withdrawn delivery from what the store kept of it, or keeps one that was reissued."""
    with workspace.store.reading() as connection:
        found = find(connection, which)
    with journal.kept(workspace):
        summaries = _decide(workspace, found, DeliveryState.WITHDRAWN, _release)
    if not summaries:
        raise MokurokuError(f"delivery {found[0].id} ({found[0].name}) is {found[0].state}, not held or withdrawn")
    return summaries


def _withdraw(workspace: Workspace, number: int, sha256: str) -> DeliverySummary:
    store = workspace.store
    with store.lock(f"delivery {sha256}"):
        with store.writing() as connection:
            if (delivery := ledger.entered(connection, number)).state is DeliveryState.READING:
                ledger.forget(connection, number)
                warning = f"{delivery.name}: it was never read to its end, had no effect, and is now forgotten"
                return DeliverySummary(delivery.name, "withdrawn", warnings=[warning])
        summary = put(workspace, number, state=DeliveryState.WITHDRAWN)
    with store.reading() as connection:
        summary.warnings += [
            f"{delivery.name}: the same content is still in force as delivery {each.id} ({each.name})"
            for each in ledger.with_content(connection, sha256, delivery.id_prefix)
            if each.state is DeliveryState.LOADED
        ]
    return summary


def withdraw(workspace: Workspace, which: str, *, dry_run: bool = False) -> list[DeliverySummary]:
    """Makes the catalogue what it would be had this delivery never come."""
    with workspace.store.reading() as connection:
        found = find(connection, which)
        for number, snapshot in ledger.snapshots(connection).items():
            if member := next((each for each in found if each.id in snapshot.deliveries), None):
                raise MokurokuError(f"snapshot {number} rests on {member.name}; withdraw {number} first")
    with workspace.store.rehearsal() if dry_run else journal.kept(workspace):
        return _decide(workspace, found[::-1], DeliveryState.LOADED, _withdraw)
