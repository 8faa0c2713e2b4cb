"""Implements the commands that look after a catalogue: `status`, `check`, `rebuild`, `verify` and `backup`."""

from argparse import Namespace

from msgspec.structs import astuple

from mokuroku import settings
from mokuroku.cli import DONE, FAILED
from mokuroku.cli.tables import format_delivery_date
from mokuroku.cli.terminal import print_line, print_message, print_table, write_json
from mokuroku.pipeline.loading.summary import COUNTS, counted
from mokuroku.pipeline.maintenance.backup import backup as back_up_store
from mokuroku.pipeline.maintenance.check import find_problems, no_settings_warning
from mokuroku.pipeline.maintenance.status import IndexStatus, PatchUnitEvidence, RebuildProgress, Status
from mokuroku.pipeline.maintenance.status import status as read_status
from mokuroku.pipeline.publishing.rebuild import rebuild as rebuild_index
from mokuroku.pipeline.publishing.rebuild import rollback
from mokuroku.pipeline.publishing.verify import Verification
from mokuroku.pipeline.publishing.verify import verify as verify_index
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store.effects import EFFECTS
from mokuroku.store.ledger import Delivery
from mokuroku.updates.dating import JAPAN

_FINDING_TITLES = {
    "waiting": "Waiting patches",
    "gaps": "Gaps",
    "clashes": "Clashes",
    "hidden": "Records that a delete still hides",
    "holdings_without_book": "Holdings without a book",
    "holdings_of_deleted_books": "Held books that were deleted",
    "changed_books": "Copies that changed book",
    "titles_disagree": "Copies whose titles disagree with their books",
    "future_dates": "Records dated in the future",
}


def _describe_patch_unit(evidence: PatchUnitEvidence) -> str:
    """Return how often each patch unit agreed with the supplier's whole records, and any advice to change it."""
    if not evidence.compared:
        return ""
    agreed = ", ".join(f"{count:,} by {unit}" for unit, count in evidence.agreed.items())
    text = f"{evidence.setting}. Of {evidence.compared:,} whole records that followed patches, these agreed: {agreed}"
    if evidence.better_unit:
        text += f'. Set patch_unit = "{evidence.better_unit}", and run `mokuroku publish`'
    return text


def _describe_lag(index: IndexStatus) -> str:
    if index.lag is None:
        return "unknown"
    text = f"{index.lag:,} records not yet published"
    return f"{text}, of which a running backfill will publish {index.deferred:,}" if index.deferred else text


def _describe_rebuild(progress: RebuildProgress) -> str:
    return (
        f"generation {progress.generation}, {progress.ranges_built:,} of {counted(progress.ranges, 'range')} built, "
        f"last active at {progress.heartbeat.astimezone(JAPAN):%Y-%m-%d %H:%M} JST"
    )


def _print_overview(report: Status) -> None:
    index = report.index
    contents = f"generation {index.generation}, {index.documents:,} documents, {index.authorities:,} authorities"
    missing_days = [f"{source}: {', '.join(map(str, days))}" for source, days in report.missing_days.items()]
    missing_files = [f"{source}: {', '.join(files)}" for source, files in report.missing_files.items()]
    rows = {
        "records": ", ".join(f"{count:,} {source}" for source, count in report.records.items()) or "none",
        "index": f"{index.engine}: {contents if index.generation else 'none'}",
        "lag": _describe_lag(index),
        "rebuild": _describe_rebuild(report.rebuild) if report.rebuild else "",
        "problem": index.problem,
        "hidden": counted(report.counts["hidden_books"], "book") if report.counts["hidden_books"] else "",
        "quarantined": f"{report.counts['quarantined']:,} records",
        "patch unit": _describe_patch_unit(report.patch_unit),
        "refused": "\n".join(report.refused),
        "held": "\n".join(f"delivery {delivery.id} ({delivery.name}): {delivery.note}" for delivery in report.held),
        "missing days": "\n".join(missing_days),
        "missing files": "\n".join(missing_files),
        "not archived": ", ".join(report.not_archived),
    }
    print_table([], [(label, text) for label, text in rows.items() if text])


def _delivery_row(delivery: Delivery) -> list[object]:
    return [
        str(delivery.id),
        delivery.name,
        delivery.format,
        delivery.state,
        format_delivery_date(delivery.issued, delivery.dated_by),
        f"{delivery.received_at.astimezone(JAPAN):%Y-%m-%d %H:%M}",
        *(delivery.counts.get(name, 0) for name in COUNTS),
        *("-" if count is None else count for count in (delivery.added, delivery.changed, delivery.removed)),
    ]


def _print_status(report: Status) -> None:
    _print_overview(report)
    if report.deliveries:
        print_line(f"\nDeliveries ({report.counts['deliveries']:,}), latest first")
        headers = ["no.", "name", "format", "state", "dated", "received (JST)", *COUNTS, *EFFECTS]
        print_table(headers, map(_delivery_row, report.deliveries))
    if report.rejected:
        print_line(f"\nDocuments left out of the index ({report.counts['rejected']:,})")
        print_table(["record", "cause"], report.rejected.items())
    if report.overtaken_corrections:
        print_line(f"\nCorrections whose field the supplier has changed ({report.counts['overtaken_corrections']:,})")
        headers = ["record", "field", "corrected to", "supplier had", "supplier has"]
        print_table(headers, map(astuple, report.overtaken_corrections))
    for name, title in _FINDING_TITLES.items():
        if findings := getattr(report, name):
            print_line(f"\n{title} ({report.counts[name]:,})")
            rows = [
                [finding.id, finding.part, finding.detail, f"{finding.since.astimezone(JAPAN):%Y-%m-%d}"]
                for finding in findings
            ]
            print_table(["record", "part", "detail", "since"], rows)


def status(workspace: Workspace, arguments: Namespace) -> int:
    """Print the state of the store and the index. Fail only if the engine cannot be asked."""
    default_limit = 100 if arguments.json else 20
    report = read_status(workspace, None if arguments.all else default_limit)
    if arguments.json:
        write_json(report)
    else:
        _print_status(report)
    return FAILED if report.index.lag is None else DONE


def check(workspace: Workspace, arguments: Namespace) -> int:
    """Print the problems that need attention, and fail if there are any."""
    messages = find_problems(workspace, arguments.sources)
    config, home, db_url = (getattr(arguments, flag, None) for flag in ("config", "home", "db_url"))
    if not settings.names_a_store(config, home, db_url) and workspace.store_exists():
        messages.insert(0, no_settings_warning(workspace))
    if arguments.json:
        write_json({"problems": messages})
    else:
        print_line("\n".join(messages) or "No source needs attention.")
        if not (messages or workspace.settings.sources):
            print_message("no source is declared, so a supplier that falls silent would not be noticed")
    return FAILED if messages else DONE


def rebuild(workspace: Workspace, arguments: Namespace) -> int:
    """Swap in a new index, or with --rollback the previous one."""
    swap = rollback(workspace) if arguments.rollback else rebuild_index(workspace, force=arguments.force)
    if arguments.json:
        write_json(swap)
        return DONE
    contents = f"{swap.documents:,} documents and {swap.authorities:,} authorities"
    message = f"Generation {swap.generation} is live, with {contents}."
    if swap.previous in workspace.engine.generations():
        message += f" Generation {swap.previous} is kept."
    print_line(message)
    return DONE


def _print_verification(result: Verification) -> None:
    for fault, ids in result.examples.items():
        count = getattr(result, fault)
        ellipsis = " …" if count > len(ids) else ""
        print_line(f"{count:,} {fault}: {', '.join(ids)}{ellipsis}")
    if not result.differences:
        verdict = "the index agrees with the store"
    elif result.repaired:
        verdict = f"{result.differences:,} differences, repaired"
    else:
        verdict = f"{result.differences:,} differences"
    print_line(f"Checked {result.checked:,} documents: {verdict}.")
    if result.deferred:
        print_line(f"Not checked: {result.deferred:,} records that a running backfill has yet to publish.")


def verify(workspace: Workspace, arguments: Namespace) -> int:
    """Compare the index with the store, and fail if differences remain or an archived file is damaged."""
    result = verify_index(workspace, repair=arguments.repair)
    if arguments.json:
        write_json(result)
    else:
        _print_verification(result)
    for message in result.damaged_files:
        print_message(message)
    if result.differences and not result.repaired:
        print_message("the index differs from the store; `mokuroku verify --repair` mends it")
        return FAILED
    return FAILED if result.damaged_files else DONE


def backup(workspace: Workspace, arguments: Namespace) -> int:
    """Copy the SQLite store to a new file."""
    back_up_store(workspace, arguments.file)
    print_line(f"Copied the store to {arguments.file}.")
    return DONE
