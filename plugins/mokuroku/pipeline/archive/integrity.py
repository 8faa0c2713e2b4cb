"""Finds the archived files that are missing or damaged: quickly by their sizes, or thoroughly by their hashes."""

from mokuroku.pipeline.archive import archived_files
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import archived_sizes, ledger
from mokuroku.store.ledger import Delivery, DeliveryState


def _files_and_sizes(workspace: Workspace) -> tuple[list[Delivery], dict[str, int]]:
    """Return the deliveries that should have a file in the archive, oldest first, and the recorded sizes."""
    with workspace.store.read_transaction() as connection:
        staged = ledger.in_state(connection, DeliveryState.LOADED, DeliveryState.HELD, DeliveryState.WITHDRAWN)
        return [delivery for delivery in reversed(staged) if not delivery.snapshot], archived_sizes.by_hash(connection)


def unarchived(workspace: Workspace) -> list[Delivery]:
    """Return the deliveries whose archived file is missing, is empty, or does not have its recorded size."""
    deliveries, recorded_sizes = _files_and_sizes(workspace)
    found = []
    for delivery in deliveries:
        size = archived_files.size_of(workspace.archive, delivery.sha256)
        if not size or size != recorded_sizes.get(delivery.sha256, size):
            found.append(delivery)
    return found


def verify_hashes(workspace: Workspace, *, trust_sizes: bool = False) -> list[Delivery]:
    """Read the archived files, record what was found, and return the deliveries in force whose file is damaged.

    With `trust_sizes`, a file that has its recorded size is not read. A missing file does not count as damaged.
    """
    deliveries, recorded_sizes = _files_and_sizes(workspace)
    content_hashes = {delivery.sha256 for delivery in deliveries}
    damaged_hashes = set()
    for done, content_hash in enumerate(content_hashes, 1):
        size = archived_files.size_of(workspace.archive, content_hash)
        recorded_size = recorded_sizes.get(content_hash)
        if size is None or (trust_sizes and size == recorded_size != archived_sizes.DAMAGED):
            continue
        if not archived_files.is_intact(workspace.archive, content_hash):
            damaged_hashes.add(content_hash)
            size = archived_sizes.DAMAGED
        if size != recorded_size:
            with workspace.store.write_transaction() as connection:
                archived_sizes.record(connection, content_hash, size)
        workspace.progress("Verifying the archive", done, len(content_hashes))
    in_force = [delivery for delivery in deliveries if delivery.state is DeliveryState.LOADED]
    return [delivery for delivery in in_force if delivery.sha256 in damaged_hashes]


def describe_damage(workspace: Workspace, delivery: Delivery) -> str:
    """Return the message for a delivery whose archived file is damaged."""
    option = f" with --id-prefix {delivery.id_prefix}" if delivery.id_prefix else ""
    return (
        f"the archived copy of delivery {delivery.id} ({delivery.name}) is damaged, so `replay` could not restore it. "
        f"Ingest the original again{option} to repair it. If that is lost for good, delete "
        f"{archived_files.path_of(workspace.archive, delivery.sha256)}"
    )
